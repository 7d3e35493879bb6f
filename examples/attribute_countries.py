"""Attribute the warming to the countries in a downloaded file of emissions, with ranges.

python examples/attribute_countries.py ghg-emissions-by-gas.csv

That file is Our World in Data's, after Jones et al. (2023). `earthsys inspect FILE` shows what is
understood of any other.
"""

import argparse

import earthsys
from earthsys.experiments import cases

parser = argparse.ArgumentParser(description="Attribute the warming to a file's countries.")
parser.add_argument("file", help="emissions by country and year")
parser.add_argument("--members", type=int, default=100, help="parameter sets, for the ranges")
options = parser.parse_args()

countries = earthsys.read_scenario(options.file)
shares = cases.preferred().attribute(
    countries, at=countries.years[-1], indicators="temperature", members=options.members
)
print(earthsys.ranking(shares, top=10))
earthsys.save(shares, "attribute_countries.nc", "attribute_countries.png")
