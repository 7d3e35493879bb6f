"""What a figure shows, read back from its artists."""

import sys

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.colors import to_hex
from toolkit import gap, notices

import earthsys
from earthsys import Component, Dimension, Input, Model, Output, Parameter, State, plot
from earthsys._cli import main
from earthsys._cli.run import experiment_of
from earthsys._results.figure_style import NEUTRAL
from earthsys.components import Glaciers
from earthsys.errors import InputError
from earthsys.experiments import Experiment, scenario
from earthsys.experiments.drawing import GAS_COLOURS, curves

YEARS = np.arange(1840, 1941)
DASH = "\N{EN DASH}"


class Ramp(Component):
    """It warms at the rate of its forcing."""

    rate = Parameter(0.01, "K m^2/W/yr")
    forcing = Input("W/m^2")
    temperature = State("K")

    def derivative(self, t, v):
        return {"temperature": v.rate * v.forcing}


RAMP = Model({"climate": Ramp()})


def world(later):
    """All of these are the same until 1920."""
    forcing = pd.Series(np.where(YEARS > 1920, later, 1.0), YEARS)
    return earthsys.Scenario({"forcing": (forcing, "W/m^2")}, name=f"then {later}")


@pytest.fixture(scope="module")
def ramp():
    return RAMP.run(world(1))


@pytest.fixture(scope="module")
def fans():
    return RAMP.run([world(0), world(3)], members={"climate.rate": [0.01, 0.02, 0.04]})


def words(text):
    return " ".join(text.split())


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def lines(axes):
    return {line.get_gid(): line for line in axes.lines}


def panel(*arguments, **options):
    return plot(*arguments, **options).axes[0]


@pytest.mark.slow
def test_warming_says_what_it_is_measured_from(ramp, fans):
    first = RAMP.run(world(1), to_year=1900)
    labels = {
        "K, relative to equilibrium in 1840": [ramp, fans, ramp.sel(year=slice(1900, None))],
        "K, relative to the initial equilibrium": [
            RAMP.run(world(1), restart=first),
            ramp.temperature,
            {"early": ramp, "late": RAMP.run(world(1), from_year=1900)},
        ],
        f"K, relative to 1850{DASH}1900": [RAMP.run(world(1), baseline="1850:1900")],
    }
    for label, results in labels.items():
        assert {words(panel(x, "temperature").get_ylabel()) for x in results} == {label}


@pytest.mark.slow
def test_sea_level_says_what_it_includes(default, a2, here):
    melting, whole = default.add(ice=Glaciers()), "rise from glaciers and thermal expansion"
    run = melting.run(to_year=1900)
    assert words(panel(a2, "sea_level").get_title()) == "Sea-level rise from thermal expansion"
    for result in (run, melting.run(to_year=1900, baseline="1850:1900"), run.sea_level):
        assert words(panel(result, "sea_level").get_title()) == f"Sea-level {whole}"
    shares = melting.attribute(at=1900, indicators="sea_level")
    label = words(panel(shares).get_xlabel())
    assert label == "sea-level rise in 1900, since 1765 (m), from glaciers and thermal expansion"

    earthsys.compare({"plain": default, "ice": melting}, to_year=1900, output="both.nc")
    both = earthsys.open_result("both.nc")
    assert "thermal" not in both.sea_level.long_name
    figure = plot(both, "sea_level")
    assert "thermal" not in figure.axes[0].get_title()
    assert f"In ice, it is sea-level {whole}." in words(figure.get_supxlabel())
    assert words(panel(both.sel(model="ice"), "sea_level").get_title()).endswith(whole)


def test_shared_history_is_drawn_once_in_grey(fans):
    axes = panel(fans, "temperature")
    history, low, high = axes.lines
    assert legend(axes) == ["then 0", "then 3", "shared history"]
    assert history.get_color() == NEUTRAL
    assert history.get_xdata()[[0, -1]].tolist() == [1840, 1920]
    medians = fans.temperature.median("member")
    for line, median in zip((low, high), medians, strict=True):
        assert gap(np.r_[history.get_ydata(), line.get_ydata()[1:]], median) < 1e-9
    starts = [band.get_paths()[0].vertices[:, 0].min() for band in axes.collections]
    assert starts == [1840] * 2 + [1920] * 4


def test_each_model_has_its_own_history():
    models = {"slow": RAMP, "fast": Model({"climate": Ramp(rate=0.03)})}
    axes = panel(earthsys.compare(models, [world(0), world(3)]), "temperature")
    slow, fast, *futures = axes.lines
    assert [x.get_ydata()[-1] for x in (slow, fast)] == pytest.approx([0.805, 3 * 0.805])
    assert [x.get_linestyle() for x in (slow, fast, *futures)] == ["-", "--", "-", "-", "--", "--"]
    assert [x.get_color() for x in futures[:2]] == [x.get_color() for x in futures[2:]]


def test_runs_that_differ_from_the_start_share_nothing(ramp):
    axes = panel({"one": ramp, "two": 1.001 * ramp.temperature}, "temperature")
    assert [len(line.get_xdata()) for line in axes.lines] == [len(YEARS)] * 2
    assert legend(axes) == ["one", "two"]


def test_years_that_were_picked_are_marked(ramp):
    assert panel(ramp).lines[0].get_marker() == "None"
    figure = plot(ramp.sel(year=[1850, 1900]))
    assert figure.axes[0].lines[0].get_marker() == "o"
    assert "marked years" in figure.get_supxlabel()


def test_an_inverse_run_shows_the_emissions_that_it_found(default, a2):
    path = a2.co2_concentration.sel(year=slice(1780, 1800))
    with notices():
        found = default.invert({"co2_concentration": path}, default.scenario)
        axes = panel(run := default.run(found, to_year=1800))
    assert axes.get_title() == "CO₂ emissions"
    assert gap(axes.lines[0].get_ydata(), run.co2_emissions) == 0


@pytest.mark.slow
def test_many_scenarios_lose_their_shading_and_then_their_names(fans):
    one = fans.isel(scenario=0, drop=True).temperature
    for count, bands, is_named in ((3, 2, True), (5, 1, True), (9, 0, True), (30, 0, False)):
        figure = plot({f"s{n}": one + n for n in range(count)})
        assert len(figure.axes[0].collections) == count * bands
        assert bool(figure.legends or figure.axes[0].get_legend()) == is_named
        assert figure.get_supxlabel().count("%") == bands
    assert "each of 30 runs" in figure.get_supxlabel()


@pytest.mark.slow
def test_no_legend_or_caption_leaves_the_page_or_covers_another(a2):
    figure = plot({"a label that is far too long for a panel " * 2: a2, "b": a2}, observed=True)
    for each in (figure, plot(a2)):
        each.draw_without_rendering()
        legends = [*each.legends, *filter(None, (axes.get_legend() for axes in each.axes))]
        boxes = [x.get_window_extent() for x in (*legends, *each.axes, *each.texts)]
        assert legends
        assert all(each.bbox.contains(*corner) for box in boxes for corner in box.corners())
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.slow
def test_built_in_concentrations_are_drawn_only_on_request(a2):
    assert "observed" not in lines(panel(a2))
    figure = plot(a2.sel(year=slice(1900, None)), observed=True)
    drawn = lines(figure.axes[1])["observed"]
    assert drawn.get_xdata()[0] == 1900
    expected = scenario("observed")["ch4_concentration"]
    assert gap(drawn.get_ydata(), expected.over(range(1900, expected.last_year + 1))) < 1e-9
    assert "observed" not in lines(figure.axes[4])
    assert "Meinshausen" in figure.get_supxlabel()
    with notices() as said:
        plot(a2, "temperature", observed=True)
    assert "no observations of temperature" in said[0]


def test_observed_warming_is_measured_from_the_same_level(ramp, here):
    """These observations are the run's own warming, from another zero."""
    values = ramp.temperature.sel(year=slice(1850, None))
    table = pd.DataFrame({"year": values.year, "temperature (K)": values - 7})
    table.to_csv("seen.csv", index=False)
    for source, baseline, shifted in (
        ("seen.csv", None, f"1850{DASH}1900"),
        (here / "seen.csv", "1901:1930", None),
        (table[table.year > 1900], "1850:1900", f"1901{DASH}1920"),
        ({"temperature": (pd.Series(1000 * values.values, values.year), "mK")}, "1900:1910", None),
    ):
        figure = plot(ramp, "temperature", baseline=baseline, observed=source)
        run, seen = figure.axes[0].lines
        assert gap(seen.get_ydata(), run.get_ydata()[-len(seen.get_ydata()) :]) < 1e-9
        caption = words(figure.get_supxlabel())
        assert (f"mean in {shifted}." in caption) if shifted else ("shifted" not in caption)


def test_observations_that_cannot_be_drawn_are_refused(ramp, here):
    (here / "odd.csv").write_text("year,Mean\n1900,0.1\n1901,0.2\n")
    for source, message in (
        ("missing.csv", "no observations named"),
        ("odd.csv", "odd.csv has none of the variables"),
        ({"temprature": "odd.csv"}, "no panel"),
        ({"temperature": "odd.csv"}, "such as 'temperature"),
    ):
        with notices(), pytest.raises(InputError, match=message):
            plot(ramp, "temperature", observed=source)
    with pytest.raises(InputError, match="Give --plot too"):
        Experiment(observed="built-in").run()


@pytest.mark.slow
def test_the_commands_draw_observations(here):
    (here / "seen.csv").write_text("year,temperature (K)\n1790,0.1\n1791,0.2\n")
    (here / "a.toml").write_text('to = 1800\nobserved = "built-in"\nplot = "c.svg"\n')
    for command, file, credit in (
        ("run --to 1800 -o a.nc --plot a.svg --observed seen.csv", "a.svg", "seen.csv"),
        ("plot a.nc -v temperature -o b.svg --observed seen.csv", "b.svg", "seen.csv"),
        ("run a.toml", "c.svg", "Meinshausen"),
    ):
        outcome = CliRunner().invoke(main, command.split())
        assert outcome.exit_code == 0, outcome.output
        assert credit in (here / file).read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_gas_keeps_its_colour(a2, default):
    expected = {"CH₄": GAS_COLOURS["ch4"], "N₂O": GAS_COLOURS["n2o"]}
    figure = plot(a2)
    terms = {label: line.get_color() for label, line in lines(figure.axes[3]).items()}
    bars = panel(default.attribute(at=1900, gases=["ch4", "n2o"], indicators="temperature"))
    study = curves("", "", {"other": a2.forcing, "n2o": a2.n2o_forcing, "ch4": a2.ch4_forcing})
    for found in (
        {k: x.lines[0].get_color() for k, x in zip(expected, figure.axes[1:], strict=False)},
        terms,
        {k: x[0].get_facecolor() for k, x in zip(legend(bars), bars.containers, strict=True)},
        {line.get_label(): line.get_color() for line in study.axes[0].lines},
    ):
        assert {k: to_hex(found[k]).upper() for k in expected} == expected
        assert sum(to_hex(x).upper() in expected.values() for x in found.values()) == 2


@pytest.mark.slow
def test_years_that_a_method_cannot_share_out_are_left_blank(default):
    shares = default.attribute(at="1990:2000", indicators="temperature")
    assert "blank" not in plot(shares).get_supxlabel()
    shares["temperature_factor"] = shares.temperature_factor.where(shares.year != 1995, -3)
    figure = plot(shares)
    assert "blank" in figure.get_supxlabel()
    years = {x for path in figure.axes[-1].collections[0].get_paths() for x in path.vertices[:, 0]}
    assert set(range(1990, 2001)) - years == {1995}
    assert "bars for 1995 mean little" in words(plot(shares.sel(year=[1995])).get_supxlabel())


@pytest.mark.parametrize(
    ("size", "keys", "scale"),
    [
        (Dimension("species", ["n2o", "dust"]), ["n2o", "dust"], None),
        (2, ["element 0", "element 1"], None),
        (40, None, "element"),
        (Dimension("basin", [f"b{n}" for n in range(30)]), None, "basin"),
        (Dimension("depth", [5, 50, 500], "m"), None, "depth (m)"),
    ],
)
def test_every_vector_has_a_legend_or_a_colour_scale(size, keys, scale):
    count = size if isinstance(size, int) else len(size.labels)

    class Row(Component):
        row = Output("m", size=size)

        def outputs(self, t, v):
            return {"row": t * np.arange(count)}

    axes, *bars = plot(Row().run(from_year=2000, to_year=2002), "row").axes
    assert len({to_hex(line.get_color()) for line in axes.lines}) == count
    assert (axes.get_legend() and legend(axes)) == keys
    assert [bar.get_ylabel() for bar in bars] == [scale] * bool(scale)


def test_commands_show_progress_only_on_a_terminal(here, monkeypatch):
    outcome = CliRunner().invoke(main, ["run", "default", "--to", "1770", "--members", "2"])
    assert outcome.exit_code == 0
    assert "runs/s" not in outcome.stderr
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert experiment_of(None, dict.fromkeys(["rtol", "atol", "max_step", "solver"])).progress
