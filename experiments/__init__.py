"""The named cases and scenarios, and experiments that put them to work."""

from earthsys.experiments import cases, idealised
from earthsys.experiments.experiment import Experiment
from earthsys.experiments.scenarios import scenario

__all__ = ["Experiment", "cases", "idealised", "scenario"]
