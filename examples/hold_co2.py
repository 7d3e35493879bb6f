"""
Find the emissions that hold CO2
================================

Follow SSP2-4.5 until CO2 reaches 450 ppm, and find the emissions that then keep it there.
"""

import earthsys
from earthsys.experiments import cases, scenario

model, world = cases.preferred(), scenario("ssp245").select(years=":2200")
free = model.run(world)
capped = free.co2_concentration.clip(max=450)

# %%
# Smoothing rounds the corner at 450 ppm, where emissions would otherwise drop within a year.
allowed = model.invert({"co2_concentration": capped}, world, years="2010:", smoothing=20)
held = model.run(allowed)

table = held[["co2_emissions", "co2_concentration"]].sel(year=[2020, 2050, 2100, 2200])
print("Emissions in Gt C/yr, and CO2 in ppm")
print(table.to_dataframe().set_index("year").round(2))
print(f"Highest CO2: {held.co2_concentration.max().item():.1f} ppm")
earthsys.save(allowed, "hold_co2.csv")
results = {"SSP2-4.5": free, "held at 450 ppm": held}
earthsys.plot(results, ["co2_emissions", "co2_concentration"]).savefig("hold_co2.png")
