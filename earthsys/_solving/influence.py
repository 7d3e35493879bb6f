"""Which variables and parameters can change which, once some variables are prescribed."""

import contextlib
from collections.abc import Collection, Iterable

from earthsys._models.declarations import State
from earthsys._models.layout import Layout
from earthsys._models.values import Values
from earthsys._recording.graph import reachable
from earthsys._recording.ties import ties_of
from earthsys._solving.assembly import Assembly


class Influence:
    """Read from the recorded equations. A parameter is named as `role.name`.

    An equation that is not recorded may depend on anything in its component, so nothing is ever
    wrongly said to be cut off.
    """

    def __init__(self, assembly: Assembly, prescribed: Collection[str] = ()) -> None:
        self.assembly, self.wiring = assembly, assembly.wiring
        layout = Layout(self.wiring, prescribed)
        self.drivers = layout.drivers
        self.ties = ties_of(layout, assembly.recordings)

    def reads(self, name: str) -> set[str]:
        if name in self.drivers:
            level = self.wiring.tendencies.get(name)
            return {level.variable} if level and level.variable in self.drivers else set()
        return self.assembly.reads(name) | {tie.output for tie in self.ties if tie.state == name}

    def upstream_of(self, names: Iterable[str], role: str | None = None) -> set[str]:
        """These variables and all that they depend on; with `role`, by its own equations alone."""
        variables = self.wiring.variables
        return reachable(
            names, lambda k: self.reads(k) if role in (None, variables[k].role) else ()
        )

    def causes_of(self, names: Collection[str]) -> set[str]:
        """Every variable and parameter that can change one of these variables."""
        variables = self.upstream_of(names)
        return variables.union(*map(self._parameters_of, variables - set(self.drivers)))

    def _parameters_of(self, name: str) -> set[str]:
        if name not in self.wiring.providers:
            return set()
        role, local = self.wiring.providers[name]
        component, recording = self.wiring.components[role], self.assembly.recordings[role]
        used = set(component.parameters)
        if local in recording.nodes:
            graph = recording.graph
            nodes = (graph.nodes[number] for number in graph.needed_for(recording.nodes[local]))
            used = {str(node.key[0]) for node in nodes if node.operation == "parameter"}
        declared = component.declared_variables[local]
        if isinstance(declared, State) and callable(declared.initial):
            with contextlib.suppress(Exception):  # the run itself explains a faulty one
                declared.initial(Values(role, component.parameters, used))
        return {f"{role}.{parameter}" for parameter in used}
