"""Functions and arguments that are hard for compiled code, and a way to call that code directly."""

import ctypes
import itertools

import numpy as np

from earthsys._compiled import machine_code
from earthsys._compiled.lowering import Equations
from earthsys._compiled.memory import LANES
from earthsys._recording.flat import evaluate
from earthsys._recording.graph import Graph
from earthsys._recording.symbols import Symbol, number_of

INF = np.inf
_SIZES = [0, 5e-324, 1e-310, 1e-300, 1e-17, 0.1, 0.5, 1, 2, 3, 8, 40, 1000, 2**53, 1.7e308, INF]
_EDGES = [np.nan, *map(float, _SIZES), *(-float(size) for size in _SIZES)]
_OTHERS = [708.5, 709.5, 709.78, 709.79, 710.4, 711, 740, 745.1, 746, *(49.0 * np.arange(1, 30))]
_PAIRS = [
    *itertools.product(_EDGES, _EDGES),
    *((sign * x, 3.0) for x in _OTHERS for sign in (1, -1)),
    *((x, x * 0.1) for x in np.random.default_rng(0).uniform(-5, 5, 50)),
]
X, Y = np.resize(_PAIRS, (-(-len(_PAIRS) // LANES) * LANES, 2)).T

_UNARY = """exp expm1 exp2 log log1p log2 log10 sqrt square reciprocal negative absolute sign
floor ceil sin cos tan arctan sinh cosh tanh logical_not arcsin arccos arcsinh cbrt isnan isinf
isfinite deg2rad"""
_BINARY = """add subtract multiply divide power maximum minimum heaviside logaddexp less less_equal
greater greater_equal equal not_equal logical_and logical_or arctan2"""
_KNOTS = {
    "rising": [-1, 0.5, 3],
    "descending": [3, 0.5, -1],
    "repeated": [0, 1, 1, 3],
    "infinite": [-INF, 0, 2, INF],
    "only infinite": [-INF, INF],
    "long": [-3, -1, 0, 0.5, 2, 8, 40],
}

# Each takes two variables and a parameter, which is 49.
FUNCTIONS = {
    **{name: lambda x, y, p, f=name: getattr(np, f)(x) for name in _UNARY.split()},
    **{name: lambda x, y, p, f=name: getattr(np, f)(x, y) for name in _BINARY.split()},
    **{
        f"x ** {n}": lambda x, y, p, n=n: x**n
        for n in (0, 0.5, 0.75, 1.5, 1.52, 3, 5, -1, -2, -0.5)
    },
    **{
        f"interp, {name}": lambda x, y, p, k=k: np.interp(x, k, np.cos(np.arange(len(k))))
        for name, k in _KNOTS.items()
    },
    "interp, moving knot": lambda x, y, p: np.interp(x, [-2, np.clip(p, -1, 1), p], [1, 5, 2]),
    "interp, ends": lambda x, y, p: np.interp(x, [0, 2], [1, INF], left=-1, right=7),
    "clip": lambda x, y, p: np.clip(x, -1, y),
    "where": lambda x, y, p: np.where(x, y, 7.0),
    "floor of a quotient": lambda x, y, p: np.floor(x / 49),
    "floor of a quotient by a parameter": lambda x, y, p: np.floor(x / p),
    "floor of a logarithm": lambda x, y, p: np.floor(np.log10(x)) + np.floor(np.log2(x)),
    "floor of a sum": lambda x, y, p: np.floor(x * 0.1 - y),
    "test of a quotient": lambda x, y, p: x / p >= 1,
    "test of a power": lambda x, y, p: 2**x >= 8,
    "test of a sum": lambda x, y, p: x * 0.1 - y > 0,
    "sum as a test": lambda x, y, p: np.where(x * 0.3 - y * 3, 1.0, 2.0),
    "finiteness": lambda x, y, p: x * y - x * y == 0,
    "root of a difference": lambda x, y, p: np.sqrt(x * 0.1 - y),
    "logistic": lambda x, y, p: 1 / (1 + np.exp(-x)),
}
# NumPy's own choice between the two zeros depends on the processor.
_EITHER_ZERO = ("maximum", "minimum", "clip", "logaddexp")


def assert_as_numpy(name, found):
    with np.errstate(all="ignore"):
        expected = np.asarray(FUNCTIONS[name](X, Y, 49.0), float)
    found = np.broadcast_to(found, X.shape)
    # A power's rounding grows with the logarithm of its result.
    is_right = np.isclose(found, expected, rtol=2e-13, atol=1e-323, equal_nan=True)
    if name not in _EITHER_ZERO:
        is_right &= (np.signbit(found) == np.signbit(expected)) | np.isnan(expected)
    assert not np.transpose([X, Y, found, expected])[~is_right][:4].tolist(), name


def graph_of(functions):
    graph = Graph()
    leaves = [Symbol(graph, graph.leaf(*x)) for x in (("state", 0), ("state", 1), ("parameter", 0))]
    return graph, [number_of(function(*leaves), graph) for function in functions]


def lowered(graph, nodes):
    """The graph to compile, what it stores in which row, and a workspace as [row, run]."""
    target, rows = Graph(), itertools.count(len(nodes))

    def new_row():
        return Symbol(target, target.leaf("row", next(rows)))

    state = [new_row(), new_row()]
    equations = Equations(graph, nodes, target, new_row)
    stores = {row: x.number for row, x in enumerate(equations.at(nodes, state, []))}
    given = [X, Y, *evaluate(graph, list(equations.coefficients), parameter=[49.0])]
    return target, stores, np.array(np.broadcast_arrays(*[0.0] * len(nodes), *given))


def in_vectors(work):
    """[row, run] as the compiled code takes it: [vector, row, lane]."""
    return work.reshape(len(work), -1, LANES).transpose(1, 0, 2).copy()


def run_here(graph, functions, calls, work):
    addresses, vectors = machine_code.addresses(graph, functions), in_vectors(work)
    for vector, name in itertools.product(vectors, calls):
        ctypes.CFUNCTYPE(None, ctypes.c_void_p)(addresses[name])(vector.ctypes.data)
    return np.hstack(vectors)
