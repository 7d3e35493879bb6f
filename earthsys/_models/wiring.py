"""Joins components by the names of their variables, and settles units and sums."""

import copy
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from earthsys._models.component import Component
from earthsys._models.declarations import (
    Addable,
    Declaration,
    Held,
    Input,
    Noise,
    Output,
    Provided,
    State,
    Sum,
)
from earthsys._names.arrays import Bounds
from earthsys._names.dimensions import Dimension, Dimensions, describe, shape_of
from earthsys._names.new_gases import gas_emitted
from earthsys._names.spelling import in_words, is_valid_name
from earthsys._names.units import conversion_factor
from earthsys._names.vocabulary import (
    COORDINATES,
    STANDARDS,
    standard_bounds,
    standard_unit,
    takes_terms,
)
from earthsys.errors import (
    DuplicateProviderError,
    UnitError,
    WiringError,
    listing,
    nearest,
    unknown_name,
)

Kind = Literal["state", "output", "sum", "input"]


class Term(NamedTuple):
    """A variable in a sum, with the factor that carries its sign and converts its unit."""

    variable: str
    factor: float


class Port(NamedTuple):
    """A component's link to a variable. The model's value is the component's times `scale`."""

    variable: str
    scale: float


@dataclass(frozen=True)
class Variable:
    """A variable as the whole model sees it. An `input` is one that no component gives."""

    name: str
    kind: Kind
    unit: str
    description: str
    size: int | None
    bounds: Bounds
    readers: tuple[str, ...]
    role: str | None = None
    terms: tuple[Term, ...] = ()
    default: float | None = None
    gives_way: bool = False
    is_held: bool = False
    is_noise: bool = False
    dimensions: Dimensions = ()

    @property
    def shape(self) -> tuple[int, ...]:
        """As components see it. The engine holds its `size` elements in one flat row."""
        return shape_of(self.dimensions) or ((self.size,) if self.size else ())


class _Use(NamedTuple):
    role: str
    local: str
    declaration: Declaration
    size: int | None
    dimensions: Dimensions = ()


class Wiring:
    """Everything here is in order of name, so the order of the components cannot matter."""

    def __init__(self, components: Mapping[str, Component]) -> None:
        self.components = dict(sorted(components.items()))
        self.variables: dict[str, Variable] = {}
        self.ports: dict[str, dict[str, Port]] = {role: {} for role in self.components}
        self.providers: dict[str, tuple[str, str]] = {}  # the role, and its name for the variable
        self.noises: dict[str, tuple[str, str]] = {}  # likewise, for those that declare Noise
        self._uses: dict[str, list[_Use]] = defaultdict(list)
        self._terms: dict[str, list[tuple[str, _Use, float]]] = defaultdict(list)
        self.wholes: dict[str, str] = {}  # each term that is its sum in a model with no other terms
        self._refuse_double_counting()
        self._collect()
        for name in sorted({*self._uses, *self._terms}):
            self.variables[name] = self._settle(name)
        for name in self._terms:
            self.variables[name] = replace(self.variables[name], terms=self._terms_of(name))
        self._check_dimensions()
        self.tendencies = self._tendencies()
        _ = self.baselines  # a fault in them is reported at once

    def fits(self, components: Mapping[str, Component]) -> bool:
        """Whether these differ from its own in nothing but the values of their parameters."""
        own = self.components
        return own.keys() == components.keys() and all(
            new is own[role] or (new._form() == own[role]._form() and not new._extras())
            for role, new in components.items()
        )

    def with_values(self, components: Mapping[str, Component]) -> "Wiring":
        """The same wiring, for components that it fits. They may be only some of its own."""
        wiring = copy.copy(self)
        wiring.components = {**self.components, **components}
        vars(wiring).pop("baselines", None)
        return wiring

    def label(self, role: str) -> str:
        return f"{role} ({type(self.components[role]).__name__})"

    def labels(self, roles: Sequence[str]) -> str:
        return listing(self.label(role) for role in dict.fromkeys(roles))

    def empty_sums(self) -> dict[str, str]:
        """The sums that lack the terms which their readers expect, each with what follows."""
        return {
            name: use.declaration.if_empty
            for name, uses in self._uses.items()
            for use in uses
            if isinstance(use.declaration, Sum) and use.declaration.if_empty
            if self.variables[name].kind == "sum" and not self.variables[name].terms
        }

    def watched(self) -> dict[str, str]:
        """The outputs that should not rise above zero, each with what follows if it does."""
        return {
            name: use.declaration.if_positive
            for name, uses in self._uses.items()
            for use in uses
            if isinstance(use.declaration, Output) and use.declaration.if_positive
        }

    def _tendencies(self) -> dict[str, Port]:
        """Each output that is a rate of change: of which variable, and the factor on its slope."""
        found = {}
        for name, (role, local) in self.providers.items():
            declared = self.components[role].declared_variables[local]
            if not isinstance(declared, Output) or declared.rate_of is None:
                continue
            if declared.rate_of not in self.ports[role]:
                kind = f"variable of {self.label(role)} for rate_of"
                raise unknown_name(kind, declared.rate_of, self.ports[role])
            rate, level = self.variables[name], self.ports[role][declared.rate_of].variable
            if rate.shape != self.variables[level].shape:
                raise WiringError(f"{name!r} is the rate of {level!r}, so it needs the same size.")
            unit = self.variables[level].unit
            is_plain = rate.unit == f"{unit}/yr"  # which spares the loading of Pint
            try:
                factor = 1.0 if is_plain else conversion_factor(f"({unit})/yr", rate.unit)
            except UnitError as error:
                raise UnitError(f"{name!r} is the rate of {level!r}: {error}.") from None
            found[name] = Port(level, factor)
        return found

    @cached_property
    def baselines(self) -> dict[str, dict[str, float]]:
        """For each input that counts from a value at rest, that value by `role.parameter`."""
        found: dict[str, dict[str, float]] = defaultdict(dict)
        for name, uses in self._uses.items():
            for role, local, declared, *_ in uses:
                if not isinstance(declared, Input) or declared.at_rest is None:
                    continue
                component, parameter = self.components[role], declared.at_rest
                numbers = {k: x for k, x in component.parameters.items() if isinstance(x, float)}
                if parameter not in numbers:
                    kind = f"parameter of {self.label(role)} for at_rest"
                    raise unknown_name(kind, parameter, numbers)
                unit = component.declared_parameters[parameter].unit
                factor = conversion_factor(unit, declared.unit) * self.ports[role][local].scale
                found[name][f"{role}.{parameter}"] = numbers[parameter] * factor
        return dict(found)

    def _refuse_double_counting(self) -> None:
        owners: dict[str, str] = {}
        for role, component in self.components.items():
            for process in component.represents:
                if owners.setdefault(process, role) != role:
                    raise DuplicateProviderError(
                        f"{self.label(owners[process])} and {self.label(role)} both stand for "
                        f"{process}, which would count twice. Remove one of them first."
                    )

    def _collect(self) -> None:
        for role, component in self.components.items():
            as_terms = self._wholes_as_terms(component)
            names = (component.renamed(**as_terms) if as_terms else component).variable_names
            for local, name in names.items():
                declaration = component.declared_variables[local]
                if local in as_terms and isinstance(declaration, Provided):
                    self.wholes[name] = component.variable_names[local]
                    declaration = replace(declaration, adds_to=self.wholes[name])
                use = _Use(
                    role,
                    local,
                    declaration,
                    component.size_of(local),
                    component._dimensions_of(local),
                )
                self._uses[name].append(use)
                if isinstance(declaration, Addable):
                    for total, sign in declaration._sums():
                        self._refuse_repeated_term(name, total, role)
                        self._terms[total].append((name, use, sign))

    def _wholes_as_terms(self, component: Component) -> dict[str, str]:
        """A new name for what it gives whole, where that is a sum to which something adds."""
        return {
            local: declared.term_name or f"base_{name}"
            for local, name in component.variable_names.items()
            if takes_terms(name)
            if isinstance(declared := component.declared_variables[local], Provided)
            if declared.adds_to in (None, name)
            if any(name in other._added_to for other in self.components.values())
            if sum(name in other.provided for other in self.components.values()) == 1
        }

    def added_to_by(self, role: str, local: str) -> list[str]:
        """The sums of which a component's variable is a term."""
        return [
            total
            for total, terms in self._terms.items()
            if any((use.role, use.local) == (role, local) for _, use, _ in terms)
        ]

    def _refuse_repeated_term(self, name: str, total: str, role: str) -> None:
        for term, use, _ in self._terms[total]:
            if term == name:
                raise DuplicateProviderError(
                    f"{name!r} is given more than once, by {self.labels([use.role, role])}, and "
                    f"would count twice in {total!r}. Swap one for the other, or rename one."
                )

    def _settle(self, name: str) -> Variable:
        uses = self._uses.get(name, [])
        providers = [use for use in uses if isinstance(use.declaration, Provided)]
        readers = [use for use in uses if use not in providers]
        adders = [use for _, use, _ in self._terms.get(name, [])]
        noises = [use for use in readers if isinstance(use.declaration, Noise)]
        self._refuse_shared_noise(name, noises, providers + adders)
        self._refuse_two_providers(name, providers, adders)
        if adders:
            self._check_sum(name, adders, is_read=bool(readers))

        lead = (providers or noises or readers or adders)[0]
        unit = standard_unit(name) or self._unit_of_term(uses) or lead.declaration.unit
        labelled = next((use for use in [lead, *uses, *adders] if use.dimensions), lead)
        for use in uses:
            self._check_size(name, use, labelled)
            self.ports[use.role][use.local] = Port(name, self._scale(name, use, unit, lead))
        for use in adders:
            self._check_size(name, use, labelled)

        described = [use.declaration.description for use in providers + readers]
        described += [STANDARDS[name].label] if name in STANDARDS else []
        if adders and takes_terms(name):
            described = [self._describe_sum(name)]
        variable = Variable(
            name=name,
            kind="input",
            unit=unit,
            description=next(filter(None, described), name.replace("_", " ")),
            size=lead.size,
            dimensions=labelled.dimensions,
            bounds=standard_bounds(name),
            readers=tuple(use.role for use in readers),
        )
        if isinstance(lead.declaration, Provided) and providers:
            self.providers[name] = lead.role, lead.local
            scale = self.ports[lead.role][lead.local].scale
            return replace(
                variable,
                kind="state" if isinstance(lead.declaration, State) else "output",
                role=lead.role,
                bounds=_tightest(variable.bounds, lead.declaration.bounds, scale),
                gives_way=isinstance(lead.declaration, Output) and lead.declaration.gives_way,
                is_held=isinstance(lead.declaration, Held),
            )
        if noises:
            self.noises[name] = lead.role, lead.local
            return replace(variable, default=0.0, is_noise=True)
        if adders or any(isinstance(use.declaration, Sum) for use in readers):
            return replace(variable, kind="sum")
        return replace(variable, default=self._default(name, readers))

    @staticmethod
    def _unit_of_term(uses: list[_Use]) -> str | None:
        """A term of a standard sum has that sum's unit, so that the terms in a result add up."""
        for use in uses:
            for total, _ in use.declaration._sums() if isinstance(use.declaration, Addable) else ():
                return standard_unit(total)
        return None

    def _describe_sum(self, name: str) -> str:
        """Names the terms, as in `sea-level rise from glaciers and thermal expansion`."""
        start, parts = f"{STANDARDS[name].label} from ", []
        for term, use, _ in self._terms[name]:
            own = use.declaration.description.partition(" since ")[0]
            parts.append(own[len(start) :] if own.startswith(start) else term.replace("_", " "))
        return start + in_words(sorted(parts, key=str.casefold))

    def _refuse_two_providers(self, name: str, providers: list[_Use], adders: list[_Use]) -> None:
        givers = self.labels([use.role for use in providers])
        if len(providers) > 1:
            raise DuplicateProviderError(
                f"{name!r} is given more than once, by {givers}. Swap one for the other, "
                "or rename one of the variables."
            )
        if providers and adders:
            raise DuplicateProviderError(
                f"{name!r} is given whole by {givers}, so "
                f"{self.labels([use.role for use in adders])} cannot add to it. "
                f"Make it a term with adds_to={name!r} and a name of its own, or prescribe it."
            )

    def _refuse_shared_noise(self, name: str, noises: list[_Use], givers: list[_Use]) -> None:
        """Two processes would otherwise vary in step, only because their names are alike."""
        if noises and (others := noises[1:] + givers):
            raise DuplicateProviderError(
                f"{self.label(noises[0].role)} declares {name!r} as Noise, and "
                f"{self.labels([use.role for use in others])} gives it too. For separate draws, "
                f"rename one with .renamed({noises[0].local}='other_{name}'). To share it, "
                "declare it as an Input in one of them."
            )

    def _check_sum(self, name: str, adders: list[_Use], *, is_read: bool) -> None:
        who = self.labels([use.role for use in adders])
        if not is_valid_name(name) or name in COORDINATES:
            raise WiringError(f"{who} adds to {name!r}, which cannot be the name of a variable.")
        standard = STANDARDS.get(name)
        if standard and standard.zero_if_lacking:
            mend = f" Add to {standard.add_instead!r} instead." if standard.add_instead else ""
            raise WiringError(f"{who} adds to {name!r}, which the scenario gives.{mend}")
        if not is_read and not standard:
            read = [
                other
                for other, uses in self._uses.items()
                if any(isinstance(use.declaration, Input | Sum) for use in uses)
                and not any(isinstance(use.declaration, Provided) for use in uses)
            ]
            if match := nearest(name, read, cutoff=0.85):
                raise WiringError(
                    f"{who} adds to {name!r}, which nothing reads. Did you mean {match!r}?"
                )

    def _check_size(self, name: str, use: _Use, lead: _Use) -> None:
        """A vector with no labels fits a labelled one of its length."""
        if use.dimensions and use.dimensions != lead.dimensions:
            raise self._mismatch(f"{name!r} lies along", lead, lead.dimensions, use, use.dimensions)
        if use.size != lead.size or (len(lead.dimensions) > 1 and not use.dimensions):
            first, second = (
                describe(u.dimensions) or u.size or "a single number" for u in (lead, use)
            )
            mend = " Give both the same size, or pass on a total made with np.sum."
            raise WiringError(
                f"The size of {name!r} is {first} for {self.label(lead.role)}, "
                f"but {second} for {self.label(use.role)}.{mend * bool(lead.dimensions)}"
            )

    def _check_dimensions(self) -> None:
        """A result has one coordinate of each name."""
        found: dict[str, tuple[_Use, Dimension]] = {}
        for use in (use for name in sorted(self._uses) for use in self._uses[name]):
            for dimension in use.dimensions:
                first, known = found.setdefault(dimension.name, (use, dimension))
                if dimension != known:
                    raise self._mismatch("A dimension is", first, (known,), use, (dimension,))
                if dimension.name in self.variables:
                    raise WiringError(
                        f"{self.label(use.role)} has a dimension {dimension.name!r}, which is also "
                        "the name of a variable. Rename one of them."
                    )

    def _mismatch(
        self, subject: str, first: _Use, its: Dimensions, second: _Use, others: Dimensions
    ) -> WiringError:
        return WiringError(
            f"{subject} {describe(its)} for {self.label(first.role)}, but {describe(others)} for "
            f"{self.label(second.role)}. If they mean the same, define each Dimension once and "
            "use it in both, in the same order. If not, give them different names."
        )

    def _scale(self, name: str, use: _Use, unit: str, lead: _Use) -> float:
        try:
            return conversion_factor(use.declaration.unit, unit)
        except UnitError as error:
            others = [u.role for u in [lead, *self._uses[name]] if u.role != use.role]
            source = self.labels(others) if others else "every result"
            raise UnitError(
                f"{self.label(use.role)} declares {name!r} in {use.declaration.unit}, "
                f"but it is in {unit} for {source}: {error}."
            ) from None

    def _terms_of(self, name: str) -> tuple[Term, ...]:
        total = self.variables[name]
        terms = []
        for term, use, sign in self._terms[name]:
            try:
                factor = conversion_factor(self.variables[term].unit, total.unit)
            except UnitError as error:
                raise UnitError(
                    f"{self.label(use.role)} adds {term!r} to {name!r}, which is in {total.unit} "
                    f"for {self.labels(total.readers)}: {error}."
                ) from None
            terms.append(Term(term, sign * factor))
        return tuple(sorted(terms))

    def _default(self, name: str, readers: list[_Use]) -> float | None:
        """The value to use where nothing gives an input, if all its readers agree on one."""
        is_zero = name in STANDARDS and STANDARDS[name].zero_if_lacking
        fallback = 0.0 if is_zero or gas_emitted(name, readers[0].declaration.unit) else None
        defaults = {
            use.declaration.default * self.ports[use.role][use.local].scale
            if isinstance(use.declaration, Input) and use.declaration.default is not None
            else fallback
            for use in readers
        }
        return defaults.pop() if len(defaults) == 1 else None


def _tightest(standard: Bounds, declared: Bounds, scale: float) -> Bounds:
    scaled = [None if bound is None else bound * scale for bound in declared]
    lows = [low for low in (standard[0], scaled[0]) if low is not None]
    highs = [high for high in (standard[1], scaled[1]) if high is not None]
    return max(lows, default=None), min(highs, default=None)
