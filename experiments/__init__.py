"""The named cases and scenarios, and experiments that put them to work."""

from earthsys.experiments import cases, idealised, tunings
from earthsys.experiments.experiment import Experiment
from earthsys.experiments.scenarios import scenario
from earthsys.experiments.studies import reproduce

__all__ = ["Experiment", "cases", "idealised", "reproduce", "scenario", "tunings"]
