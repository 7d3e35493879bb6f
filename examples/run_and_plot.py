"""
Run a case and plot its file
============================

Run the case ``preferred``, save the result as netCDF, and plot the file with xarray. Anyone can
read such a file without earthsys.
"""

import matplotlib.pyplot as plt
import xarray as xr

import earthsys
from earthsys.experiments import cases

earthsys.save(cases.preferred().run(), "a2.nc")

# %%
# The file has the units and long names that xarray needs to label the axes.
with xr.open_dataset("a2.nc") as result:
    print(f"Warming in 2100: {result.temperature.sel(year=2100).item():.2f} K")
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    result.co2_concentration.plot(x="year", ax=left)
    result.temperature.plot(x="year", ax=right)
figure.savefig("run_and_plot.png")
