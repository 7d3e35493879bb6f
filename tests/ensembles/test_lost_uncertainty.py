"""An ensemble says what it no longer varies, and `also_vary` puts more on top."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from toolkit import OneBox, Permafrost, emissions, gap, notices

import earthsys
from earthsys import Model, open_result
from earthsys._cli import main
from earthsys._ensembles.varying import members_of
from earthsys.errors import InputError, ParameterError, UnknownNameError
from earthsys.experiments import cases

SHORT = emissions(2000, 2020, co2_emissions=8, ch4_emissions=200)
LIFETIME = {"ch4.lifetime": (8, 12)}
TABLE = pd.DataFrame({"climate.equilibrium_warming": np.linspace(4, 10, 50)})


@pytest.fixture(scope="module")
def own(default):
    return Model(default.components, name="own", members=TABLE)


def drawn(model, members=50, sampler=None, vary=None, also_vary=None):
    """The members as a table, and what was said of them."""
    with notices() as said:
        found = members_of(model, members, None, sampler, vary, also_vary)
    return pd.DataFrame(found.values, columns=list(map(str, found.columns))), " ".join(said)


def varying(table):
    return {re.sub(r"\[\d+\]", "", name) for name in table if table[name].nunique() > 1}


@pytest.mark.parametrize("name", cases.CASES)
def test_a_case_as_it_comes_has_nothing_to_say(name):
    assert drawn(cases.case(name))[1] == ""


@pytest.mark.parametrize(
    ("case", "change"),
    [
        ("preferred", lambda m: m.swap(climate=OneBox())),
        ("preferred", lambda m: m.swap(climate=OneBox()).named("mine")),
        ("preferred", lambda m: m.remove("sea_level", "direct_sulphate_forcing")),
        (
            "preferred",
            lambda m: m.with_parameters({"direct_sulphate_forcing.reference_forcing": 0}),
        ),
        ("modern", lambda m: m.remove("sea_level").swap(climate=OneBox())),
    ],
)
def test_every_parameter_that_no_longer_varies_is_named(case, change):
    model = cases.case(case)
    after, said = drawn(change(model))
    lost = varying(drawn(model)[0]) - varying(after)
    assert lost
    assert all(name in said for name in lost)
    assert not any(name in said for name in varying(after))
    assert "--also-vary" in said


def test_the_advice_gives_a_new_component_its_spread(preferred):
    model = preferred.swap(climate=OneBox()).add(thaw=Permafrost())
    before, said = drawn(model)
    assert all(name in said for name in ("climate.damping", "climate.inertia", "thaw.rate"))
    after, said = drawn(model, also_vary={"climate.damping": "x1.5"})
    assert varying(after) == varying(before) | {"climate.damping"}
    assert after[list(before)].equals(before)
    assert "climate.damping" not in said


def test_vary_replaces_the_members_and_says_so(own):
    table, said = drawn(own, vary=LIFETIME)
    assert list(table) == ["ch4.lifetime"]
    assert "takes the place of the 50 members" in said
    assert "--also-vary" in said


@pytest.mark.parametrize("members", [50, TABLE])
def test_also_vary_keeps_the_members(own, members):
    result = own.run(SHORT, members=members, also_vary=LIFETIME)
    assert gap(result.climate__equilibrium_warming, TABLE.iloc[:, 0]) == 0
    strata = np.floor((result.ch4__lifetime.values - 8) / 4 * 50)
    assert sorted(strata) == list(range(50))
    one = result.isel(member=7)
    values = {
        "ch4.lifetime": one.ch4__lifetime.item(),
        "climate.equilibrium_warming": one.climate__equilibrium_warming.item(),
    }
    assert gap(one.temperature, own.with_parameters(values).run(SHORT).temperature) < 1e-4


@pytest.mark.parametrize("sampler", ["latin-hypercube", "sobol"])
def test_the_added_draws_are_independent_of_the_others(default, sampler):
    table, _ = drawn(default, 1024, sampler, {"n2o.lifetime": (100, 130)}, LIFETIME)
    assert abs(table.corr().iloc[0, 1]) < 4 / np.sqrt(1024)


def test_a_range_that_overrules_something_says_so(default, own):
    table, said = drawn(own, also_vary={"climate.equilibrium_warming": (1, 2)})
    assert table.max().item() < 2
    assert "replaces those" in said
    model = default.with_parameters({"ch4.lifetime": 5})
    assert "The value set for ch4.lifetime is not used" in drawn(model, vary=LIFETIME)[1]
    assert "The value set for ch4.lifetime" in drawn(model, {"ch4.lifetime": [8, 9]})[1]
    assert drawn(model, vary={"ch4.lifetime": "x1.2"})[1] == ""


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"members": None}, InputError, "give --members too"),
        ({"vary": {"ch4__lifetime": (5, 6)}}, ParameterError, "both name ch4.lifetime"),
        ({"also_vary": {"ch4.lifetim": (5, 6)}}, UnknownNameError, "ch4.lifetime"),
        ({"also_vary": ["ch4.lifetime"]}, ParameterError, "is a dict"),
    ],
)
def test_mistakes(own, options, error, message):
    with pytest.raises(error, match=message):
        drawn(own, **{"also_vary": LIFETIME, **options})


def test_a_sensitivity_names_what_is_lost_too(default):
    model = default.swap(climate=OneBox())
    with notices() as said:
        earthsys.sensitivity(model, SHORT, quantity="temperature at 2020")
    assert "no longer vary: climate.equilibrium_warming" in " ".join(said)


@pytest.mark.slow
def test_the_option_the_experiment_file_and_a_repeat_agree(here):
    common = 'case = "default"\nto = 1800\nmembers = 4\n'
    (here / "plain.toml").write_text(common)
    (here / "more.toml").write_text(f'{common}[also_vary]\nch4.preindustrial = "650:750"\n')
    for command in (
        "run plain.toml --also-vary ch4.preindustrial=650:750 -o a.nc",
        "run more.toml -o b.nc",
        "run plain.toml --members a.nc -o c.nc",
        "attribute more.toml --indicators temperature -o d.nc",
    ):
        outcome = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert outcome.exit_code == 0, outcome.output
    first, *others = (open_result(f"{stem}.nc") for stem in "abcd")
    assert np.ptp(first.ch4__preindustrial.values) > 50
    assert all(gap(x.ch4__preindustrial, first.ch4__preindustrial) == 0 for x in others)
    assert all(gap(x.temperature, first.temperature) == 0 for x in others[:2])
