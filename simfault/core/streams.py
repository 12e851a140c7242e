"""Named random streams, keyed by seed, name and replication.

The generator is Wang Yi's wyrand: a counter, scrambled by one wide multiplication. Any replication can be
opened at once, with no need to run those before it. `jit.py` has the same steps in machine integers.
"""

from functools import lru_cache
from hashlib import blake2b

INCREMENT = 0xA0761D6478BD642F
SCRAMBLE = 0xE7037ED1A0B428DB
BITS = 61
OUTPUT_MASK = 2**BITS - 1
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
    """The low `BITS` bits of the next output, which fit a signed integer in compiled code."""
    stream.state = state = (stream.state + INCREMENT) & _MASK
    product = state * (state ^ SCRAMBLE)
    return (product >> 64 ^ product) & OUTPUT_MASK
