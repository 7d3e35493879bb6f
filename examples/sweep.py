"""
Sweep parameters and scenarios
==============================

Run every pair of two parameters' values on three scenarios. All eighteen runs are one ensemble,
with the dimensions ``scenario`` and ``member``.
"""

import itertools

import pandas as pd

import earthsys
from earthsys.experiments import cases, scenario

# `earthsys show preferred` gives every parameter's name, value and unit.
values = {"climate.equilibrium_warming": [5, 7, 9], "ch4.lifetime": [8, 10]}
members = pd.DataFrame(itertools.product(*values.values()), columns=list(values))
scenarios = [scenario(name) for name in ("ssp126", "ssp245", "ssp585")]

result = cases.preferred().run(scenarios, members=members, to_year=2100)
earthsys.save(result, "sweep.nc")

# %%
# Each parameter is a coordinate along `member`, with `__` in place of its dot.
warming = result.temperature.sel(year=2100).to_dataframe().reset_index()
parameters = ["climate__equilibrium_warming", "ch4__lifetime"]
print("Warming in 2100, K")
print(warming.pivot(index=parameters, columns="scenario", values="temperature").round(2))
earthsys.plot(result, ["co2_concentration", "temperature"]).savefig("sweep.png")
