"""Count the evaluations in an ensemble of each case, time them, and measure the error."""

import time
import warnings

import numpy as np

from earthsys import Solver
from earthsys._compiled import kernel, loops, workspace
from earthsys._compiled.memory import LANES
from earthsys.experiments import cases, scenario

OPTIONS = {"to_year": 2100, "progress": False}


def count_work(name):
    """The evaluations of the equations, their time in compiled code on one core, and the error."""
    model, ssp = cases.case(name), scenario("ssp245")
    advance, inner, tries, seconds = kernel.Kernel.advance, loops.advance, [], []

    def timed(**arguments):
        start = time.perf_counter()
        inner(**arguments)
        seconds.append(time.perf_counter() - start)

    def counted(self, work, knots, sources, columns, out, within=None):
        if work.shape[1] == 1:  # the part that all members share
            return advance(self, work, knots, sources, columns, out, within)
        for _ in range(5):
            advance(self, work, knots, sources, columns, out)
        del seconds[:-5]
        loops.advance = inner
        for knot in range(len(knots)):
            work = advance(self, work, knots, sources, columns, out, range(knot, knot + 1))
            tries.append(work[workspace.TRIES])
        return work

    kernel.Kernel.advance, loops.advance = counted, timed
    ours = model.run(ssp, members=256, chunk=256, threads=1, **OPTIONS)
    kernel.Kernel.advance = advance
    steps = np.array(tries[1:])
    waited = steps.reshape(len(steps), -1, LANES).max(axis=2)
    each = min(seconds) / (4 * waited.sum() * LANES)
    print(
        f"{name}: {4 * steps.mean():.1f} evaluations a year, or {4 * waited.mean():.1f} with "
        f"waiting for a vector's slowest; {each * 1e9:.0f} ns each"
    )
    ours = ours.isel(member=slice(16))
    tight = model.run(ssp, members=ours, solver=Solver(method="DOP853", rtol=1e-10), **OPTIONS)
    errors = (float(abs(ours[k] - tight[k]).max()) for k in ("temperature", "co2_concentration"))
    print("    16 members are within {:.1e} K and {:.1e} ppm of DOP853".format(*errors))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for case in ("preferred", "modern", "assessed"):
        count_work(case)
