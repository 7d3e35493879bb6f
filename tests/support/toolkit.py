"""Small components and inputs that the tests share."""

import contextlib
import struct
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from earthsys import Component, Input, Notice, Output, Parameter, Scenario, Solver, State
from earthsys._models.layout import Layout
from earthsys._scenarios.series import Series

ROOT = Path(__file__).parents[2]
ON_WINDOWS = sys.platform == "win32"
needs_posix_files = pytest.mark.skipif(ON_WINDOWS, reason="needs POSIX links and permissions")
TIGHT = Solver(method="DOP853", rtol=1e-12, atol=1e-13, max_step=0.25)
UNITS = {
    "co2_emissions": "Gt C/yr",
    "ch4_emissions": "Mt CH4/yr",
    "n2o_emissions": "Mt N/yr",
    "so2_emissions": "Mt S/yr",
    "cfc11_concentration": "ppt",
    "cfc12_concentration": "ppt",
}


class OneBox(Component):
    inertia = Parameter(6.8, "W yr/m^2/K", "heat capacity", bounds=(0, None))
    damping = Parameter(1.25, "W/m^2/K", "radiative damping")
    forcing = Input("W/m^2")
    temperature = State("K", "surface warming")
    net_radiation = Output("W/m^2", "imbalance at the top of the atmosphere")

    def outputs(self, t, v):
        return {"net_radiation": v.forcing - self.damping * v.temperature}

    def derivative(self, t, v):
        return {"temperature": v.net_radiation / v.inertia}


class Permafrost(Component):
    rate = Parameter(1e-3, "1/yr/K")
    temperature = Input("K")
    frozen_carbon = State("Gt C", initial=500.0, bounds=(0, None))
    thaw = Output("Gt C/yr", adds_to="co2_flux")

    def outputs(self, t, v):
        return {"thaw": v.rate * v.frozen_carbon * np.maximum(v.temperature, 0)}

    def derivative(self, t, v):
        return {"frozen_carbon": -v.thaw}


def component(outputs=None, derivative=None, **declarations):
    """A throwaway component from its declarations and functions of (t, v)."""
    methods = {"outputs": outputs, "derivative": derivative}
    methods = {name: staticmethod(method) for name, method in methods.items() if method}
    return type("Toy", (Component,), declarations | methods)()


def unrecorded(value):
    """The same number, by a way that cannot be recorded, so that an equation runs the slow way."""
    return struct.unpack("d", struct.pack("d", value))[0]


def emissions(first, last, **given):
    """A scenario with every input of the built-in cases, zero unless given."""
    zeros = np.zeros(last - first + 1)
    return Scenario(
        {
            name: Series(first, zeros + given.get(name, 0), unit, "a test", background=True)
            for name, unit in UNITS.items()
        }
    )


def pulse(first, last, year, size):
    return np.where(np.arange(first, last + 1) == year, float(size), 0.0)


def step_response(elapsed, weights, timescales):
    """The integral of sum(a exp(-t / tau)) from 0 to each elapsed time."""
    return sum(
        a * (elapsed if np.isinf(tau) else tau * -np.expm1(-elapsed / tau))
        for a, tau in zip(weights, timescales, strict=True)
    )


def recorded(model):
    layout = Layout(model._assembly.wiring)
    return model._assembly.recorded_system(layout), layout


def gap(first, second):
    return float(np.abs(np.asarray(first) - np.asarray(second)).max())


@contextlib.contextmanager
def notices():
    """Collect the text of the notices; any other warning is still an error."""
    texts = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", Notice)
        warnings.showwarning = lambda message, *_, **__: texts.append(str(message))
        yield texts


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"needs the real file ../shared/data/{name}")
    return path


def by_plain_xarray(path):
    """xarray warns of any date outside 1678-2261."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unable to decode time axis", xr.SerializationWarning)
        return xr.load_dataset(path)


def assert_follows_cf(path):
    from compliance_checker.runner import CheckSuite, ComplianceChecker

    report = Path(f"{path}.txt")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", ResourceWarning)
        CheckSuite.load_all_available_checkers()
        passed, crashed = ComplianceChecker.run_checker(
            str(path), ["cf:1.11"], 0, "strict", output_filename=str(report)
        )
    assert passed, report.read_text("utf-8")
    assert not crashed


def random_sum(random, terms, factors, chance_to_add, depth):
    """A tree of sums and differences of the terms, some multiplied or divided by a factor."""
    if depth == 0:
        return terms[random.integers(len(terms))]
    left, right = (random_sum(random, terms, factors, chance_to_add, depth - 1) for _ in range(2))
    total = left + right if random.random() < chance_to_add else left - right
    factor = factors[random.integers(len(factors))]
    return [total, total * factor, total / factor][random.integers(3)]
