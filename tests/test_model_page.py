"""The equations of docs/model.md, copied from the page, are those that the components solve."""

import numpy as np
import pytest
from toolkit import ROOT

from earthsys import Model
from earthsys.components import LayeredClimate

PAGE = (ROOT / "docs" / "model.md").read_text("utf-8")
C0, M0, N0, A = 280, 700, 275, 0.471


def printed(*texts):
    """Numbers that must stand on the page just as they are given here."""
    assert [text for text in texts if text not in PAGE] == []
    return np.array([float(text.replace(",", "")) for text in texts])


def slopes(model, result, year):
    """The rate of each state in the middle of a year, from the model's own ODE."""
    ode, now = model.system(from_year=int(result.year[0]), to_year=year), result.sel(year=year)
    states = dict.fromkeys(name.partition("[")[0] for name in ode.names)
    rates = iter(ode.derivative(year + 0.5, np.hstack([now[name].values for name in states])))
    return {name: np.array([next(rates) for _ in range(now[name].size)]) for name in states}


@pytest.fixture(scope="module", params=[1880, 2060])
def moment(request, preferred, a2):
    year = request.param
    values = {name: x.values for name, x in a2.sel(year=year).data_vars.items()}
    return year + 0.5, values, slopes(preferred, a2, year)


def test_carbon(moment, preferred):
    _, v, rate = moment
    c, m, b = v["co2_concentration"], v["mixed_layer_pools"], v["land_pools"]
    exchange, at_rest, *buffer = printed("9.06", "674", "9.36", "59.56", "4558")
    u = m.sum() / at_rest
    ocean = (c - C0 - np.dot(buffer, [1, u, u**3]) * u * C0) / exchange / A
    g, p, ceasing = printed("2.4", "88", "80")
    npp = p * (g - 1) * (c - C0) / (g * (C0 - ceasing) + c - C0)
    decay = b / [2, 50]
    f, tau = (preferred.parameters[f"ocean.{name}"] for name in ("fractions", "timescales"))
    flux = v["co2_emissions"] - ocean - npp + decay.sum()
    assert rate["co2_concentration"] == pytest.approx(A * flux)
    assert rate["mixed_layer_pools"] == pytest.approx(f * ocean - m / tau)
    assert rate["land_pools"] == pytest.approx(np.array([0.8, 0.2]) * npp - decay)


def test_methane_and_nitrous_oxide(moment):
    t, v, rate = moment
    to_ch4, to_n2o, first, rise, n2o_lifetime = printed("0.353", "0.202", "8.4", "0.8", "120")
    for gas, factor, at_rest, lifetime in (
        ("ch4", to_ch4, M0, first + rise * max(t - 1900, 0) / 100),
        ("n2o", to_n2o, N0, n2o_lifetime),
    ):
        source = rate[f"{gas}_concentration"] + (v[f"{gas}_concentration"] - at_rest) / lifetime
        assert source / v[f"{gas}_emissions"] == pytest.approx(factor, abs=5e-4)


def test_forcing(moment):
    _, v, _ = moment
    c, m, n = (v[f"{gas}_concentration"] for gas in ("co2", "ch4", "n2o"))
    size, first, low, second, high = printed("0.47", "2.01", "0.75", "5.31", "1.52")

    def g(m, n):
        return size * np.log(
            1 + first * 1e-5 * (m * n) ** low + second * 1e-15 * m * (m * n) ** high
        )

    sulphur, (reference, natural) = v["so2_emissions"], printed("69", "42")
    terms = [
        np.log(c / C0),
        m**0.5 - M0**0.5,
        n**0.5 - N0**0.5,
        m**0.5 - M0**0.5,
        v["cfc11_concentration"] / 1000,
        v["cfc12_concentration"] / 1000,
        -sulphur / reference,
        -np.log(1 + sulphur / natural) / np.log(1 + reference / natural),
    ]
    factors = printed("5.35", "0.036", "0.12", "0.011", "0.25", "0.32", "0.4", "0.8")
    overlaps = g(m, N0) + g(M0, n) - 2 * g(M0, N0)
    assert v["forcing"] == pytest.approx(np.dot(factors, terms) - overlaps)


@pytest.mark.parametrize(
    ("role", "pools", "final", "row"),
    [
        ("climate", "temperature_pools", "equilibrium_warming", "{:.2f} K | {} | {}"),
        ("sea_level", "sea_level_pools", "equilibrium_rise", "{:.2f} m | {} | {}"),
    ],
)
def test_warming_and_sea_level(moment, preferred, role, pools, final, row):
    _, v, rate = moment
    final, a, tau = (
        preferred.parameters[f"{role}.{k}"] for k in (final, "fractions", "timescales")
    )
    assert rate[pools] == pytest.approx((a * final * v["forcing"] / 7 - v[pools]) / tau)
    boxes = (
        f"{share:.0%}, in {years:,.{int(years < 10)}f} years"
        for years, share in sorted(zip(tau, a, strict=True))
    )
    assert row.format(final, *boxes) in PAGE


def test_three_layers():
    climate = LayeredClimate()
    model = Model({"climate": climate}).prescribe(forcing=4)
    result = model.run(from_year=2000, to_year=2020)
    t1, t2, t3 = result.layer_temperatures.sel(year=2020).values
    (k1, k2), damping = climate.exchanges, climate.doubling_forcing / climate.sensitivity
    heating = [
        4 - damping * t1 - k1 * (t1 - t2),
        k1 * (t1 - t2) - climate.efficacy * k2 * (t2 - t3),
        k2 * (t2 - t3),
    ]
    rates = slopes(model, result, 2020)["layer_temperatures"]
    assert climate.heat_capacities * rates == pytest.approx(heating)
