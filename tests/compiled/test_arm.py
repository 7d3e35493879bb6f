"""The machine code for Apple's processors, run under QEMU, against this processor's."""

import shutil
import subprocess

import llvmlite.binding as llvm
import numpy as np
import pytest
from machine import FUNCTIONS, assert_as_numpy, graph_of, in_vectors, lowered, run_here
from toolkit import recorded

from earthsys._compiled import machine_code, stepping
from earthsys._compiled.vector_math import LANES
from earthsys._recording.flat import evaluate
from earthsys.experiments import cases

QEMU, LINKER, TRIPLE = "qemu-aarch64", "aarch64-linux-gnu-gcc", "aarch64-unknown-linux-gnu"

needs_qemu = pytest.mark.skipif(
    not (shutil.which(QEMU) and shutil.which(LINKER)),
    reason="needs Debian's qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross",
)

MAIN = """
#include <stdio.h>
void begin(double *), step(double *);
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
        "apple-m1", opt=2, codemodel="small"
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


@needs_qemu
def test_functions_are_numpys_on_arm(tmp_path):
    graph, stores, work = lowered(*graph_of(FUNCTIONS.values()))
    found = run_on_arm(graph, {"step": stores}, ["step"], work, tmp_path)
    for name, values in zip(FUNCTIONS, found, strict=False):
        assert_as_numpy(name, values)


@needs_qemu
def test_steps_of_modern_are_the_same_on_arm(tmp_path):
    system, layout = recorded(cases.modern())
    program, drivers = system.program, layout.default_drivers()
    slots = [layout.variables[name].start for name in ("temperature", "co2_concentration")]
    bounds = [layout.wiring.variables[k].bounds for k, at in layout.variables.items() for _ in at]
    stepper = stepping.Stepper(program, len(drivers), slots, bounds)

    work = np.zeros((stepper.rows, LANES))
    settings = {"START": 2000, "SPAN": 10, "RTOL": 1e-3, "ATOL": 1e-9, "MAX_STEP": 1}
    for name, value in (settings | {"MAX_TRIES": 100}).items():
        work[getattr(stepping, name)] = value
    work[stepping.FIXED_ROWS :][: len(drivers)] = np.nan_to_num(drivers)[:, None]
    work[stepping.FIXED_ROWS + layout.drivers["co2_emissions"].start] = np.arange(1, LANES + 1)
    rest = layout.state_at_rest()
    work[stepper.first_state_row :][: len(rest)] = rest[:, None]
    values = evaluate(program.graph, list(stepper.coefficients), parameter=program.parameter_values)
    work[list(stepper.coefficients.values())] = np.array(values)[:, None]

    job = stepper.graph, stepper.functions, ["begin", *["step"] * 60], work
    ours, theirs = run_here(*job), run_on_arm(*job, tmp_path)
    assert (theirs[stepping.STATUS] == stepping.FINE).all()
    assert (theirs[stepping.ELAPSED] == 10).all()
    outputs = stepping.FIXED_ROWS + 2 * len(drivers)
    assert (np.diff(theirs[outputs]) > 0).all()
    # A processor that cannot fuse a product and a sum rounds in its own way.
    np.testing.assert_allclose(theirs[outputs:], ours[outputs:], rtol=1e-8, atol=1e-10)


def test_no_instruction_lets_the_compiler_round_in_its_own_way():
    graph, stores, _ = lowered(*graph_of(FUNCTIONS.values()))
    words = set(str(machine_code.module_of(graph, {"step": stores})).split())
    assert "fmul" in words
    assert words.isdisjoint(["fast", "contract", "reassoc", "arcp", "afn", "nnan", "ninf", "nsz"])
