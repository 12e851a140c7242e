"""A limit on the solver's work. It counts operations, so every machine gives the same answer."""

from dataclasses import dataclass


class Spent(Exception):
    """The budget is used up."""


@dataclass
class Budget:
    """In units of about one evaluation of a density."""

    left: float

    def spend(self, work: float) -> None:
        self.left -= work
        if self.left < 0:
            raise Spent
