"""Chooses an ensemble's members, and says which uncertainty a choice or a change has lost."""

import dataclasses
import numbers
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from earthsys._ensembles.member_tables import MemberTable, read_members
from earthsys._ensembles.members import check_members
from earthsys._ensembles.ranges import Factor, as_range, columns_for, moved_columns, sample
from earthsys._machine import check_memory
from earthsys._models.definition import Definition
from earthsys._models.members import NO_MEMBERS, Column, Members
from earthsys.errors import InputError, ParameterError, listing, notify

Ranges = Mapping[str, object]
MemberSource = int | MemberTable | Members | None
"""A number of members to draw, or a table of them."""

_USUAL_SAMPLER = "latin-hypercube"
_ALSO_VARY = "--also-vary (also_vary= in Python)"


def members_of(
    model: Definition,
    members: MemberSource,
    seed: int | None,
    sampler: str | None,
    vary: Ranges | None,
    also_vary: Ranges | None,
) -> Members:
    """The members that the arguments of `Model.run` ask for, with the seed of any noise."""
    if not model._wiring.noises:
        chosen = _parameter_sets(model, members, seed, sampler, vary, also_vary)
        if not isinstance(members, Members | None) and not chosen.columns:
            raise InputError(
                f"These members differ only in their noise, and {model.name} has none."
            )
        return chosen
    is_sampled = isinstance(members, numbers.Integral) or bool(also_vary)
    chosen = _parameter_sets(model, members, seed if is_sampled else None, sampler, vary, also_vary)
    return dataclasses.replace(
        chosen,
        seed=chosen.seed if seed is None else seed,
        has_own_noise=chosen.has_own_noise or not isinstance(members, Members | None),
    )


def _parameter_sets(
    model: Definition,
    members: MemberSource,
    seed: int | None,
    sampler: str | None,
    vary: Ranges | None,
    also_vary: Ranges | None,
) -> Members:
    if not isinstance(also_vary := also_vary or {}, Mapping):
        raise ParameterError(
            f"also_vary is a dict such as {{'ch4.lifetime': (8, 12)}}, not {also_vary!r}."
        )
    if isinstance(members, numbers.Integral) and not isinstance(members, bool):
        return _drawn(model, int(members), seed or 0, sampler, vary, also_vary)
    if also_vary and members is None:
        raise InputError("--also-vary adds to an ensemble's members: give --members too.")
    if isinstance(members, Members) and vary is None:
        return with_more(model, members, also_vary, seed or 0, sampler)
    if vary is not None or ((seed, sampler) != (None, None) and not also_vary):
        mend = " To vary more on top of a table, use --also-vary." * (members is not None)
        raise InputError(
            "--seed, --sampler and --vary apply only when members are sampled, so give --members "
            f"N.{mend}"
        )
    if members is None:
        return NO_MEMBERS
    table = read_members(members, model.components)
    report_overruled(model, table.columns, "the table of members")
    return with_more(model, table, also_vary, seed or 0, sampler)


def _drawn(
    model: Definition, count: int, seed: int, sampler: str | None, vary: Ranges | None, more: Ranges
) -> Members:
    if count < 1:
        raise InputError(f"An ensemble needs at least one member, not {count}.")
    ranges, own = model.ranges if vary is None else vary, model._members
    check_memory(40 * count * (len(ranges) + len(more) + 1), "Take fewer members.")
    if vary is None and own is not None:
        if sampler is not None and not more:
            raise InputError(
                f"--sampler is for ranges, and {model.name} draws from its own members. "
                "Leave it out, or give ranges with --vary or --also-vary."
            )
        check_members(drawn := own.draw(model.components, count, seed), model.components)
        drawn = with_more(model, drawn, more, seed, sampler)
        if caution := own.caution(model.components):
            lost = [column for column in own.members.columns if column not in drawn.columns]
            said = [caution, f"They no longer vary {_all(lost)}." * bool(lost)]
            _report_fixed(model, said, drawn.columns, is_ensemble=True)
        return drawn
    if not ranges and not more and sampler is None and model._wiring.noises:
        return Members((), np.empty((count, 0)), np.arange(count, dtype=np.int32))
    if not ranges:  # there is nothing to add to
        ranges, more = more, {}
    drawn = sample(model.components, ranges, count, seed, sampler or _USUAL_SAMPLER)
    if vary is not None:
        added = [column for path in more for column in columns_for(path, model.components)]
        if twice := [column for column in drawn.columns if column in added]:
            raise ParameterError(f"--vary and --also-vary both name {_all(twice)}. Keep one.")
    drawn = with_more(model, drawn, more, seed, sampler, is_joint=False)
    report_overruling_ranges(model, {k: x for k, x in ranges.items() if k not in more})
    if vary is None:
        report_lost_ranges(model, more, is_ensemble=True)
    elif own is not None:
        notify(
            f"--vary takes the place of the {len(own.members):,} members of {model.name}, so the "
            f"spread comes from {_all([*vary, *more])} alone. Every other parameter is fixed. To "
            f"keep the members and vary more on top of them, use {_ALSO_VARY} in place of --vary."
        )
    return drawn


def with_more(
    model: Definition,
    members: Members,
    ranges: Ranges,
    seed: int,
    sampler: str | None,
    *,
    is_joint: bool = True,
) -> Members:
    """The same members, each with its own draw from these ranges too."""
    if not ranges:
        return members
    more = sample(model.components, ranges, len(members), seed, sampler or _USUAL_SAMPLER)
    # Two samples from one seed, or two Sobol sequences, would otherwise rise and fall together.
    order = np.random.default_rng([seed, 1]).permutation(len(members))
    kept = [n for n, column in enumerate(members.columns) if column not in more.columns]
    joined = dataclasses.replace(
        members,
        columns=(*(members.columns[n] for n in kept), *more.columns),
        values=np.hstack([members.values[:, kept], more.values[order]]),
        record={**members.record, "also_vary": more.record},
    )
    check_members(joined, model.components)
    report_overruling_ranges(model, ranges)
    if is_joint and (replaced := [x for x in members.columns if x in more.columns]):
        notify(
            f"The members have their own values of {_all(replaced)}. --also-vary replaces those "
            "with draws that are independent of the members' other parameters."
        )
    return joined


def report_lost_ranges(model: Definition, more: Ranges, *, is_ensemble: bool) -> None:
    """Name what the model's ranges varied before it was changed, and no longer do."""
    before, components = model._first_components, model.components
    if components == before:
        return
    varied = [*moved_columns(components, model.ranges), *moved_columns(components, more)]
    names = {(column.role, column.name) for column in varied}
    lost = [
        column if (column.role, column.name) in names else Column(column.role, column.name)
        for column in moved_columns(before, model._ranges)
        if column not in varied
    ]
    is_swapped = any(type(x) is not type(before.get(k, x)) for k, x in components.items())
    if lost or is_swapped:
        said = f"{model.name} has been changed, so these no longer vary: {_all(lost)}."
        _report_fixed(model, [said * bool(lost)], varied, is_ensemble=is_ensemble)


def _report_fixed(
    model: Definition, sentences: Sequence[str], varied: Collection[Column], *, is_ensemble: bool
) -> None:
    """Give these sentences, and one for each new component that has parameters that are fixed."""
    said, names = list(filter(None, sentences)), {(x.role, x.name) for x in varied}
    for role, component in model.components.items():
        fixed = [f"{role}.{name}" for name in component.parameters if (role, name) not in names]
        if fixed and type(component) is not type(model._first_components.get(role)):
            kind = type(component).__name__
            said.append(f"These parameters of the new {kind} do not vary: {_all(fixed)}.")
    if said:
        mend = f"To vary more parameters, give their ranges with {_ALSO_VARY}."
        notify(" ".join([*said, mend if is_ensemble else "To choose what varies, use --vary."]))


def report_overruling_ranges(model: Definition, ranges: Ranges) -> None:
    """A factor scales the value that was set. Any other range takes its place."""
    paths = [k for k, given in ranges.items() if not isinstance(as_range(k, given), Factor)]
    columns = [column for path in paths for column in columns_for(path, model.components)]
    report_overruled(model, columns, "a range")


def report_overruled(model: Definition, columns: Iterable[Column], source: str) -> None:
    def is_set(column: Column) -> bool:
        old, new = model._first_components.get(column.role), model.components[column.role]
        was: Any = new.declared_parameters[column.name]._default_value()
        if old is not None and type(old) is type(new):
            was = old.parameters[column.name]
        at = column.element or 0
        values, earlier = np.ravel(new.parameters[column.name]), np.ravel(was)
        return len(values) == len(earlier) and earlier[at] not in (None, values[at])

    if overruled := list(filter(is_set, columns)):
        notify(
            f"The value set for {_all(overruled)} is not used, since each member takes its own "
            f"from {source}."
        )


def _all(names: Iterable[object]) -> str:
    unique = dict.fromkeys(names)
    return listing(unique, len(unique))
