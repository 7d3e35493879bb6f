"""The public model: a definition, and what a user does with it."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from earthsys._api import display, notebook
from earthsys._attribution.attribute import attribute
from earthsys._ensembles.member_tables import read_members
from earthsys._ensembles.run import run
from earthsys._models.component import Component
from earthsys._models.definition import Definition
from earthsys._models.members import OwnMembers
from earthsys._scenarios.scenario import Scenario
from earthsys._solving.assembly import Assembly
from earthsys._solving.inversion import invert
from earthsys._solving.ode import system
from earthsys._solving.stepper import stepper

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Model(Definition):
    """A set of components, joined by the names of their variables.

    A model cannot be changed, so every method that changes it returns a new one.

    Parameters
    ----------
    components : dict of str to Component
        The component in each role, such as `"climate"`.
    name : str, default "custom"
        What results call the model.
    scenario : Scenario, optional
        What drives a run that is given no scenario.
    variants : iterable of str, optional
        The versions of a scenario's series that this model prefers, by name.
    prescribed : dict, optional
        Variables whose equations are replaced, as by `prescribe`.
    ranges : dict, optional
        How uncertain each parameter is, by `role.name`. Ranges for components that the model lacks
        are ignored.
    members : pandas.DataFrame, optional
        A joint sample of parameters, with a row for each member. Ensembles then draw from it.

    Examples
    --------
    >>> from earthsys import Model, components
    >>> model = Model({"climate": components.HadCM3Temperature()})
    >>> result = model.prescribe(forcing=3.7).run(from_year=2000, to_year=2100)
    >>> round(result.temperature.sel(year=2100).item(), 2)
    2.66
    """

    _assembly: Assembly

    def __init__(
        self,
        components: Mapping[str, Component],
        *,
        name: str = "custom",
        scenario: Scenario | None = None,
        variants: Iterable[str] = (),
        prescribed: Mapping[str, object] | None = None,
        ranges: Mapping[str, object] | None = None,
        members: pd.DataFrame | None = None,
    ) -> None:
        super().__init__(components, name, scenario, variants, prescribed or {}, ranges or {})
        if members is not None:
            self._members = OwnMembers(read_members(members, components), self._components, name)

    # Each of these declares its options once, beside the code that uses them.
    run = run
    invert = invert
    attribute = attribute
    system = system
    stepper = stepper

    def draw(self) -> "Figure":
        """Draw the wiring, with a box for each component and sum, and a line to each reader.

        Returns
        -------
        matplotlib.figure.Figure
            The diagram.
        """
        from earthsys._api.diagram import draw_wiring

        return draw_wiring(self.title, self._components, self._wiring, self._prescribed)

    def _join(self, components: Mapping[str, Component]) -> None:
        """Recording at once reports a faulty equation or an algebraic loop where it is made."""
        super()._join(components)
        self._assembly = Assembly(self._wiring)

    def __repr__(self) -> str:
        return display.tree(self.title, self._components, self._assembly, self._prescribed)

    def _repr_html_(self) -> str:
        return notebook.model_html(self.title, self._components, self._assembly, self._prescribed)
