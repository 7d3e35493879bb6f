import numpy as np
import pytest
from toolkit import OneBox, Permafrost, component, gap, notices

from earthsys import Input, Model, Notice, Output, State, Sum
from earthsys.errors import (
    AlgebraicLoopError,
    DuplicateProviderError,
    MissingInputError,
    UnitError,
    WiringError,
)

YEARS = {"from_year": 2000, "to_year": 2010}


def source(value, unit, **options):
    return component(lambda t, v: {"x": value}, x=Output(unit, **options))


def test_wiring_goes_variable_by_variable():
    """Each component needs the other, but no variable needs itself."""
    first = component(
        lambda t, v: {"a": t, "c": v.b + 1}, a=Output("1"), b=Input("1"), c=Output("1")
    )
    second = component(lambda t, v: {"b": 2 * v.a}, a=Input("1"), b=Output("1"))
    result = Model({"first": first, "second": second}).run(**YEARS)
    assert gap(result.c, 2 * (result.year + 0.5) + 1) == 0


@pytest.mark.slow
def test_units_convert_at_assembly_and_results_keep_their_own(preferred):
    in_other_units = component(
        derivative=lambda t, v: {"temperature": (v.forcing - 1.25 * v.temperature) / 6.8},
        forcing=Input("mW/m^2"),
        temperature=State("mK"),
    )
    result = preferred.swap(climate=in_other_units).run()
    assert result.temperature.units == "K"
    assert gap(result.temperature, preferred.swap(climate=OneBox()).run().temperature) < 1e-6


def test_an_initial_value_and_bounds_convert_too():
    level = component(
        derivative=lambda t, v: {"sea_level": 1},
        sea_level=State("cm", initial=50, bounds=(40, 70)),
    )
    assert level.run(**YEARS).sea_level[-1] == pytest.approx(0.605)


def test_a_sum_converts_and_signs_its_terms():
    model = Model(
        {
            "in": source(44, "Gt CO2/yr", name="leak", adds_to="co2_flux"),
            "out": source(2000, "Mt C/yr", name="capture", subtracts_from="co2_flux"),
            "air": component(
                derivative=lambda t, v: {"air": v.co2_flux},
                co2_flux=Sum("Gt C/yr"),
                air=State("Gt C"),
            ),
        }
    )
    result = model.run(**YEARS).isel(time=-1)
    assert [result.leak, result.capture, result.co2_flux] == pytest.approx([12, 2, 10])
    assert result.air == pytest.approx(105)


def test_a_feedback_joins_the_linear_case_too(default):
    gain = default.add(permafrost=Permafrost()).run().temperature - default.run().temperature
    assert gain[-1] > 0.02


def test_a_missing_input_names_its_reader(preferred):
    reader = component(lambda t, v: {"x": v.temprature}, temprature=Input("K"), x=Output("K"))
    with pytest.raises(MissingInputError, match=r"'temprature'.*ice \(Toy\).*'temperature'"):
        preferred.add(ice=reader).run()


def test_an_input_with_a_default_is_reported():
    reader = component(lambda t, v: {"y": v.x}, x=Input("m", default=3), y=Output("m"))
    with pytest.warns(Notice, match="taken as 3 m: x"):
        assert (reader.run(**YEARS).y == 3).all()


def test_two_providers_are_named(preferred):
    with pytest.raises(DuplicateProviderError, match=r"box \(OneBox\), climate \(HadCM3"):
        preferred.add(box=OneBox())
    with pytest.raises(DuplicateProviderError, match=r"given whole by total \(Toy\)"):
        preferred.add(total=source(1, "W/m^2", name="forcing"))


def test_an_algebraic_loop_is_named():
    instant = component(
        lambda t, v: {"temperature": v.forcing}, forcing=Input("W/m^2"), temperature=Output("K")
    )
    cloud = component(
        lambda t, v: {"cloud": v.temperature / 10},
        temperature=Input("K"),
        cloud=Output("W/m^2", adds_to="forcing"),
    )
    with pytest.raises(AlgebraicLoopError) as caught:
        Model({"climate": instant, "clouds": cloud})
    for name in ("climate (Toy)", "clouds (Toy)", "temperature", "forcing"):
        assert name in str(caught.value)


def test_a_unit_of_the_wrong_kind_names_both_sides(preferred):
    with pytest.raises(UnitError, match=r"toy \(Toy\) declares 'temperature' in m.*climate \("):
        preferred.add(toy=component(temperature=Input("m")))
    with pytest.raises(UnitError, match=r"toy \(Toy\).*name the substance"):
        preferred.add(toy=source(1, "Gt/yr", adds_to="co2_flux"))


def test_sizes_must_agree(preferred):
    with pytest.raises(WiringError, match=r"size of 'land_pools' is 2 for decay"):
        preferred.add(toy=component(land_pools=Input("Gt C")))


def test_a_term_is_never_lost_in_silence(preferred):
    with pytest.raises(WiringError, match="Did you mean 'forcing'"):
        preferred.add(toy=source(1, "W/m^2", adds_to="forcng"))
    with pytest.raises(WiringError, match="Add to 'co2_flux' instead"):
        preferred.add(toy=source(1, "Gt C/yr", adds_to="co2_emissions"))
    with pytest.warns(Notice, match="No component reads the sum 'carbon'"):
        preferred.add(toy=source(1, "Gt C/yr", adds_to="carbon")).run(to_year=1770)


def test_a_component_that_computes_emissions_overrides_the_built_in_ones(preferred):
    with notices() as said:
        result = preferred.add(economy=source(1, "Gt C/yr", name="co2_emissions")).run()
    assert said == ["The model computes co2_emissions, so the series in sres-a2 is not used."]
    assert np.all(result.co2_emissions == 1)
