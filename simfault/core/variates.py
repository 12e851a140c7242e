"""Random variates. Kernels compile these very functions, so both engines draw the same numbers."""

import math

from simfault.core.streams import BITS, Stream, next_bits

_LAYER_BITS = 8
_LAYERS = 2**_LAYER_BITS
_SPACING = 2.0 ** (_LAYER_BITS - BITS)
# Where the tail begins when 256 layers of equal area cover exp(-x) (Marsaglia and Tsang, 2000).
_TAIL = 7.69711747013105


def _ziggurat() -> list[float]:
    area = (_TAIL + 1) * math.exp(-_TAIL)
    widths = [_TAIL + 1, _TAIL]
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return [*widths, 0.0]


LAYER_WIDTHS = _ziggurat()


def layer_width(layer: int) -> float:
    return LAYER_WIDTHS[layer]


def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    return (next_bits(stream) >> _LAYER_BITS) * _SPACING


def chance(stream: Stream, probability: float) -> bool:
    """True with the given probability."""
    return uniform(stream) < probability


def pick(stream: Stream, count: int) -> int:
    """One of 0 … count − 1."""
    return int(uniform(stream) * count)


def exponential(stream: Stream) -> float:
    """An exponential variate of mean 1, never 0. The ziggurat needs no logarithm 98 times in 100."""
    bits = next_bits(stream)
    layer = bits & (_LAYERS - 1)
    x = ((bits >> _LAYER_BITS) | 1) * _SPACING * layer_width(layer)
    return x if x < layer_width(layer + 1) else exponential_fringe(stream, layer, x)


def exponential_fringe(stream: Stream, layer: int, x: float) -> float:
    """Finish a draw that fell in the tail, or where its layer overhangs the density."""
    if layer > 0:
        low, high = math.exp(-layer_width(layer)), math.exp(-layer_width(layer + 1))
        if low + uniform(stream) * (high - low) < math.exp(-x):
            return x
    # The tail is a shifted exponential, and a rejected draw may be replaced by any fresh one.
    fresh = -math.log(((next_bits(stream) >> _LAYER_BITS) | 1) * _SPACING)
    return fresh if layer > 0 else _TAIL + fresh


def normal(stream: Stream) -> float:
    """A standard normal variate (Box and Muller)."""
    radius = math.sqrt(2.0 * exponential(stream))
    return radius * math.cos(2.0 * math.pi * uniform(stream))


def gamma(stream: Stream, shape: float) -> float:
    """A gamma variate of scale 1 (Marsaglia and Tsang's rejection from a cubed normal)."""
    boost = math.exp(-exponential(stream) / shape) if shape < 1.0 else 1.0
    centre = (shape + 1.0 if shape < 1.0 else shape) - 1.0 / 3.0
    while True:
        x = normal(stream)
        root = 1.0 + x / math.sqrt(9.0 * centre)
        cube = root * root * root
        if cube > 0.0 and -exponential(stream) < 0.5 * x * x + centre * (1.0 - cube + math.log(cube)):
            return boost * centre * cube


def poisson(stream: Stream, mean: float) -> int:
    """A Poisson count: arrivals of a unit process by `mean`. The cost grows with the mean."""
    count, clock = 0, exponential(stream)
    while clock < mean:
        count += 1
        clock += exponential(stream)
    return count
