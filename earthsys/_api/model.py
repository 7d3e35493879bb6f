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
    """Components wired by the names of their variables. Every change returns a new model.

    `scenario` drives a run that is given none. `variants` names the versions of a scenario's
    series that this model prefers. `prescribed` is as for `prescribe`. `ranges` says how uncertain
    the parameters are, by `role.name`; those of components that the model lacks are passed over.
    `members` is a table of parameter sets that go together, from which ensembles then draw.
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
        """The wiring: a box for each component and open sum, and a line to each of its readers."""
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
