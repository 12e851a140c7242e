"""From failure data to estimates and predictions."""

from simfault.fitting.api import fit
from simfault.fitting.result import FitResult

__all__ = ["FitResult", "fit"]
