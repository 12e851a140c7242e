"""The debugging model, as the framework sees it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from simfault.core.metrics import Metric
from simfault.core.solution import Solution
from simfault.models.base import Curve, Model
from simfault.models.debugging import analytic, exhibits, wording
from simfault.models.debugging.classic import classic_model
from simfault.models.debugging.process import Campaign
from simfault.models.debugging.spec import DebuggingScenario

if TYPE_CHECKING:
    from simfault.core.compiled import Kernel
    from simfault.core.replication import Event, Replication
    from simfault.report.exhibits import Exhibit

# After so many mean lifetimes, no number of replications will meet a survivor.
_LIFETIMES = 45


class DebuggingCampaign(Model[DebuggingScenario]):
    name = "debugging"
    keys = DebuggingScenario
    answers = ("peak_backlog",)

    def metrics(self) -> list[Metric]:
        scenario = self.scenario
        grid, axis, times = scenario.grid, scenario.time_label, scenario.grid.times
        metrics = [
            Metric(
                "open_faults", "count", times, "Open faults (the backlog)", axis, minor=not scenario.repair
            ),
            Metric("detections", "count", times, axis=axis),
            Metric("faults_removed", "count", times, axis=axis),
            Metric("latent_faults", "count", times, axis=axis),
            Metric("failure_intensity", "amount", times, axis=axis, step=self._rate_of_a_straggler()),
            Metric("fault_free", "proportion", times, "Chance that no fault is left", axis),
        ]
        if scenario.repair and scenario.crew:
            # The repair that a fault finds under way is longer than the mean one.
            repair = np.minimum(scenario.repair.time.initial_mean * scenario.repair.time.second_moment, times)
            share = repair * grid.per_time / scenario.crew
            metrics += [
                Metric("crew_utilisation", "fraction", times, "Crew utilisation so far", axis, step=share),
                Metric("waiting_time", "amount", times, "Total waiting time so far", axis, step=repair),
            ]
        return metrics

    def _rate_of_a_straggler(self) -> np.ndarray:
        """The most that one more latent fault would typically add to the failure intensity, at each time."""
        scenario, debugging = self.scenario, self.scenario.debugging
        times, most = scenario.grid.times, np.zeros(len(scenario.grid.times))
        comes_back = debugging.introduces > 0 or (scenario.repair is not None and debugging.perfect < 1)
        for group in scenario.groups:
            lifetimes = (
                np.maximum(times - group.at, 0) * group.rate * (0 if comes_back else debugging.perfect)
            )
            if shape := group.rate_shape:
                rate = group.rate * (shape + 1) / (shape + lifetimes)
            else:
                rate = group.rate * np.exp(np.minimum(_LIFETIMES - lifetimes, 0))
            most = np.maximum(most, rate * (scenario.grid.edges >= group.at))
        return most

    def simulate(self, replication: Replication) -> dict[str, np.ndarray]:
        return Campaign(self.scenario, replication).run()

    def kernel(self) -> Kernel:
        from simfault.models.debugging.kernel import build

        return build(self.scenario)

    def solve(self) -> Solution:
        return analytic.solve(self.scenario)

    def details(self, curves: Mapping[str, Curve], replications: int) -> dict[str, Any]:
        classic = classic_model(self.scenario)
        return {"classic_model": classic and classic.name, "peak_backlog": curves["open_faults"].best.max()}

    def describe(self) -> list[str]:
        return wording.describe(self.scenario)

    def findings(self, curves: Mapping[str, Curve], details: Mapping[str, Any]) -> list[str]:
        return wording.findings(self.scenario, curves)

    def exhibits(self, curves: Mapping[str, Curve], details: Mapping[str, Any]) -> list[Exhibit]:
        return exhibits.exhibits(self.scenario, curves)

    def replay_exhibits(self, events: Sequence[Event]) -> list[Exhibit]:
        return exhibits.replay_exhibits(self.scenario, events)

    def runaway(self) -> tuple[str, str]:
        debugging = self.scenario.debugging
        if debugging.introduces > debugging.perfect:
            remedy = "Faults are introduced faster than they are removed: lower debugging.introduces, "
            return "debugging.introduces", remedy + "raise debugging.perfect, or shorten 'horizon'."
        return (
            "faults",
            "Lower the counts or rates of 'faults', raise debugging.perfect, or raise 'max_events'.",
        )
