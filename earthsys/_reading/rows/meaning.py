"""Settles the variable that a row gives, and the factor that takes it to the usual unit."""

import re
from typing import NamedTuple

from earthsys._names import gas_units
from earthsys._names.gases import Gas, gas_named, gas_of, is_emissions
from earthsys._names.new_gases import without_new_gas
from earthsys._names.spelling import fold
from earthsys._names.units import conversion_factor
from earthsys._names.vocabulary import FORCING, STANDARDS, is_forcing_term, standard_unit
from earthsys._reading.options import ANY, Options
from earthsys._reading.rows import labels
from earthsys._reading.rows.labels import Label
from earthsys._reading.rows.new_gases import with_new_gas
from earthsys._reading.rows.rows import Contents, Row
from earthsys.errors import UnitError

_SUFFIXES = {"emissions": "emissions", "concentrations": "concentration", "forcing": FORCING}
_FORCING_UNIT = STANDARDS[FORCING].unit


class Meaning(NamedTuple):
    variable: str
    label: Label
    unit: str  # as given


class LeftOut(NamedTuple):
    reason: str


def kind_of(variable: str) -> str | None:
    if variable == FORCING or is_forcing_term(variable):
        return "forcing"
    return next((kind for kind, end in _SUFFIXES.items() if variable.endswith(f"_{end}")), None)


def meaning_of(row: Row, contents: Contents, options: Options) -> Meaning | LeftOut:
    label, layout = labels.parse(row.variable), contents.layout
    is_name = re.fullmatch(r"[a-z][a-z0-9_]*", row.variable)
    unit = row.unit or options.units.get(ANY) or contents.unit or layout.unit
    if label is None and (label := with_new_gas(row.variable, unit)):
        unit = without_new_gas(unit)[0]
    if row.variable in STANDARDS or (is_name and label is None):
        if not (unit or kind_of(row.variable) or row.variable in STANDARDS):
            return LeftOut("not understood")
        return Meaning(row.variable, Label(), unit)
    if label is None:
        name = row.variable.casefold().replace(" ", "_")
        return Meaning(name, Label(), unit) if name in STANDARDS else LeftOut("not understood")
    kind = label.kind or _kind_of_unit(unit) or layout.kind or options.kind or "emissions"
    if kind == "forcing" or label.is_only_forcing:
        return _forcing(row, label, unit, is_forcing=kind == "forcing")
    mass = gas_units.mass_in(unit)
    is_total = label.is_equivalent or bool(mass and mass.is_equivalent)
    if (label.basket or is_total) and not label.gas and not options.gases:
        return LeftOut("a total of several gases, as CO2-equivalents")
    named = options.gases[0] if len(options.gases) == 1 and not label.basket else None
    gas = label.gas or named or (mass and mass.implied_gas) or gas_named(layout.gas)
    if not gas or (label.basket and not label.gas):
        return LeftOut("its gas is not named; --gas names it")
    if kind == "concentrations" and (label.source or label.basket or label.is_equivalent):
        return LeftOut("not understood")
    return Meaning(f"{gas.key}_{_SUFFIXES[kind]}", label, unit)


def _kind_of_unit(unit: str) -> str | None:
    if gas_units.mass_in(unit):
        return "emissions"
    if re.fullmatch(r"pp[mbt]v?|.?molmol1?", fold(unit)):
        return "concentrations"
    return "forcing" if fold(unit) in ("wm2", "wattm2") else None


def _forcing(row: Row, label: Label, unit: str, *, is_forcing: bool) -> Meaning | LeftOut:
    term = label.term or (label.gas.key if label.gas and not label.basket else "")
    if not is_forcing or (not term and (label.source or label.basket or label.kind is None)):
        return LeftOut("not understood")
    if label.gas and not label.term and (label.source or not label.gas.concentration_unit):
        return LeftOut("not understood")
    return Meaning(FORCING if term in ("", "total") else f"{term}_{FORCING}", Label(), unit)


def conversion(
    row: Row, meaning: Meaning, contents: Contents, options: Options
) -> tuple[float, str]:
    """The factor, and the unit that it gives."""
    variable, layout = meaning.variable, contents.layout
    gas = (gas_of(variable) or meaning.label.gas) if kind_of(variable) != "forcing" else None
    wanted = _FORCING_UNIT if kind_of(variable) == "forcing" else standard_unit(variable)
    unit = options.unit_for(variable, row.heading, row.variable, gas.key if gas else "")
    if unit is None:
        unit = _completed(row, meaning, gas, contents, options)
    key = gas.key if gas else variable
    if not unit:
        raise UnitError(
            f"{row.where} has no unit, and none is assumed. Write one in the file, or give it as "
            f"--unit '{key}={wanted or 'UNIT'}'."
        )
    sign = -1.0 if layout.removals and re.fullmatch(layout.removals, fold(row.heading)) else 1.0
    try:
        if gas and is_emissions(variable):
            factor = _emissions_factor(row, meaning, gas, unit, contents, options)
            return sign * factor, gas.emissions_unit
        if variable == "temperature" and fold(unit) in ("c", "degc"):
            unit = "K"  # it is a change since pre-industrial times
        return conversion_factor(unit, wanted or unit), wanted or unit
    except UnitError as error:
        mend = "" if "--gwp" in str(error) else f" Mend the file, or give --unit '{key}=UNIT'."
        raise UnitError(f"{row.where}: {error}.{mend}") from None


def _completed(
    row: Row, meaning: Meaning, gas: Gas | None, contents: Contents, options: Options
) -> str:
    """The file's unit, with what the layout or the user adds to one that is lacking or bare."""
    unit, layout = meaning.unit, contents.layout
    is_mass = gas is not None and is_emissions(meaning.variable)
    if ANY in options.units and (not row.unit or (gas and gas_units.is_ambiguous(gas, row.unit))):
        options.matched.add(("unit", ANY))
        unit = options.units[ANY]
    if gas is None:
        return unit
    if not is_mass:
        return unit or (gas.concentration_unit or "") * layout.has_usual_units
    if gas.is_halogenated and layout.halogen_unit and not gas_units.mass_in(unit):
        contents.findings.note(
            f"labelled {unit}, which is no rate, and read as {layout.halogen_unit}/yr, as the "
            "layout defines.",
            meaning.variable,
        )
        return layout.halogen_unit
    mass = gas_units.mass_in(unit)
    if mass and mass.is_bare and meaning.label.is_equivalent:
        return f"{mass.mass} CO2-eq"
    return f"{mass.mass} {gas.label}" if mass and mass.is_bare and layout.weighs_whole_gas else unit


def _emissions_factor(
    row: Row, meaning: Meaning, gas: Gas, unit: str, contents: Contents, options: Options
) -> float:
    stated = labels.gwp_named_in(f"{row.variable} {unit}")
    unit = labels.without_gwp(unit)
    if meaning.label.basket:
        family = meaning.label.basket.upper().rstrip("S")
        contents.findings.note(
            f"{meaning.variable} stands for all {family}s, with the same GWP-weighted total."
        )
    if not gas_units.is_equivalent(gas, unit):
        return gas_units.emissions_factor(gas, unit)
    options.matched.add(("gwp", ANY))
    report = stated or contents.layout.gwp
    gwp = gas_units.gwp_table(stated).get(gas.key) if stated else None
    gwp = (
        gwp
        or options.gwps.get(gas.key)
        or (gas_units.gwp_table(report) if report else {}).get(gas.key)
    )
    if not gwp:
        raise UnitError(
            f"{unit!r} is a CO2-equivalent, with no GWP to turn it back into {gas.label}. Give the "
            f"publisher's, as --gwp AR5 or --gwp {gas.key}=NUMBER, or keep other gases with --gas"
        )
    contents.findings.note(f"from CO2-equivalents, with a GWP of {gwp:g}.", meaning.variable)
    return gas_units.emissions_factor(gas, unit, gwp)
