"""Reliability growth curves, shared by fitting and by the `growth` model.

Every curve takes its parameters as a mapping from name to value. Times and values may be arrays, which
broadcast, so that one call evaluates many parameter sets.
"""

from simfault.growth.curve import Curve, Domain, Parameter, Values
from simfault.growth.gaps import GAP_CURVES, GapCurve
from simfault.growth.hypergeometric import HYPERGEOMETRIC
from simfault.growth.poisson import PoissonCurve
from simfault.growth.poisson_curves import POISSON_CURVES
from simfault.growth.testing_time import TESTING_TIMES, TWO_VARIABLE, TestingTime

# The curves that test campaigns can be sampled from.
CURVES: dict[str, Curve] = {**POISSON_CURVES, **GAP_CURVES, HYPERGEOMETRIC.name: HYPERGEOMETRIC}

__all__ = [
    "CURVES",
    "GAP_CURVES",
    "HYPERGEOMETRIC",
    "POISSON_CURVES",
    "TESTING_TIMES",
    "TWO_VARIABLE",
    "Curve",
    "Domain",
    "GapCurve",
    "Parameter",
    "PoissonCurve",
    "TestingTime",
    "Values",
]
