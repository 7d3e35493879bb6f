"""The named cases and scenarios, and experiments that put them to work."""

from typing import TYPE_CHECKING

from earthsys._lazy import on_first_use

if TYPE_CHECKING:
    from earthsys.experiments import cases, idealised, tunings
    from earthsys.experiments._reproduce import reproduce
    from earthsys.experiments._runner.experiment import Experiment
    from earthsys.experiments._scenarios import scenario
else:
    __getattr__, __dir__ = on_first_use(
        __name__,
        {
            "_runner.experiment": ["Experiment"],
            "_scenarios": ["scenario"],
            "_reproduce": ["reproduce"],
        },
    )

__all__ = ["Experiment", "cases", "idealised", "reproduce", "scenario", "tunings"]
