"""Time a step of calibration's chains on one core and on all. It needs the extra `calibration`."""

import os
import statistics
import time
import warnings
from fractions import Fraction
from unittest import mock

from emcee.moves import RedBlueMove

from earthsys import Component, Input, Model, Notice, Parameter, State, Target, calibrate
from earthsys._analysis.calibration import fitting, sampling
from earthsys.experiments import cases


class Unrecordable(Component):
    """One box of water, whose equation needs a real number."""

    damping = Parameter(1.25, "W/m^2/K")
    forcing = Input("W/m^2")
    temperature = State("K")

    def derivative(self, t, v):
        return {"temperature": float(Fraction(v.forcing - v.damping * v.temperature)) / 7}


def time_chains(what, model, runs, **choices):
    """The median step of short chains, whose best fit is sought from only one start."""
    propose, medians, steps = RedBlueMove.propose, [], []

    def timed(*arguments):
        start, moved = time.perf_counter(), propose(*arguments)
        steps.append(time.perf_counter() - start)
        return moved

    choices |= {"targets": Target("temperature at 2020", 1.2, error=0.1), "members": 2}
    with (
        mock.patch.object(RedBlueMove, "propose", timed),
        mock.patch.object(sampling, "_FEWEST_STEPS", 4),
        mock.patch.multiple(fitting, _STARTS=1, _DRAWS=128),
    ):
        for threads in (1, os.cpu_count()):
            calibrate(model, runs=runs, threads=threads, progress=False, **choices)
            medians.append(statistics.median(steps))
            steps.clear()
    print(
        f"{f'a step of the chains of {what}':<56}{medians[0] * 1e3:6.0f} ms on one core, and "
        f"{medians[0] / medians[1]:.2f} times as fast on {threads}"
    )


def time_calibrations():
    few = {"climate.sensitivity": (2, 5), "ch4.lifetime": (8, 11), "land.q10": (1.5, 2.5)}
    time_chains("modern, with all its priors", cases.modern(), 2560)
    time_chains("modern, with three", cases.modern(), 2560, vary=few)
    box = Model({"climate": Unrecordable()}).prescribe(forcing=6.5)
    choices = {"vary": {"climate.damping": (0.5, 3)}, "from_year": 2019, "to_year": 2020}
    time_chains("an uncompiled box", box, 320, **choices)


if __name__ == "__main__":
    warnings.simplefilter("ignore", Notice)
    time_calibrations()
