"""The availability model as a SimPy process. This is its definition."""

import math

import numpy as np
from simpy.events import ProcessGenerator

from simfault.core.replication import Replication
from simfault.core.variates import chance
from simfault.models.availability.spec import AvailabilityScenario
from simfault.processes.debugger import INTRODUCED, REMOVED, UNCHANGED, Debugger
from simfault.processes.recorder import UpDownRecorder

_RESTORED = {REMOVED: "fault removed", UNCHANGED: "fault not removed", INTRODUCED: "fault introduced"}


class System:
    def __init__(self, scenario: AvailabilityScenario, replication: Replication) -> None:
        self.env, self.log = replication.env, replication.log
        self.timers = {key: replication.timer(timing, key) for key, timing in scenario.timings().items()}
        debugging = scenario.debugging
        self.debugger = Debugger(replication.stream("debugging"), debugging.perfect, debugging.introduces)
        self.restart = scenario.restart and (replication.stream("restart"), scenario.restart.probability)
        self.history = UpDownRecorder(self.env)
        self.removals: list[float] = []

    def operate(self) -> ProcessGenerator:
        """Run until a failure of either kind, recover in the way that it calls for, and start again."""
        to_fault, to_misuse = self.timers["failure"], self.timers.get("environment_failure.failure")
        while True:
            level = self.debugger.level
            fault, misuse = to_fault(level), to_misuse(level) if to_misuse else math.inf
            yield self.env.timeout(min(fault, misuse))
            self.history.went_down()
            if misuse < fault:
                self.log("environment failure", "system", "down: environment")
                yield self.env.timeout(self.timers["environment_failure.restoration"](level))
                self.log("restored", "system", "up")
            elif self.restart and chance(*self.restart):
                self.log("failure", "system", "down: restart")
                yield self.env.timeout(self.timers["restart.restoration"](level))
                self.log("restarted", "system", "up")
            else:
                self.log("failure", "system", "down: debugging")
                yield self.env.timeout(self.timers["restoration"](level))
                self.debug()
            self.history.came_up()

    def debug(self) -> None:
        outcome = self.debugger.attempt()
        if outcome == REMOVED:
            self.removals.append(self.env.now)
        self.log("restored", "system", "up", outcome=_RESTORED[outcome], level=self.debugger.level)


def simulate(scenario: AvailabilityScenario, replication: Replication) -> dict[str, np.ndarray]:
    system = System(scenario, replication)
    replication.show("system", "up")
    replication.env.process(system.operate())
    replication.run(until=scenario.horizon)
    values = system.history.measure(scenario.grid)
    values["failures"] = values.pop("outages")
    values["faults_removed"] = scenario.grid.count(system.removals)
    return values
