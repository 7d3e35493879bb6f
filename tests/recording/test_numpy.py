"""Natural Python, NumPy and SciPy record, with the values and slopes that plain numbers give."""

import functools
import math
import types
from math import exp as imported_exp

import numpy as np
import pytest
import scipy.linalg
from machine import run_here
from numpy import zeros as imported_zeros
from scipy import interpolate, special
from toolkit import component, recorded

from earthsys import Component, Model, Parameter, State, find_root
from earthsys._compiled.lowering import Equations
from earthsys._recording.flat import evaluate
from earthsys._recording.graph import Graph
from earthsys._recording.symbols import Symbol
from earthsys._solving.drivers import Timeline
from earthsys._solving.native import Native

RANDOM = np.random.default_rng(0)
MATRIX = np.array([[4.0, 1, 0], [1, 3, -1], [0, 2, 5]])
LONG = np.sort(RANDOM.uniform(0.2, 0.8, 1000))
KNOTS = np.linspace(0.2, 0.8, 12)
WAVE = np.sin(9 * KNOTS)
WIDE = np.linspace(0, 1, 12)
CUBIC = interpolate.CubicSpline(KNOTS, WAVE)
SPLINES = {
    "cubic": CUBIC,
    "its slope": CUBIC.derivative(),
    "its integral": CUBIC.antiderivative(),
    "periodic": interpolate.CubicSpline(KNOTS, np.r_[WAVE[:-1], WAVE[0]], bc_type="periodic"),
    "not extrapolated": interpolate.CubicSpline(KNOTS, WAVE, extrapolate=False),
    "pchip": interpolate.PchipInterpolator(KNOTS, WAVE),
    "akima": interpolate.Akima1DInterpolator(WIDE, WAVE),
    "bernstein": interpolate.BPoly.from_power_basis(CUBIC),
    **{f"degree {k}": interpolate.make_interp_spline(KNOTS, WAVE, k) for k in (0, 1, 2, 5)},
    **{f"ext {n}": interpolate.UnivariateSpline(KNOTS, WAVE, s=0.01, ext=n) for n in (0, 1, 3)},
    "ext 2": interpolate.InterpolatedUnivariateSpline(WIDE, WAVE, ext=2),
    **{
        kind: interpolate.interp1d(KNOTS, WAVE, kind, bounds_error=False, fill_value=(-2, 3))
        for kind in ("linear", "cubic", "zero", "nearest", "nearest-up", "previous", "next")
    },
    "extrapolated": interpolate.interp1d(KNOTS, WAVE, fill_value="extrapolate"),
    "checked": interpolate.interp1d(WIDE, WAVE),
}
SERIES = np.array([WAVE, KNOTS**2])
SEVERAL = [
    interpolate.CubicSpline(KNOTS, SERIES, axis=1),
    interpolate.make_interp_spline(KNOTS, SERIES.T),
    interpolate.interp1d(WIDE, SERIES, "quadratic"),
]
GRID = interpolate.RegularGridInterpolator((WIDE, WIDE[::-1] ** 2), np.outer(WAVE, KNOTS) ** 2)


def weighed(values):
    """One number that tells every element, and its place, apart."""
    values = np.ravel(values)
    return np.sum(values * np.cos(np.arange(len(values))))


def stored(x, p):
    a, b, c, d = np.zeros(4), np.ones((2, 3)), np.empty(2), np.full(3, x)
    for i in range(3):
        a[i + 1] = p[i] * x
    a[1:3] += p[:2]
    a[0] -= x
    b[0] = p
    b[:, 1] *= x
    b.T[2, 1] = x > 0.5
    c[:] = x
    d /= p
    e = np.zeros_like(KNOTS, dtype=float)
    e[::4] = p
    return sum(map(weighed, (a, b, c, d, np.exp(e))))


def aliased(x, p):
    a = np.zeros(3)
    a[0] = x
    np.asarray(a, dtype=float)[1] = 7
    np.reshape(a, (3, 1))[2] = p[0]
    np.array(a)[0] = 9
    return weighed(a)


def masked(x, p):
    albedo = np.full(3, 0.3)
    albedo[p < 0.5] = x
    return weighed(albedo)


def assembled(x, p):
    a = np.diag(np.arange(1.0, 4)) + np.eye(3, k=1)
    a[2, 0] = -1
    b, c = MATRIX.copy(), -MATRIX
    b[0, 0] = x - 0.5
    c[1] += p
    np.fill_diagonal(c, x)
    return weighed(np.linalg.inv(a) @ scipy.linalg.expm(a) @ np.linalg.solve(b, p)) + weighed(c)


def imported(x, p):
    import numpy

    a = imported_zeros(2) + numpy.zeros(2)
    a[0] = imported_exp(x)
    return weighed(a)


def ladder(x, p):
    if x < 0.3:
        return 0
    elif x < 0.6 and not p[0] > 0.5:
        return math.log(0.6 - x)
    elif 0.2 < p[1] < 0.7 or x > 0.8:
        return x * p[2]
    return -p[0]


def guarded(x, p):
    assert x > 0
    if x > 1:
        raise ValueError("too large")
    if x > 0.5:
        y = math.sqrt(x - 0.5)
    elif x <= 0.5:
        y = 1 / 0 if x < 0 else x
    return y


def step(x):
    return 2 * x if x > 0.5 else 0


def powers(x, n):
    return [*powers(x, n - 1), math.pow(x, n)] if n else []


class Column:
    depth = 2.0
    curve = CUBIC

    def profile(self, x):
        values = np.zeros(2)
        values[1] = self.curve(x) * self.depth
        return values


COLUMN = Column()
HELD = types.SimpleNamespace(rules={"step": functools.partial(step)})

# Each takes a number x in (0.1, 0.9) and a vector p of three.
EXPRESSIONS = {
    **{f.__name__: f for f in (stored, aliased, masked, assembled, imported, ladder, guarded)},
    "lists": lambda x, p: (
        weighed(np.exp(np.array([x, 2 * x]))) + np.max([x, p[0]]) + np.sum(np.log([x, 2]))
    ),
    "average": lambda x, p: (
        np.average(p, weights=[1, 2, 3])
        + np.average([1, 2, 3], weights=p)
        + weighed(np.average(np.outer(p, p[:2]), 0, p))
    ),
    "statistics": lambda x, p: (
        p.mean()
        + p.max()
        + np.min(p)
        + p.std()
        + np.var(p, ddof=1)
        + np.linalg.norm(p)
        + (p > x).sum()
        + np.any(p > x) * x
        + (p > x).all()
    ),
    "axes": lambda x, p: (
        weighed((MATRIX * p).sum(axis=0))
        + weighed(np.mean(MATRIX * p, axis=1, keepdims=True))
        + weighed((MATRIX * p).max(axis=0))
        + weighed(np.cumsum(MATRIX * p, axis=1))
    ),
    "einsum": lambda x, p: (
        np.einsum("i,ij,j", p, MATRIX, p)
        + weighed(np.einsum("ij,j->ji", MATRIX, p, optimize=True))
        + np.einsum("ii", np.outer(p, p))
    ),
    "matrices": lambda x, p: (
        weighed(np.diag(p) @ MATRIX.T @ np.outer(p, p).T)
        + weighed(MATRIX.dot(p))
        + np.trace(np.tril(np.outer(p, p)))
        + weighed(np.subtract.outer(p, p))
    ),
    "gradient": lambda x, p: (
        weighed(np.gradient(p))
        + weighed(np.gradient(p, x))
        + weighed(np.gradient(p, [0, 1, 3.0], edge_order=2))
        + weighed(np.gradient(np.outer(p, p), 2.0, 3.0)[1])
    ),
    "moving": lambda x, p: (
        weighed(np.pad(p, 1))
        + weighed(np.pad(p, (2, 1), "edge"))
        + weighed(np.pad(p, 1, constant_values=x))
        + weighed(np.roll(np.vstack([p, p * p]), 1, axis=1))
        + weighed(np.tile(p, 2))
        + weighed(np.insert(p, 1, x))
        + weighed(np.r_[x, p, 0])
    ),
    "integrals": lambda x, p: (
        np.trapezoid(p, [0, 1, 3])
        + weighed(np.convolve(p, [1, 2]))
        + weighed(np.linspace(0, x, 4))
        + weighed(np.cumprod(p))
        + weighed(np.diff(p, prepend=0))
    ),
    "solve": lambda x, p: (
        weighed(np.linalg.solve(MATRIX, p))
        + weighed(np.linalg.inv(MATRIX * p))
        + weighed(scipy.linalg.solve(MATRIX, p))
    ),
    "select": lambda x, p: (
        weighed(np.select([p < 0.3, p < 0.6], [p, x], -1))
        + weighed(np.piecewise(p, [p < 0.6, p < 0.3], [np.exp, 2, lambda y: x * y]))
    ),
    "angles": lambda x, p: (
        np.arcsin(x)
        + 2 * np.arccos(x)
        + np.arctan2(x - 0.5, -p[0])
        + np.hypot(x, p[1])
        + np.deg2rad(x)
        + np.arctanh(x)
        + np.arcsinh(x)
        + np.arccosh(1 + x)
        + np.cbrt(-x)
    ),
    "steps": lambda x, p: (
        (7 * x - 3) % 1.1
        + x % -0.3
        + x // 0.3
        + np.round(x, 1)
        + np.trunc(5 * x - 3)
        + np.fmax(x, np.nan)
        + np.isnan(x)
        + int(4 * x)
        + round(9 * x)
    ),
    "special": lambda x, p: special.erf(x) + special.ndtr(x) + special.expit(x) + math.erfc(p[0]),
    "math": lambda x, p: (
        math.exp(x)
        + math.log(x, 2)
        + math.pow(x, p[0]) * math.pi
        + math.atan2(x, 2)
        + math.floor(3 * x)
        + math.fsum(p)
    ),
    "min and max": lambda x, p: (
        max(x, 0.5) + min(p) + max(0, min(1, 3 * x - 1), p[0]) + max(a * x for a in p)
    ),
    "types": lambda x, p: (
        float(CUBIC(x))
        + weighed(np.asarray(p, dtype=float))
        + weighed((p > x).astype(float))
        + isinstance(2.0, float)
    ),
    "a helper with an if, many times": lambda x, p: sum(step(x * n / 20) for n in range(40)),
    "recursion": lambda x, p: weighed(powers(x, 40)),
    "vectorize": lambda x, p: weighed(VECTORIZED(p)),
    "objects": lambda x, p: weighed(COLUMN.profile(x)) + HELD.rules["step"](x),
    "a long table": lambda x, p: (
        np.interp(x, LONG, LONG**2) + weighed(np.interp(p, LONG, np.sin(LONG), -1, 2))
    ),
    "a table with a jump": lambda x, p: np.interp(
        x, np.r_[0.2, KNOTS, 0.8, KNOTS + 0.6], np.arange(26) % 5
    ),
    "a periodic table": lambda x, p: np.interp(9 * x, LONG, LONG**2, period=1),
    "regridding": lambda x, p: weighed(np.interp([-1, 0, 0.4, 1.7, 2, 3], [0, 1, 2], p)),
    **{f"spline: {name}": lambda x, p, f=f: f(x) + weighed(f(p)) for name, f in SPLINES.items()},
    "a spline's derivatives": lambda x, p: CUBIC(x, 1) + SPLINES["degree 5"](x, nu=2) + CUBIC(x, 4),
    "splines of several series": lambda x, p: sum(weighed(f(x)) + weighed(f(p)) for f in SEVERAL),
    "splev": lambda x, p: interpolate.splev(x, interpolate.splrep(KNOTS, WAVE), der=1),
    "a spline made here": lambda x, p: interpolate.CubicSpline(np.linspace(0, 1, 12), WAVE)(x),
    "a grid": lambda x, p: GRID((x, p[0])) + GRID([p[1], x])[0],
    "root": lambda x, p: find_root(lambda y: y**3 + p[0] * y - math.exp(x), 0, 2 + x),
    "roots": lambda x, p: weighed(find_root(lambda y: np.exp(y) - p - x, -9, 9)),
    "root of a table": lambda x, p: find_root(lambda y: np.interp(y, LONG, LONG**2) + y - x, -1, 1),
    "root with an if": lambda x, p: find_root(
        lambda y: (y if y < p[0] else 2 * y - p[0]) - x, 0, 1
    ),
    "root in a root": lambda x, p: find_root(
        lambda y: find_root(lambda z: z * z - y, 0, 9) + y - 3 * x, 0, 9
    ),
    "root in a branch": lambda x, p: find_root(lambda y: y * y - x + 0.5, 0, 1) if x > 0.5 else x,
}
VECTORIZED = np.vectorize(step, otypes=[float])
POINTS = np.random.default_rng(1).uniform(0.1, 0.9, (8, 4))


def assert_native_is_the_same(system, points):
    """To the last bit. Only a search for a root is left to Python."""
    timeline = Timeline(range(1), np.empty((1, 0)), 0.0, np.empty(0))
    native = Native(system.flat, timeline)
    if any(node.operation == "root" for node in system.program.graph.nodes):
        assert native.function is None
        return
    slope = native.bound(system.coefficients, timeline, lambda t, y: None)
    for y in points:
        np.testing.assert_array_equal(slope(0.0, y), system.derivative(0.0, y.tolist(), []))


def compiled_values(graph, node):
    target = Graph()
    rows = [Symbol(target, target.leaf("row", n)) for n in range(4)]
    (value,) = Equations(graph, [node], target, None).at([node], rows, [])
    return run_here(target, {"step": {0: value.number}}, ["step"], POINTS.T)[0]


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_values_and_slopes_are_those_of_plain_numbers(name):
    expression = EXPRESSIONS[name]
    toy = component(
        derivative=lambda t, v: {"x": expression(v.x, v.p), "p": -v.p},
        x=State("1"),
        p=State("1", size=3),
    )
    model = Model({"toy": toy})
    assert not model._assembly.obstacles
    system, _ = recorded(model)
    graph, node = system.program.graph, system.program.derivatives[3]

    def plain(y):
        return float(expression(y[3], y[:3].copy()))

    expected = pytest.approx([plain(y) for y in POINTS], rel=1e-11, abs=1e-12, nan_ok=True)
    assert [system.derivative(0.0, y.tolist(), [])[3] for y in POINTS] == expected
    assert evaluate(graph, [node], state=POINTS.T)[0] == expected
    assert compiled_values(graph, node) == expected
    assert_native_is_the_same(system, POINTS)
    for y in (y for y in POINTS if np.isfinite(plain(y))):
        slopes = [(plain(y + h) - plain(y - h)) / 2e-7 for h in 1e-7 * np.eye(4)]
        assert system.jacobian(0.0, y.tolist(), [])[3] == pytest.approx(slopes, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("rows", [17, 32, 33, 1000])
def test_a_search_finds_every_row_and_both_ends(rows):
    knots, values = np.arange(rows, dtype=float), RANDOM.normal(size=rows)
    x = np.resize([np.nan, -np.inf, np.inf, -1, *knots, *(knots + 0.5)], 2008)
    graph = Graph()
    node = np.interp(Symbol(graph, graph.leaf("row", 0)), knots, values).number
    found = run_here(graph, {"step": {0: node}}, ["step"], x[None])[0]
    np.testing.assert_allclose(found, np.interp(x, knots, values), atol=1e-14)
    np.testing.assert_allclose(evaluate(graph, [node], row=[x])[0], found, atol=1e-14)
    assert len(graph.nodes) < 40


def test_methods_properties_and_super_see_the_stand_ins():
    class Base(Component):
        rate = Parameter(2.0, "1/yr")
        x = State("1", initial=lambda v: math.sqrt(v.rate))

        @property
        def speed(self):
            return math.log(self.rate)

        @staticmethod
        def pair(x):
            both = np.zeros(2)
            both[0] = x
            return both

        def derivative(self, t, v):
            return {"x": self.pair(self.speed).sum() if t > 2001 else 0}

    class Derived(Base):
        curve = interpolate.CubicSpline([0, 1, 2, 3], [0, 1, 8, 27])

        def derivative(self, t, v):
            return {"x": super().derivative(t, v)["x"] * self.curve(v.rate)}

    model = Model({"toy": Derived()})
    assert model._assembly.recordings["toy"].is_whole
    result = model.run(members={"toy.rate": [2, 3]}, keep="x", from_year=2002, to_year=2003)
    assert result.x[:, -1].values == pytest.approx(
        [r**0.5 + 1.5 * np.log(r) * r**3 for r in (2, 3)]
    )
