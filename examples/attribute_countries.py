"""
Attribute the warming to countries
==================================

Rank countries by the warming that their emissions have caused, with a range for each. The built-in
national emissions are PRIMAP-hist's, which end in 2018 and have no CO2 from land use.

``earthsys inspect FILE`` shows what is understood of a file of your own.

To use Our World in Data's file, after Jones et al. (2023), give its name::

    python examples/attribute_countries.py ghg-emissions-by-gas.csv
"""

import argparse

import earthsys
from earthsys.experiments import cases, scenario

parser = argparse.ArgumentParser(description="Attribute the warming to a file's countries.")
parser.add_argument("file", nargs="?", help="emissions by country and year")
parser.add_argument("--members", type=int, default=100, help="parameter sets, for the ranges")
options = parser.parse_args()

# %%
# The members vary the parameters of the model, and so give each share a range.
countries = earthsys.read_scenario(options.file) if options.file else scenario("primap-hist")
shares = cases.preferred().attribute(
    countries, at=countries.years[-1], indicators="temperature", members=options.members
)
print(earthsys.ranking(shares, top=10))
earthsys.save(shares, "attribute_countries.nc", "attribute_countries.png")
