"""Campaigns from known parameters are fitted, and the intervals must cover the truth as often as they claim.

The level is 80%, at which a few hundred campaigns can tell an interval that is too wide as well as one that
is too narrow. Each campaign runs on for a quarter more, to put the prediction to the test.
"""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from tests.fitting.samples import counts, one, times

LEVEL = 0.8


def observed(found, end, **truth):
    """The data up to `end`, and what the future held."""
    found = np.sort(found)
    ahead = np.count_nonzero((found > end) & (found <= 1.25 * end))
    return times(found[found <= end], end), {"failures_ahead": ahead, **truth}


def exponential(random):
    found = random.exponential(50, random.poisson(200))
    intensity = 200 * 0.02 * np.exp(-1.6)
    truth = {"intensity": intensity, "faults_remaining": np.count_nonzero(found > 80)}
    return observed(found, 80, a=200, b=0.02, testing_needed=50 * np.log(intensity * 10), **truth)


def weibull(random):
    found = 12 * random.weibull(1.5, random.poisson(300))
    weekly = np.histogram(found, np.arange(21))[0]
    truth = {"failures_ahead": weekly[16:].sum(), "faults_remaining": np.count_nonzero(found > 16)}
    return counts(weekly[:16]), {"a": 300, "shape": 1.5, "scale": 12, **truth}


def jelinski_moranda(random):
    return observed(random.exponential(50, 150), 100, m=150, k=0.02)


def geometric(random):
    return observed(np.cumsum(random.exponential(1 / (5 * 0.97 ** np.arange(250)))), 100, D=5, k=0.97)


def hypergeometric(random):
    found = [0]
    for _ in range(25):
        found.append(found[-1] + random.hypergeometric(400 - found[-1], found[-1], 32))
    truth = {"failures_ahead": found[25] - found[20], "faults_remaining": 400 - found[20]}
    return counts(np.diff(found[:21])), {"m": 400, "w_m": 32, **truth}


@pytest.mark.parametrize(
    ("campaign", "campaigns"),
    [(exponential, 250), (weibull, 100), (jelinski_moranda, 100), (geometric, 100), (hypergeometric, 100)],
)
def test_intervals_cover_the_truth_as_often_as_they_claim(campaign, campaigns):
    random, covered = np.random.default_rng(0), Counter()
    for _ in range(campaigns):
        data, truth = campaign(random)
        fit = one(data, campaign.__name__, confidence=LEVEL, target_mtbf=10)
        predicted = {
            name: (found["low"], found["high"]) for name, found in fit["predictions"].items() if found
        }
        for name, value in truth.items():
            low, high = (fit["intervals"] | predicted)[name]
            covered[name] += low <= value <= (np.inf if high is None else high)

    for name, hits in covered.items():
        # An interval in whole numbers cannot have exactly its level, and errs on the wide side.
        generous = LEVEL + 0.07 * (name in ("failures_ahead", "faults_remaining"))
        fewest, most = stats.binom.ppf(0.0005, campaigns, LEVEL), stats.binom.isf(0.0005, campaigns, generous)
        assert fewest <= hits <= most, name
