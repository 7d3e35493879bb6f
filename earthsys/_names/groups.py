"""Sorts emitters into groups."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from earthsys._names import places
from earthsys.errors import InputError, did_you_mean, listing, notify, unknown_name

Grouping = str | Mapping[str, Iterable[str] | str]
"""The name of a built-in grouping, or each group's members."""


def group_finder(groups: Grouping, emitters: Sequence[str]) -> Callable[[str], str]:
    """An emitter that falls in no group stays as it is."""
    by_identity = _built_in(groups) if isinstance(groups, str) else _own(groups, emitters)
    found = {e: by_identity[i] for e in emitters if (i := places.identity(e)) in by_identity}
    if not found:
        raise InputError(
            f"No emitter falls in these groups. The emitters are: {listing(emitters)}."
        )
    if isinstance(groups, str) and (rest := [e for e in emitters if e not in found]):
        notify(f"These are not known as countries, and stay apart: {listing(rest, 8)}.")
    return lambda emitter: found.get(emitter, emitter)


def _built_in(name: str) -> dict[str, str]:
    grouping = places.grouping(name)
    if grouping is None:
        raise unknown_name("grouping", name, places.GROUPINGS)
    return grouping


def _own(groups: Mapping[str, Iterable[str] | str], emitters: Sequence[str]) -> dict[str, str]:
    present = {places.identity(emitter): emitter for emitter in emitters}
    by_identity: dict[str, str] = {}
    absent = []
    for group, members in groups.items():
        for member in [members] if isinstance(members, str) else members:
            own = places.identity(member)
            inside = [own] if own in present else sorted(places.members(member) or [own])
            absent += [member] * present.keys().isdisjoint(inside)
            for identity in inside:
                if by_identity.setdefault(identity, group) != group:
                    raise InputError(
                        f"{present.get(identity, member)} falls in both {by_identity[identity]} "
                        f"and {group}, so it would count twice. Put it in one of them."
                    )
    if absent and len(absent) < len(by_identity):
        hint = did_you_mean(absent[0], emitters)
        notify(f"These members of groups are not among the emitters: {listing(absent, 8)}.{hint}")
    return by_identity
