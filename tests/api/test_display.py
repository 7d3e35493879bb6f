"""Tables for notebooks, the diagram of the wiring, and `list` and `show`."""

import itertools
import shlex
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from toolkit import OneBox, Permafrost, component

from earthsys import Input, Model, Output, Parameter, Scenario
from earthsys._cli import main
from earthsys._models.links import in_order, links_of
from earthsys.experiments import cases, scenario

MARKUP = '<script>alert("$x$ & y")</script>'


def parsed(thing):
    return ElementTree.fromstring(thing._repr_html_().replace("<br>", "\n"))


def rows(thing):
    return [["".join(cell.itertext()) for cell in row] for row in parsed(thing).iter("tr")]


def links(model):
    found = links_of(model._assembly.wiring, model.prescribed)
    return {(giver.name, reader.name): names for (giver, reader), names in found.items()}


def test_a_model_is_a_table():
    model = Model({"climate": OneBox(damping=1.1)}).prescribe(forcing=3)
    parameters = "inertia = 6.8 W yr/m^2/K\ndamping = 1.1 W/m^2/K"
    assert rows(model)[1:] == [
        ["climate", "OneBox", parameters, "forcing", "temperature", "net_radiation"],
        ["prescribed", "forcing = 3 W/m^2"],
    ]


def test_a_component_shows_its_own_values_and_names():
    table = rows(Permafrost(rate=0.002).renamed(thaw="arctic_thaw"))
    assert ["parameter", "rate", "0.002", "1/yr/K", ""] in table
    assert ["output", "arctic_thaw", "", "Gt C/yr", "adds to co2_flux"] in table


def test_a_scenario_shows_every_series():
    small = Scenario({"co2_emissions": ({2000: 1.5, 2010: 4}, "Gt C/yr")})
    assert rows(small)[1][:5] == ["co2_emissions", "Gt C/yr", "2000-2010", "1.5", "4"]
    assert "ZWE" in dict(rows(scenario("primap-hist"))[-2:])["emitters"]
    names = [row[0] for row in rows(scenario("ssp245"))]
    assert set(scenario("ssp245")) <= set(names)
    assert "co2_emissions" in names[:8]


def test_the_users_text_is_never_markup():
    toy = component(
        lambda t, v: {"y": v.k}, k=Parameter(1, "1", MARKUP), y=Output("1", MARKUP), __doc__=MARKUP
    )
    driving = scenario("sres-a2").add("1 Gt C/yr", gas="co2", emitter=MARKUP).named(MARKUP)
    for thing in (toy, Model({"toy": toy}, name=MARKUP), driving):
        assert parsed(thing).find(".//script") is None
        assert MARKUP in "".join(parsed(thing).itertext())


def test_links_follow_the_variables(preferred):
    found = links(preferred.add(permafrost=Permafrost()))
    assert found["climate", "permafrost"] == ["temperature"]
    assert found["permafrost", "co2_flux"] == ["thaw"]
    assert found["scenario", "co2"] == ["co2_emissions"]
    assert ("co2_flux", "co2") in found
    assert ("ch4_flux", "ch4") not in found


def test_prescribing_cuts_a_link(preferred):
    found = links(preferred.prescribe(forcing=1, excess_npp=0))
    assert found["prescribed", "climate"] == ["forcing"]
    assert found["prescribed", "decay"] == ["excess_npp"]
    assert ("npp", "decay") not in found
    assert not [pair for pair in found if "forcing" in pair]


def test_only_a_loop_runs_backwards(preferred):
    def backwards(model):
        found = links_of(model._assembly.wiring, model.prescribed)
        place = in_order(model.components, found).index
        return [
            (giver.name, reader.name) for giver, reader in found if place(giver) > place(reader)
        ]

    assert backwards(preferred) == [("co2_flux", "co2")]
    assert backwards(Model(dict(reversed(cases.default().components.items())))) == []


def many_gases():
    inputs = {f"gas{n}_release": Input("1") for n in range(100)}
    return Model({"gases": component(lambda t, v: {"y": 0}, y=Output("1"), **inputs)}, name="$^$")


@pytest.mark.slow
@pytest.mark.parametrize(
    "make", [*cases.CASES.values(), many_gases], ids=lambda make: make.__name__
)
def test_every_label_fits_its_own_box(make):
    model = make()
    figure = model.draw()
    assert figure._repr_png_().startswith(b"\x89PNG")
    (axes,) = figure.axes
    boxes = [box.get_window_extent() for box in axes.patches]
    for text, box in zip(axes.texts[:-1], [box for box in boxes for _ in "12"], strict=True):
        assert all(box.contains(*corner) for corner in text.get_window_extent().corners()), text
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert figure.get_figwidth() < 13
    assert set(model.components) <= {text.get_text().partition(":")[0] for text in axes.texts}


@pytest.mark.slow
def test_show_draws_a_case(here):
    outcome = CliRunner().invoke(main, ["show", "harvey", "--plot", "wiring.svg"])
    assert "Model harvey" in outcome.stdout
    assert "yedoma: Yedoma" in (here / "wiring.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("command", "mend"),
    [
        ("list scenario", "Did you mean 'scenarios'"),
        ("show prefered", "Did you mean 'preferred'"),
        ("show ''", "earthsys list"),
        ("show SSP2-4.6", "Did you mean 'ssp"),
        ("show emissions.csv", "earthsys inspect"),
        ("show mine.py", "mine.py:CLASS"),
        ("show mine.py:Box", "There is no file mine.py"),
        ("show ssp245 --plot x.png", "--plot draws only a case"),
        ("show preferred --plot x.nc", ".png, .pdf, .svg"),
        ("show preferred --plot nowhere/x.png", "no folder nowhere"),
    ],
)
def test_a_slip_gives_one_message(command, mend, here):
    outcome = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
    (message,) = outcome.output.splitlines()
    assert outcome.exit_code == 1
    assert mend in message
    assert list(here.iterdir()) == []
