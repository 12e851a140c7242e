"""Drawing the duration of a timing. Kernels compile these very functions."""

import math
from dataclasses import dataclass, field

import numpy as np

from simfault.core.streams import Stream
from simfault.core.variates import exponential, gamma, normal, pick

DISTRIBUTIONS = ("exponential", "deterministic", "gamma", "weibull", "lognormal", "empirical")
EXPONENTIAL, DETERMINISTIC, GAMMA, WEIBULL, LOGNORMAL, EMPIRICAL = range(len(DISTRIBUTIONS))
TABULATED_LEVELS = 128
_LARGEST_EXPONENT = 600.0


@dataclass(slots=True)
class Law:
    """A timing, laid out for drawing. Kernels see a record with the same fields.

    `mean` is that of level 0, or of one fault if `faults` is not negative. `unit` scales the distribution's
    standard variate to mean 1. `means` spares the common levels their power, and the first
    `quick_levels` need nothing more than an exponential variate.
    """

    distribution: int
    mean: float
    log_ratio: float
    faults: float
    shape: float
    unit: float
    samples: np.ndarray
    sample_count: int = field(init=False)
    quick_levels: int = field(init=False)
    means: list[float] = field(init=False)

    def __post_init__(self) -> None:
        self.sample_count = len(self.samples)
        self.quick_levels = TABULATED_LEVELS if self.distribution == EXPONENTIAL else 0
        self.means = [compute_mean(self, level) for level in range(TABULATED_LEVELS)]


def compute_mean(law: Law, level: int) -> float:
    if law.faults >= 0.0:
        return law.mean / (law.faults - level) if law.faults > level else math.inf
    if law.log_ratio == 0.0:
        return law.mean
    return law.mean * math.exp(max(-_LARGEST_EXPONENT, min(-level * law.log_ratio, _LARGEST_EXPONENT)))


def mean_at(law: Law, level: int) -> float:
    """The mean duration at a level; infinite where the rate is 0."""
    return law.means[level] if 0 <= level < TABULATED_LEVELS else compute_mean(law, level)


def duration(law: Law, stream: Stream, level: int = 0) -> float:
    if 0 <= level < law.quick_levels:
        return law.means[level] * exponential(stream)
    return other_duration(law, stream, level)


def other_duration(law: Law, stream: Stream, level: int) -> float:
    mean, relative = mean_at(law, level), relative_duration(law, stream)
    return mean * relative if mean < math.inf else mean


def relative_duration(law: Law, stream: Stream) -> float:
    """A duration as a multiple of its mean."""
    if law.distribution == EXPONENTIAL:
        return exponential(stream)
    if law.distribution == GAMMA:
        return law.unit * gamma(stream, law.shape)
    if law.distribution == WEIBULL:
        return law.unit * math.pow(exponential(stream), 1.0 / law.shape)
    if law.distribution == LOGNORMAL:
        return law.unit * math.exp(law.shape * normal(stream))
    if law.distribution == EMPIRICAL:
        return law.unit * sample(law, pick(stream, law.sample_count))
    return 1.0


def sample(law: Law, index: int) -> float:
    return law.samples.item(index)
