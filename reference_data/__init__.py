"""Small tables of published figures. SOURCES.md gives their origin and terms."""

from importlib import resources

import pandas as pd


def table(name: str) -> pd.DataFrame:
    """A table by year, under headers such as `ch4_emissions (Mt CH4/yr)`. NaN is a gap."""
    with resources.files(__name__).joinpath(f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, index_col="year")
