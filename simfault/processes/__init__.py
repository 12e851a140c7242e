"""SimPy parts that the models are built from. They work in any `simpy.Environment`."""

from simfault.processes.debugger import Debugger
from simfault.processes.recorder import UpDownRecorder

__all__ = ["Debugger", "UpDownRecorder"]
