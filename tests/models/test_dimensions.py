"""Labels follow a vector or a matrix wherever it goes."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from toolkit import assert_follows_cf, component, gap, notices, unrecorded

import earthsys
from earthsys import Component, Dimension, Input, Model, Output, Parameter, Scenario, State
from earthsys._api.display import summary
from earthsys._recording.replay import replay_of
from earthsys.errors import ComponentError, InputError, ParameterError, WiringError
from earthsys.experiments import Experiment

BIOME = Dimension("biome", ["forest", "dry, open", "tundra"])
LATITUDE = Dimension("latitude", [-45, 0.5], "degrees_north")
YEARS = {"from_year": 2000, "to_year": 2004}
RATES = np.array([[1.0, 2, 3], [4, 5, 6]])
ELAPSED = np.arange(5) + 0.5


class Grid(Component):
    """Each cell gains its own rate times its biome's factor."""

    rate = Parameter(RATES, "Gt C/yr", size=(LATITUDE, BIOME))
    start = Parameter({"tundra": 30, "forest": 10, "dry, open": 20}, "Gt C", size=BIOME)
    factor = Input("1", size=BIOME, default=1)
    stock = State("Gt C", size="rate", initial=lambda v: v.start)
    by_biome = Output("Gt C", size=BIOME)
    pair = Output("Gt C", size=2)
    total = Output("Gt C")

    def outputs(self, t, v):
        by_biome = v.stock[0] + v.stock[1]
        return {"by_biome": by_biome, "pair": v.stock[:, 0], "total": np.sum(by_biome)}

    def derivative(self, t, v):
        return {"stock": v.rate * v.factor}


class Unrecorded(Grid):
    def derivative(self, t, v):
        return {"stock": np.array([[unrecorded(x) for x in row] for row in v.rate * v.factor])}


MODEL = Model({"land": Grid()}).prescribe(factor=1)


@pytest.fixture(scope="module")
def result():
    return MODEL.run(**YEARS)


def test_variables_share_their_dimensions(result):
    assert result.stock.dims == ("biome", "time", "latitude")
    assert (result.stock / result.by_biome).shape == result.stock.shape
    assert result.pair.dims == ("pair_index", "time")
    assert gap(result.stock.sel(biome="tundra", latitude=-45), 30 + 3 * ELAPSED) < 1e-9


@pytest.mark.parametrize("land", [Unrecorded(), replay_of(Grid())])
def test_a_matrix_is_the_same_however_it_is_worked_out(land, result):
    with notices():
        other = MODEL.swap(land=land)
        xr.testing.assert_allclose(other.run(**YEARS).stock, result.stock)
        runs = other.run(members={"land.start[tundra]": [30, 31]}, **YEARS)
    assert gap(runs.stock.isel(member=0), result.stock) < 1e-9
    assert gap(runs.total.isel(member=1), result.total + 2) < 1e-9


@pytest.mark.slow
def test_files_keep_the_labels(result, here):
    earthsys.save(result, "run.nc", "run.csv")
    assert_follows_cf("run.nc")
    xr.testing.assert_equal(earthsys.open_result("run.nc"), result)
    table = pd.read_csv("run.csv")
    assert gap(table["stock[tundra, 0.5] (Gt C)"], 30 + 6 * ELAPSED) < 1e-9


@pytest.mark.parametrize(
    "dimension",
    [
        Dimension("depth", [5, 50], "m"),
        Dimension("lon", [0, 180], "degrees"),
        Dimension("level", [900, 500], "hPa"),
        Dimension("age", [0, 10], "yr"),
        Dimension("threshold", [1.5, 2], "K"),
        Dimension("layer", [1, 2]),
    ],
)
def test_other_coordinates_follow_cf(dimension, here):
    toy = component(derivative=lambda t, v: {"x": v.x}, x=State("m", size=dimension))
    earthsys.save(toy.run(**YEARS), "run.nc")
    assert_follows_cf("run.nc")


@pytest.mark.parametrize(
    "values",
    [
        {"land.start[tundra]": 7},
        {"land.start[2]": "7000 Mt C"},
        {"land.start": {"tundra": 7}},
        {"land": {"start": {"tundra": 7}}},
        {"land.start": pd.Series([7, 10], ["tundra", "forest"])},
        {"land.start[tundra]": 7, "land.start": "10, 20, 0"},
        {"land.start": xr.DataArray([7, 20, 10], {"biome": list(BIOME.labels[::-1])})},
    ],
)
def test_a_parameter_is_set_by_label(values):
    assert MODEL.with_parameters(values).parameters["land.start"] == pytest.approx([10, 20, 7])


def test_a_matrix_is_set_by_label():
    changed = MODEL.with_parameters({"land.rate[-45, dry, open]": 0, "land.rate[0.5,forest]": 0})
    assert changed.parameters["land.rate"].tolist() == [[1, 0, 3], [0, 5, 6]]
    turned = xr.DataArray(RATES.T, {"biome": list(BIOME.labels), "latitude": [-45, 0.5]})
    for same in (turned, turned.to_pandas(), RATES.tolist()):
        assert changed.with_parameters({"land.rate": same}) == MODEL


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"land.start[tundar]": 1}, "Did you mean 'tundra'"),
        ({"land.start": {"desert": 1}}, "biome has no label 'desert'"),
        ({"land.rate[1, forest]": 1}, "latitude has no label '1'"),
        ({"land.rate[forest]": 1}, r"as in land.rate\[-45, forest\]"),
        ({"land.rate": RATES.T}, "2 by 3, not 3 by 2"),
    ],
)
def test_a_wrong_label_is_refused(values, message):
    with pytest.raises(ParameterError, match=message):
        MODEL.with_parameters(values)


def test_an_unlabelled_list_is_set_by_position(default):
    changed = default.with_parameters({"sea_level.timescales[1]": 40})
    assert changed.parameters["sea_level.timescales"].tolist() == [1700.2, 40]


@pytest.mark.slow
def test_ensembles_keep_the_labels(result, here):
    vary = {"land.rate[-45, tundra]": (1, 2), "land.start": "x1.1"}
    options = {"members": 5, "vary": vary, **YEARS}
    runs = MODEL.run(**options)
    expected = runs.land__start_tundra + runs.land__rate_minus45_tundra * 4.5
    assert gap(runs.stock.sel(biome="tundra", latitude=-45, year=2004), expected) < 1e-9
    with MODEL.run(output="runs.nc", chunk=2, **options) as streamed:
        xr.testing.assert_allclose(streamed.stock, runs.stock)
        xr.testing.assert_allclose(streamed.pair, runs.pair)
    assert_follows_cf("runs.nc")
    xr.testing.assert_allclose(MODEL.run(members="runs.nc", **YEARS).stock, runs.stock)
    for output in (None, "median.nc"):
        median = MODEL.run(quantiles=[0.5], output=output, **options).stock.squeeze("quantile")
        assert median.dims == result.stock.dims
        assert gap(median, runs.stock.median("member")) < 1e-9


def test_a_table_of_members_names_labels(here):
    (here / "members.csv").write_text(
        'land.start[tundra],land.start[forest] (Mt C),"land.rate[0.5, forest]"\n1,2000,3\n'
    )
    last = MODEL.run(members="members.csv", **YEARS).stock.sel(year=2004, latitude=0.5).squeeze()
    assert last.values == pytest.approx([2 + 3 * 4.5, 20 + 5 * 4.5, 1 + 6 * 4.5])


BACKWARDS = pd.DataFrame([[3.0, 2, 1]] * 2, [2000, 2004], list(BIOME.labels[::-1]))


@pytest.mark.parametrize(
    "factor",
    [
        [1, 2, 3],
        "1, 2, 3",
        {"tundra": 3, "forest": 1, "dry, open": 2},
        BACKWARDS.loc[2000],
        (BACKWARDS, "1"),
        (xr.DataArray(BACKWARDS, dims=("year", "biome")).T, "1"),
    ],
)
def test_prescribed_values_go_by_label(factor):
    last = MODEL.prescribe(factor=factor).run(**YEARS).by_biome.sel(year=2004)
    assert last.values == pytest.approx([20, 40, 60] + 4.5 * RATES.sum(axis=0) * [1, 2, 3])


def test_a_scenario_gives_values_by_label(result):
    run = MODEL.prescribe(factor=None).run(Scenario({"factor": (BACKWARDS, "1")}))
    assert run.factor.sel(biome="tundra", year=2000) == 3
    again = MODEL.with_parameters({"land.rate": 0}).prescribe(stock=result.stock)
    with notices():
        assert gap(again.run().by_biome, result.by_biome) < 1e-9
    with pytest.raises(InputError, match=r"No value is given for factor\[forest\]"):
        MODEL.prescribe(factor=(BACKWARDS.drop(columns="forest"), "1"))


def test_a_restart_goes_by_label(result):
    shuffled = result.isel(biome=[2, 0, 1])
    again = MODEL.run(restart=shuffled, from_year=2002, to_year=2004)
    assert gap(again.stock, result.stock.sel(year=slice(2002, None))) < 1e-9
    with pytest.raises(InputError, match="stock has other labels there"):
        MODEL.run(restart=result.assign_coords(biome=list("abc")), to_year=2009)


def test_a_run_repeats_from_its_file(here):
    model = MODEL.with_parameters({"land.rate[0.5, tundra]": 9}).prescribe(factor=(BACKWARDS, "1"))
    earthsys.save(first := model.run(), "run.nc")
    with notices():
        again = Experiment(rerun="run.nc", swap={"land": f"{__file__}:Grid"}).run()
    assert gap(again.stock, first.stock) < 1e-9


def test_a_rerun_follows_labels_that_have_moved(here):
    source = """from earthsys import *
class Toy(Component):
    k = Parameter(0, "m", size=Dimension("side", {}))
    x = Output("m", size="k")
    def outputs(self, t, v): return dict(x=v.k)
"""
    for name, labels in (("old", ["a", "b"]), ("new", ["b", "a"])):
        (here / f"{name}.py").write_text(source.format(labels))
    with notices():
        first = {"add": {"toy": "old.py:Toy"}, "set": {"toy.k[b]": "2"}, "to_year": 1770}
        Experiment(case="default", output="run.nc", **first).run()
        again = Experiment(rerun="run.nc", swap={"toy": "new.py:Toy"}).run()
    assert again.x.sel(year=1770).to_series().to_dict() == {"a": 0, "b": 2}


def test_plots_tell_the_elements_apart(result):
    def legend(axes):
        return [text.get_text() for text in axes.get_legend().get_texts()]

    (axes,) = earthsys.plot(result, "by_biome").axes
    assert legend(axes) == list(BIOME.labels)
    assert len({line.get_color() for line in axes.lines}) == 3
    axes, scale = earthsys.plot(result, "stock").axes
    assert scale.get_ylabel() == "latitude (degrees north)"
    assert legend(axes) == list(BIOME.labels)
    runs = MODEL.run(members={"land.start[tundra]": [1, 2]}, **YEARS)
    (axes,) = earthsys.plot({"one": result, "two": runs}, "by_biome").axes
    assert legend(axes) == [*BIOME.labels, "one", "two"]


def test_a_result_of_vectors_alone_has_a_summary(result):
    assert "by_biome[tundra]" in summary(result[["by_biome"]])


def test_a_held_matrix_starts_from_values_by_label():
    class Doubling(Component):
        first = xr.DataArray(RATES.T, {"biome": list(BIOME.labels), "latitude": [-45, 0.5]})
        x = earthsys.Held("1", size=(LATITUDE, BIOME), initial=first)

        def update(self, t, v):
            return {"x": 2 * v.x}

    assert gap(Doubling().run(**YEARS).x.sel(year=2002), 4 * RATES.T) == 0


def reader(size):
    declared = {"x": Input("Gt C", name="by_biome", size=size), "first": Output("Gt C")}
    return component(lambda t, v: {"first": v.x[0]}, **declared)


def test_labels_that_do_not_match_are_refused():
    backwards = Dimension("biome", BIOME.labels[::-1])
    with pytest.raises(WiringError, match=r"land \(Grid\).*tundra, dry.*other \(Toy\).*once"):
        MODEL.add(other=reader(backwards))
    with pytest.raises(WiringError, match=r"A dimension is biome.*different names"):
        MODEL.add(other=component(lambda t, v: {"y": np.ones(3)}, y=Output("1", size=backwards)))
    for size in (3, pickle.loads(pickle.dumps(BIOME))):
        assert MODEL.add(other=reader(size)).run(**YEARS).by_biome.dims == ("biome", "time")


@pytest.mark.parametrize(
    "arguments",
    [
        ("time", ["a"]),
        ("a b", ["a"]),
        ("x", "abc"),
        ("x", []),
        ("x", 5),
        ("x", ["a", "a"]),
        ("x", ["a", 1]),
        ("x", [1, 3, 2]),
        ("x", ["a"], "m"),
    ],
)
def test_a_faulty_dimension_is_refused(arguments):
    with pytest.raises(ComponentError):
        Dimension(*arguments)
