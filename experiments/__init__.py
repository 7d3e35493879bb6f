"""The named cases and scenarios, and experiments that put them to work."""

from earthsys.experiments._scenarios import scenario

# isort: split
from earthsys.experiments import cases, idealised, tunings
from earthsys.experiments._experiment import Experiment
from earthsys.experiments._studies import reproduce

__all__ = ["Experiment", "cases", "idealised", "reproduce", "scenario", "tunings"]
