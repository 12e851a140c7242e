"""The availability model, fitted to a log of outages."""

from simfault.fitting.outages.estimate import fit_outages
from simfault.fitting.outages.log import OutageLog
from simfault.fitting.outages.result import OutageFit

__all__ = ["OutageFit", "OutageLog", "fit_outages"]
