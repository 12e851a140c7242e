"""What the N-version driver and the recovery block share: a user's steps, and the check of their deadline."""

from collections.abc import Callable, Generator
from typing import Any

import simpy
from simpy.events import ProcessGenerator

# A SimPy generator function, or a plain function if it takes no time.
Step = Callable[..., Any]


def perform(step: Step, *arguments: Any) -> ProcessGenerator:
    """Take a step within the calling process, so that an interrupt reaches it, and return its value."""
    outcome = step(*arguments)
    if isinstance(outcome, Generator):
        return (yield from outcome)
    if isinstance(outcome, simpy.Event):
        return (yield outcome)
    return outcome


def check_deadline(deadline: float | None) -> None:
    if deadline is not None and not deadline >= 0:
        raise ValueError("deadline must be 0 or more, or None for no deadline")
