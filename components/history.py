"""Terms that follow the calendar, and so belong only in a run of the real world."""

from typing import Any

import numpy as np

from earthsys import Component, Input, Parameter, Values


class HistoricalTerm(Component):
    """Values by year, with straight lines between them and the end ones held.

        X = max(w, h) X(t)

    h is 1 in a run on an SSP by a model that asks for the variant `ssp-history`, and otherwise 0.
    So with w = 0 the term leaves an idealised experiment at rest.
    """

    weight = Parameter(1.0, "1", "w, the share that acts outside the SSPs", bounds=(0, 1))

    ssp_history = Input("1", "1 where the run has the history of the SSPs", default=0)

    def _check_knots(self, years: Any, values: Any, name: str) -> None:
        if len(years) != len(values) or np.any(np.diff(years) <= 0):
            raise ValueError(f"years must rise, and {name} must have one value for each of them.")

    def _now(self, t: Any, v: Values, values: Any) -> Any:
        return np.maximum(v.weight, v.ssp_history) * np.interp(t, v.years, values)
