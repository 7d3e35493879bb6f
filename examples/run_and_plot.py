"""Run the preferred case, and plot its netCDF file with xarray.

python examples/run_and_plot.py
"""

import matplotlib.pyplot as plt
import xarray as xr

import earthsys
from earthsys.experiments import cases

earthsys.save(cases.preferred().run(), "a2.nc")

with xr.open_dataset("a2.nc") as result:
    print(f"Warming in 2100: {result.temperature.sel(year=2100).item():.2f} K")
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    result.co2_concentration.plot(x="year", ax=left)
    result.temperature.plot(x="year", ax=right)
figure.savefig("run_and_plot.png")
