"""Named random streams, keyed by seed, name and replication.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Its state is one integer, so any replication can
be opened at once, with no need to run those before it. `compiled.py` has the same steps in machine integers.
"""

from functools import lru_cache
from hashlib import blake2b

INCREMENT = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER = 0xBF58476D1CE4E5B9
SECOND_MULTIPLIER = 0x94D049BB133111EB
BITS = 61
_MASK = 2**64 - 1


class Stream:
    """One source of randomness in one replication. The functions of `variates` draw from it."""

    __slots__ = ("state",)

    def __init__(self, name: str, seed: int = 1, replication: int = 0) -> None:
        # The starting state is itself a draw, so that neighbouring replications are far apart.
        self.state = (stream_key(name, seed) + replication * INCREMENT) & _MASK
        self.state = next_bits(self)


@lru_cache(maxsize=4096)
def stream_key(name: str, seed: int) -> int:
    return int.from_bytes(blake2b(f"{seed}:{name}".encode(errors="replace"), digest_size=8).digest())


def next_bits(stream: Stream) -> int:
    """The top `BITS` bits of the next output, which fit a signed integer in compiled code."""
    stream.state = z = (stream.state + INCREMENT) & _MASK
    z = (z ^ z >> 30) * FIRST_MULTIPLIER & _MASK
    z = (z ^ z >> 27) * SECOND_MULTIPLIER & _MASK
    return (z ^ z >> 31) >> 3
