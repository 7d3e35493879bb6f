"""
Calibrate to observations
=========================

Fit the carbon cycle and the lifetime of CH4 to the observed record. Then project CO2 with the
parameter sets that fit.
"""

import earthsys
from earthsys import Factor, Target
from earthsys.experiments import cases, scenario

model, world, observed = cases.preferred(), scenario("ssp245"), scenario("observed")

# These errors stand for what the model cannot follow, which far exceeds the measurements' own.
targets = [
    Target("co2_concentration", observed, error=2, autocorrelation=0.9, years="1959:2014"),
    Target("ch4_concentration at 2005:2014", (1700, 1900)),
]
priors = {"npp.responsive_npp": (40, 140), "ch4.lifetime": Factor(1.3)}

fit = earthsys.calibrate(
    model, world, targets=targets, vary=priors, method="weighting", runs=10_000, members=500
)
print(fit.posterior.to_pandas().round(2))
earthsys.save(fit, "calibrate.nc", "calibrate.png")

# %%
# The calibration's file serves as the members of any run.
runs = model.run(world, members="calibrate.nc", at=2100)
low, high = runs.co2_concentration.quantile([0.05, 0.95]).values
print(f"CO2 in 2100: {low:.0f} to {high:.0f} ppm")
