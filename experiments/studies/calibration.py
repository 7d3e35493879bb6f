"""Enting and Trudinger's tuned NPP, found again from the CO2 record."""

import numpy as np
import xarray as xr
from scipy.special import ndtri

from earthsys import Model, Target, calibrate, plot
from earthsys.experiments import cases, scenario
from earthsys.experiments.report import Allowance, Report, Row

_NPP, _PUBLISHED, _PRIOR = "npp.responsive_npp", 88, (0, 200)
# From the start of the run, and from that of direct measurements, to the time of the paper.
_PERIODS = ((1765, 2000), (1959, 2000))
# The CO2 of the paper's own run, in ppm (section 3.2).
_TABLED = {1980: 336.8, 1990: 352.2}


def study() -> Report:
    """Enting and Trudinger (2002), section 3.3: the responsive NPP, fitted to observed CO2."""
    model, rows, notes, fits = cases.preferred(), [], [], {}
    for first, last in _PERIODS:
        rough = _fit(model, _record(first, last, 1, 0))
        error, autocorrelation = _errors_left_by(rough)
        fits[f"co2-{first}-{last}"] = fit = _fit(
            model, _record(first, last, error, autocorrelation)
        )
        best, deviation = fit["best_fit"].item(), fit["standard_error"].item()
        allowance = Allowance(ndtri(0.95) * deviation, "the fit's own 90% interval")
        label = f"responsive NPP, from CO2 in {first}-{last}"
        rows.append(Row(label, "Gt C/yr", _PUBLISHED, best, 1, allowance, _cause()))
        notes.append(
            f"For {first}-{last}, a first fit with independent errors gives "
            f"{rough['best_fit'].item():.1f} Gt C/yr. Its residuals, of {error:.2f} ppm with an "
            f"autocorrelation of {autocorrelation:.3f}, are the errors of the fit in the table, "
            f"whose standard error is {deviation:.1f} Gt C/yr."
        )
    own = _fit(model, Target("co2_concentration", _TABLED, error=1, unit="ppm"))["best_fit"].item()
    notes.append(f"Fitted to the paper's own CO2 in 1980 and 1990, the NPP is {own:.1f} Gt C/yr.")
    return Report(rows, fits, {name: plot(fit) for name, fit in fits.items()}, notes)


def _cause() -> str:
    observed = scenario("observed")["co2_concentration"]
    first, second = (observed.over(range(year, year + 1))[0] - own for year, own in _TABLED.items())
    return (
        f"The paper does not say how it was tuned. Its own run lies {first:.1f} ppm below this "
        f"record in 1980, and {second:.1f} ppm in 1990, and its emissions are not ours."
    )


def _record(first: int, last: int, error: float, autocorrelation: float) -> Target:
    return Target(
        "co2_concentration",
        scenario("observed"),
        error=error,
        autocorrelation=autocorrelation,
        years=(first, last),
    )


def _fit(model: Model, target: Target) -> xr.Dataset:
    vary = {_NPP: _PRIOR}
    return calibrate(model, targets=target, vary=vary, method="least-squares", progress=False)


def _errors_left_by(fit: xr.Dataset) -> tuple[float, float]:
    """The size and autocorrelation of its residuals, which far exceed the record's own errors."""
    gaps = (fit["series_observed"] - fit["series_best_fit"]).values[0]
    return float(np.sqrt((gaps**2).mean())), float(gaps[1:] @ gaps[:-1] / (gaps @ gaps))


if __name__ == "__main__":
    report = study()
    report.save("calibration")
    print(report.as_text())
