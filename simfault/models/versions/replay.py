"""Pictures of one replication, from the steps that `Demands` logs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby, islice
from typing import TYPE_CHECKING

from simfault.report.exhibits import Exhibit, Span, Timeline

if TYPE_CHECKING:
    from simfault.core.replication import Event

_MOST_DEMANDS, _TIMED_DEMANDS, _MOST_TIMED_STEPS = 200, 6, 2000
_UNEVENTFUL = ("right", "accepted", "restored", "correct")


def replay_pictures(events: Sequence[Event], names: Sequence[str], unit: str | None) -> list[Exhibit]:
    demands = [list(steps) for _, steps in groupby(events, lambda event: event.details["demand"])]
    lanes = {lane: place for place, lane in enumerate(["result", *names, "acceptance test", "rollback"])}
    pictures = [_in_time(demands, unit)] if events[-1].time > 0 else []
    return [
        Timeline(name, title, axis, sorted(spans, key=lambda span: lanes[span.lane]), caption)
        for name, title, axis, spans, caption in (*pictures, _by_demand(demands))
    ]


def _window(demands: list[list[Event]], length: int) -> tuple[list[list[Event]], str]:
    """So many demands, which include the first failure, or else the first trouble that was masked."""
    failed = (place for place, steps in enumerate(demands) if steps[-1].state != "correct")
    masked = (place for place, steps in enumerate(demands) if any(s.state not in _UNEVENTFUL for s in steps))
    place = next(failed, None)
    place = next(masked, 0) if place is None else place
    start = 0 if place < length else min(place - length // 2, len(demands) - length)
    shown = demands[start : start + length]
    return shown, f"Demands {start + 1:,} to {start + len(shown):,} of {len(demands):,}."


def _by_demand(demands: list[list[Event]]) -> tuple[str, str, str, list[Span], str]:
    shown, caption = _window(demands, _MOST_DEMANDS)
    spans = []
    for steps in shown:
        # Of a lane's steps in several segments, trouble is the one to show.
        states = {
            step.subject: step.state for step in sorted(steps, key=lambda s: s.state not in _UNEVENTFUL)
        }
        number = steps[0].details["demand"]
        spans += [Span(lane, number - 0.5, number + 0.5, state or "") for lane, state in states.items()]
    return "demands", "What came of each demand", "Demand", spans, caption


def _in_time(demands: list[list[Event]], unit: str | None) -> tuple[str, str, str, list[Span], str]:
    shown, caption = _window(demands, _TIMED_DEMANDS)
    spans = []
    for step in islice((step for steps in shown for step in steps), _MOST_TIMED_STEPS):
        # Each step starts a little late, to leave a gap that parts it from the one before.
        gap = min(step.details["took"] / 2, 0.004 * (shown[-1][-1].time - _began(shown[0][-1])))
        spans.append(Span(step.subject, _began(step) + gap, step.time, step.state or ""))
    return "timeline", "A few demands, step by step", f"Time ({unit})" if unit else "Time", spans, caption


def _began(step: Event) -> float:
    return step.time - step.details["took"]
