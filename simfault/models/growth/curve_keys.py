"""The keys `curve` and `testing_time`. Their parameters come from the curves, so a new curve needs nothing here."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import Field, create_model, field_validator, model_validator

from simfault.core.keys import BadKey, Keys, NonNegative
from simfault.errors import SimfaultError, quote, suggest
from simfault.growth import CURVES, HYPERGEOMETRIC, TESTING_TIMES, TWO_VARIABLE, Curve, TestingTime

MAX_TESTS = 1_000_000


def _parameters(title: str, curves: Mapping[str, Curve]) -> Any:
    """Keys for the parameters of all these curves. A fitted one can lie beyond the usual 1e±100."""
    names = dict.fromkeys(name for curve in curves.values() for name in curve.names)
    fields: dict[str, Any] = dict.fromkeys(names, (Annotated[float, Field(strict=True)] | None, None))
    return create_model(title, __base__=Keys, **fields)


def _named(curves: Mapping[str, Curve]) -> Any:
    return Field(json_schema_extra={"enum": [*curves]})


def _values(keys: Keys, curve: Curve, others: set[str]) -> dict[str, float]:
    try:
        return curve.checked(keys.model_dump(exclude=others, exclude_none=True))
    except SimfaultError as error:
        raise BadKey(error.problem, error.remedy, str(error.key)) from None


class CurveKeys(_parameters("CurveParameters", CURVES)):  # type: ignore[misc]
    """A growth curve's name and its parameters."""

    name: str = _named(CURVES)
    testers: list[NonNegative] | None = Field(
        None, min_length=1, max_length=MAX_TESTS, description="In each test, for hypergeometric."
    )

    @field_validator("name")
    @classmethod
    def _can_be_sampled(cls, name: str) -> str:
        if name in TWO_VARIABLE:
            function, curve = TWO_VARIABLE[name]
            remedy = (
                f"Write 'name: {curve}', and add 'effort' and 'testing_time: {{function: {function}, …}}'."
            )
            raise BadKey("A scenario gives the curve and its testing time apart.", remedy)
        if name in ("gompertz_curve", "logistic_curve"):
            problem = f"{name} has no law of chance, so campaigns cannot be sampled from it."
            raise BadKey(problem, "inflection_s and truncated_gumbel_max have much the same shapes.")
        if name not in CURVES:
            raise BadKey(f"There is no curve {quote(name)}.", suggest(name, CURVES))
        return name

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.testers is not None and self.formula is not HYPERGEOMETRIC:
            raise BadKey("Only hypergeometric has testers.", "Remove them.", "testers")
        if self.testers is not None and not any(self.testers):
            raise BadKey("No test has a tester.", "Give at least one number above 0.", "testers")
        if self.formula is HYPERGEOMETRIC and self.values["p"] and self.testers is None:
            raise BadKey("'p' has no effect without 'testers'.", "List the testers of each test.", "p")
        _ = self.values
        return self

    @property
    def formula(self) -> Any:
        return CURVES[self.name]

    @cached_property
    def values(self) -> dict[str, float]:
        return _values(self, self.formula, {"name", "testers"})


class TestingTimeKeys(_parameters("TestingTimeParameters", TESTING_TIMES)):  # type: ignore[misc]
    """How calendar time and effort combine into the time that the curve runs on."""

    function: str = _named(TESTING_TIMES)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.function not in TESTING_TIMES:
            problem = f"There is no function {quote(self.function)}."
            raise BadKey(problem, suggest(self.function, TESTING_TIMES), "function")
        _ = self.values
        return self

    @property
    def formula(self) -> TestingTime:
        return TESTING_TIMES[self.function]

    @cached_property
    def values(self) -> dict[str, float]:
        return _values(self, self.formula, {"function"})
