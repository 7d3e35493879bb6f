"""The machine code for Apple's processors, run under QEMU, against this processor's."""

import shutil
import subprocess

import llvmlite.binding as llvm
import numpy as np
import pytest
from machine import FUNCTIONS, assert_as_numpy, graph_of, in_vectors, lowered, run_here
from toolkit import recorded

from earthsys import Solver
from earthsys._compiled import machine_code, workspace
from earthsys._compiled.kernel import Kernel
from earthsys._compiled.memory import LANES
from earthsys._compiled.parts import whole
from earthsys.experiments import cases

QEMU, LINKER, TRIPLE = "qemu-aarch64", "aarch64-linux-gnu-gcc", "aarch64-unknown-linux-gnu"

needs_qemu = pytest.mark.skipif(
    not (shutil.which(QEMU) and shutil.which(LINKER)),
    reason="needs Debian's qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross",
)

MAIN = """
#include <stdio.h>
void enter(double *), begin(double *), step(double *);
static double work[%d];
int main(void) {
    while (fread(work, sizeof work, 1, stdin)) {
        %s
        fwrite(work, sizeof work, 1, stdout);
    }
}
"""


def run_on_arm(graph, functions, calls, work, folder):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    module = machine_code.module_of(graph, functions)
    module.triple = TRIPLE
    machine = llvm.Target.from_triple(TRIPLE).create_target_machine(
        "apple-m1", opt=1, codemodel="small"
    )
    (folder / "step.o").write_bytes(machine.emit_object(module))
    (folder / "main.c").write_text(
        MAIN % (len(work) * LANES, " ".join(f"{name}(work);" for name in calls))
    )
    subprocess.run([LINKER, "-static", "main.c", "step.o", "-lm"], cwd=folder, check=True)
    vectors = in_vectors(work)
    command = [QEMU, "-cpu", "max", folder / "a.out"]
    done = subprocess.run(command, input=vectors.tobytes(), capture_output=True, check=True)
    return np.hstack(np.frombuffer(done.stdout).reshape(vectors.shape))


@pytest.mark.slow
@needs_qemu
def test_functions_are_numpys_on_arm(tmp_path):
    graph, stores, work = lowered(*graph_of(FUNCTIONS.values()))
    found = run_on_arm(graph, {"step": stores}, ["step"], work, tmp_path)
    for name, values in zip(FUNCTIONS, found, strict=False):
        assert_as_numpy(name, values)


@pytest.mark.slow
@needs_qemu
def test_steps_of_modern_are_the_same_on_arm(tmp_path):
    system, layout = recorded(cases.modern())
    program, drivers = system.program, layout.default_drivers()
    slots = [layout.variables[name].start for name in ("temperature", "co2_concentration")]
    bounds = [layout.wiring.variables[k].bounds for k, at in layout.variables.items() for _ in at]
    kernel = Kernel(whole(program, slots, bounds))
    stepper, gains = kernel.stepper, np.ones((LANES, len(drivers)))
    rest, solver = layout.state_at_rest()[:, None], Solver(method="compiled")
    work = kernel.workspace(program.parameter_values, rest, gains, solver)
    work[workspace.END], work[workspace.KNOT] = 2000, 2010
    for slot, row in stepper.driver_rows.items():
        work[row] = np.nan_to_num(drivers[slot])
    work[stepper.driver_rows[layout.drivers["co2_emissions"].start]] = np.arange(1, LANES + 1)

    job = stepper.graph, stepper.functions, ["enter", "begin", *["step"] * 120], work
    ours, theirs = run_here(*job), run_on_arm(*job, tmp_path)
    assert (theirs[workspace.STATUS] == workspace.FINE).all()
    assert (theirs[workspace.ELAPSED] == 10).all()
    outputs = workspace.FIXED_ROWS
    assert (np.diff(theirs[outputs]) > 0).all()
    # A processor that cannot fuse a product and a sum rounds in its own way.
    rows = [outputs, outputs + 1, *stepper.state_rows]
    np.testing.assert_allclose(theirs[rows], ours[rows], rtol=1e-8, atol=1e-10)


def test_no_instruction_lets_the_compiler_round_in_its_own_way():
    graph, stores, _ = lowered(*graph_of(FUNCTIONS.values()))
    words = set(str(machine_code.module_of(graph, {"step": stores})).split())
    assert "fmul" in words
    assert words.isdisjoint(["fast", "contract", "reassoc", "arcp", "afn", "nnan", "ninf", "nsz"])
