"""Solving a PRISM program with the Storm model checker."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import stormpy

# It warns of named commands, which only count events here, and of underflows that the checks would catch.
stormpy.developer.set_log_level(stormpy.developer.LogLevel.OFF)


class Checker:
    """A program and its properties, already parsed, as our scenario is when we time our solution."""

    def __init__(self, program: str, properties: Mapping[str, str], times: Sequence[float]) -> None:
        with TemporaryDirectory() as folder:
            (path := Path(folder, "model.prism")).write_text(program, encoding="utf-8")
            self.program = stormpy.parse_prism_program(path, prism_compatibility=True)
        self.properties = properties
        self.parsed = {
            (name, time): stormpy.parse_property(
                text.removeprefix("1 - ").removesuffix(" / T").replace("T", f"{time:f}"), self.program
            )
            for name, text in properties.items()
            for time in times
        }

    def solve(self) -> dict[str, list[float]]:
        """Build the chain once, and check each property at each time."""
        chain = stormpy.build_model(self.program, self.parsed.values())
        values: dict[str, list[float]] = {name: [] for name in self.properties}
        for (name, time), question in self.parsed.items():
            result = stormpy.model_checking(chain, question, only_initial_states=True)
            value, text = result.get_value(chain.initial_states[0]), self.properties[name]
            value = value / time if text.endswith(" / T") else value
            values[name].append(1 - value if text.startswith("1 - ") else value)
        return values
