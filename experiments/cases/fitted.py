"""Reads the built-in table of a case's central parameters and members."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from earthsys import Model, reference_data

CENTRAL = "central"


@functools.cache
def central_and_members(name: str) -> tuple[pd.Series, pd.DataFrame]:
    """The members have only the columns in which they differ."""
    table = reference_data.members(name)
    members = table.drop(CENTRAL)
    members = members.loc[:, members.max() > members.min()]
    return table.loc[CENTRAL], members.set_axis(members.index.astype(int))


def with_values(model: Model, row: pd.Series) -> Model:
    """With one row of such a table, whose labels may name a list's element: `climate.x[0]`."""
    values: dict[str, Any] = {}
    for path, value in row.items():
        name, _, element = str(path).removesuffix("]").partition("[")
        if element:
            values[name] = np.array(values.get(name, model.parameters[name]))
            values[name][int(element)] = value
        else:
            values[name] = value
    return model.with_parameters(values)
