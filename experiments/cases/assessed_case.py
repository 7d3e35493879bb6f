"""The case `assessed`: its parts, their priors, and its fitted members."""

from earthsys import Factor, Model, Uniform
from earthsys import components as c
from earthsys.experiments import scenario
from earthsys.experiments.cases import modern_case
from earthsys.experiments.cases.fitted import central_and_members, with_values

MEMBERS_TABLE = "assessed_members"

_AR6 = "about the IPCC AR6's 5-95% range, as recalled"
_WIDE = "wide, since the record settles it"
_OURS = "our own choice"
_MENGEL = "Mengel et al. (2016)"


def _each(path: str, places: range, prior: Factor | Uniform) -> dict[str, Factor | Uniform]:
    return {f"{path}[{place}]": prior for place in places}


def _marginal_ice(role: str) -> dict[str, Factor | Uniform]:
    return {
        f"{role}.marginal_ice": Uniform(0, 0.12, _WIDE),
        f"{role}.marginal_warming": Uniform(0.1, 0.6, _OURS),
        f"{role}.marginal_time": Uniform(10, 100, _OURS),
    }


_NOT_CLIMATE = ("ocean.", "land.", "ch4.", "n2o.")

# By the part of the model that is fitted on its own.
PRIORS: dict[str, dict[str, Factor | Uniform]] = {
    "climate": {
        **{k: x for k, x in modern_case.PRIORS.items() if not k.startswith(_NOT_CLIMATE)},
        "ozone_forcing.scale": Uniform(0.2, 1.8, _WIDE),
    },
    "carbon": {
        "co2.preindustrial": Factor(1.01, _AR6),
        "ocean.dissolved_per_carbon": Factor(1.3, _OURS),
        "npp.responsive_npp": Factor(1.5, _OURS),
        "npp.limiting_enhancement": Uniform(1.1, 2.6, _WIDE),
        **_each("decay.timescales", range(3), Factor(2.5, _OURS)),
        "decay.q10": Factor(1.25, _OURS),
        "permafrost.scale": Uniform(0.1, 1.3, _OURS),
    },
    "ch4": {
        "ch4.lifetime": Factor(1.3, _WIDE),
        **_each("ch4_residual.sources", range(1, 9), Uniform(-90, 90, _WIDE)),
    },
    "n2o": {
        "n2o.lifetime": Factor(1.3, _WIDE),
        **_each("n2o_residual.sources", range(1, 5), Uniform(-3, 3, _WIDE)),
    },
    "glaciers": {"glaciers.melt_rate": Uniform(0, 2e-3, _WIDE), **_marginal_ice("glaciers")},
    "greenland": {
        "greenland.melt_rate": Uniform(0, 6e-4, _WIDE),
        "greenland.discharge_rate": Uniform(0, 2e-3, _WIDE),
        **_marginal_ice("greenland"),
    },
    "antarctica": {
        "antarctica.commitment": Uniform(1.0, 1.5, _MENGEL),
        "antarctica.response_time": Uniform(1000, 8000, _WIDE),
        "antarctica.snowfall": Uniform(0.58e-4, 1.75e-4, _MENGEL),
    },
    "land_water": {
        **_each("land_water.rates", range(1, 3), Uniform(-1.2e-3, 4e-4, _WIDE)),
        "land_water.rates[3]": Uniform(2e-4, 4e-4, "Wong et al. (2017)"),
    },
}


def assessed() -> Model:
    """The whole Earth system, with 1,000 members fitted to the observed past. Use this one.

    Returns
    -------
    Model
        The case, with its own scenario.
    """
    central, members = central_and_members(MEMBERS_TABLE)
    model = with_values(unfitted(), central)
    return Model(
        model.components,
        name="assessed",
        ranges={path: prior for part in PRIORS.values() for path, prior in part.items()},
        members=members,
        scenario=model.scenario,
        variants=model.variants,
    )


def unfitted() -> Model:
    """`modern` before its constraints, with the processes that it lacks."""
    base = Model(modern_case.components(), scenario=scenario("ssp245"), variants=["ssp-history"])
    return (
        base.remove("land")
        .swap(
            ch4=c.WholeBurdenMethane(),
            n2o=c.WholeBurdenNitrousOxide(),
            # The coefficients behind the AR6's GWPs.
            ozone_forcing=c.OzoneForcing(from_ch4=1.4e-4, from_n2o=5.5e-4),
        )
        .add(
            npp=c.HyperbolicNPP(),
            decay=c.WarmingDecay(),
            permafrost=c.GasserPermafrost(),
            ch4_loss_by_n2o=c.MethaneLossByNitrousOxide(),
            # With no weight of their own, these three act only on an SSP.
            ch4_residual=c.ResidualMethaneSource(weight=0, sources=[0] * 9),
            n2o_residual=c.ResidualNitrousOxideSource(weight=0, sources=[0] * 5),
            land_water=c.LandWater(weight=0),
            glaciers=c.Glaciers(),
            greenland=c.GreenlandIceSheet(),
            antarctica=c.AntarcticIceSheet(),
            acidity=c.SurfaceOceanPH(),
        )
    )
