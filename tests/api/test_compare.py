import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from toolkit import OneBox, assert_follows_cf, component, gap

from earthsys import Model, Output, Parameter, Scenario, compare, open_result, plot, read_scenario
from earthsys.errors import InputError, MissingInputError
from earthsys.experiments import Experiment

YEARS = {"from_year": 2000, "to_year": 2002}


def constant(value, unit="m", **others):
    toy = component(
        lambda t, v: {"x": v.k} | dict.fromkeys(others, 1.0),
        k=Parameter(value, unit),
        x=Output(unit),
        **others,
    )
    return Model({"toy": toy}, ranges={"toy.k": (value, 2 * value)})


@pytest.mark.slow
def test_each_model_is_its_own_run_and_the_file_keeps_each_record(default, here):
    models = {"default": default, "tax_$1_$2": default.swap(climate=OneBox(damping=2))}
    result = compare(models, to_year=1900, output=["both.nc", "both.csv"])
    for label, model in models.items():
        assert gap(result.temperature.sel(model=label), model.run(to_year=1900).temperature) == 0
    assert "net_radiation" not in result
    xr.testing.assert_identical(stored := open_result("both.nc"), result)
    records = json.loads(stored.attrs["earthsys_ensemble"])["models"]
    assert records["tax_$1_$2"]["components"]["climate"]["parameters"]["damping"] == 2
    assert records["default"]["components"]["climate"]["class"] == "HadCM3Temperature"
    assert set(pd.read_csv("both.csv")["model"]) == set(models)
    assert_follows_cf("both.nc")
    figure = plot(stored)
    assert [x.get_text() for x in figure.axes[0].get_legend().get_texts()][:-1] == list(models)
    figure.savefig("both.png")

    for use in (Experiment(rerun="both.nc").run, lambda: default.run(restart="both.nc")):
        with pytest.raises(InputError, match="ensemble"):
            use()
    with pytest.raises(InputError):
        read_scenario("both.nc")


def test_units_are_converted_and_unlike_variables_are_left_out():
    models = {"a": constant(2, y=Output("K")), "b": constant(300, "cm", y=Output("kg"))}
    result = compare(models, **YEARS)
    assert list(result) == ["x"]
    assert result.x.values[:, 0] == pytest.approx([2, 3])


@pytest.mark.slow
def test_ensembles_of_models_with_different_members(here):
    table = pd.DataFrame({"box.damping": [1, 2, 4]}, ["low", "middle", "high"])
    models = {
        "ranges": Model({"box": OneBox()}, ranges={"box.inertia": (5, 9)}),
        "table": Model({"box": OneBox()}, members=table),
    }
    worlds = {str(x): Scenario({"forcing": ({2000: x, 2300: x}, "W/m^2")}) for x in (4, 8)}
    result = compare(models, worlds, members=3, at=2300, output="a.nc", progress=False)
    assert result.temperature.dims == ("model", "scenario", "member", "time")
    settled = result.temperature.sel(scenario="8").values[..., 0]
    assert settled == pytest.approx(np.array([[6.4] * 3, [8, 4, 2]]), rel=1e-3)
    assert result.own_member.sel(model="table").values.tolist() == list(table.index)
    assert np.isnan(result.box__inertia.sel(model="table")).all()
    assert len(plot(open_result("a.nc")).axes[0].get_legend().get_texts()) == 4


def test_mistakes_name_the_model(default):
    with pytest.raises(MissingInputError, match="In the model 'box': Nothing gives 'forcing'"):
        compare({"a": constant(1), "box": Model({"box": OneBox()})}, **YEARS)
    with pytest.raises(InputError, match="own scenarios differ"):
        compare({"a": default, "b": constant(1)})
    with pytest.raises(InputError, match="in a dict, by label"):
        compare([default])
