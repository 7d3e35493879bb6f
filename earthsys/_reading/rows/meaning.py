"""Settles the variable that a row gives, and the factor that takes it to the usual unit."""

import re
from typing import NamedTuple

from earthsys._names import gas_units
from earthsys._names.gases import Gas, gas_named, gas_of, is_emissions
from earthsys._names.new_gases import without_new_gas
from earthsys._names.qualifiers import is_other_indicator
from earthsys._names.spelling import fold
from earthsys._names.units import air_unit, conversion_factor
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
    names = [row.heading, row.variable, *([label.gas.key] if label.gas else [])]
    if len(options.gases) == 1 and not (label.gas or label.term or label.basket):
        names.append(options.gases[0].key)
    given = options.unit_for(*names)
    if given is None and is_other_indicator(unit):
        return LeftOut("not an amount of gas")
    by_unit = _kind_of_unit(unit) or _kind_of_unit(given or "")
    kind = label.kind or by_unit or layout.kind or options.kind or "emissions"
    if "forcing" in map(fold, options.units) and not (label.kind or by_unit):
        kind = "forcing"
    if kind == "forcing" or label.is_only_forcing:
        return _forcing(row, label, unit, is_forcing=kind == "forcing")
    mass = gas_units.mass_in(unit)
    is_total = label.is_equivalent or bool(mass and mass.is_equivalent)
    if not label.gas and label.basket:
        return LeftOut("a total of several gases, as CO2-equivalents")
    if not label.gas and is_total and not options.gases:
        return LeftOut("CO2-equivalents, perhaps of several gases; if of one, give --gas NAME")
    named = options.gases[0] if len(options.gases) == 1 and not label.basket else None
    gas = label.gas or named or (mass and mass.implied_gas) or gas_named(layout.gas)
    if not gas:
        return LeftOut("its gas is not named; give --gas NAME")
    if kind == "concentrations" and (label.source or label.basket or label.is_equivalent):
        return LeftOut("not understood")
    return Meaning(f"{gas.key}_{_SUFFIXES[kind]}", label, unit)


def _kind_of_unit(unit: str) -> str | None:
    if gas_units.mass_in(re.sub(r"\s*(/|per )\s*(month|day)$", "", unit)):
        return "emissions"
    if air_unit(unit) == _FORCING_UNIT:
        return "forcing"
    return "concentrations" if air_unit(unit) or fold(unit) in ("molmol", "molmol1") else None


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
    stated = unit or _stated(row, meaning, gas, options)
    unit = unit or _completed(stated, meaning, gas, contents)
    key = gas.key if gas else variable
    if not unit:
        advice = f"--unit '{key}={wanted or 'UNIT'}'"
        if gas and gas.concentration_unit and not (meaning.label.kind or options.kind):
            advice = (
                f"--unit '{key}={gas.emissions_unit}' for emissions, --unit "
                f"'{key}={gas.concentration_unit}' for a concentration, or the like"
            )
        raise UnitError(
            f"{row.where} has no unit, and none is assumed. Write one in the file, or give it as "
            f"{advice}."
        )
    is_summed = is_emissions(variable) and gas_units.is_amount(labels.without_gwp(stated))
    if row.periods > 1:
        how = "summed, as its unit is an amount" if is_summed else "averaged"
        contents.findings.note(f"the {row.periods} values of each year are {how}.", variable)
    sign = -1.0 if layout.removals and re.fullmatch(layout.removals, fold(row.heading)) else 1.0
    try:
        if gas and is_emissions(variable):
            factor = _emissions_factor(row, meaning, gas, unit, contents, options)
            return sign * factor * (row.periods if is_summed else 1), gas.emissions_unit
        if variable == "temperature" and re.fullmatch(r"(deg(rees?)?|o)?c(elsius)?", fold(unit)):
            unit = "K"  # it is a change since pre-industrial times
        if kind_of(variable):
            unit = air_unit(unit) or unit
        if kind_of(variable) == "concentrations" and fold(unit) in ("molmol", "molmol1"):
            unit = "1e6 ppm"
        return conversion_factor(unit, wanted or unit), wanted or unit
    except UnitError as error:
        mend = "" if "--gwp" in str(error) else f" Mend the file, or give --unit '{key}=UNIT'."
        raise UnitError(f"{row.where}: {error}.{mend}") from None


def _stated(row: Row, meaning: Meaning, gas: Gas | None, options: Options) -> str:
    """The file's unit, or the user's where the file's is lacking or bare."""
    if (given := options.units.get(ANY)) is None:
        return meaning.unit
    if not row.unit or (gas and gas_units.is_ambiguous(gas, row.unit)):
        options.matched.add(("unit", ANY))
        return given
    ours, theirs = (air_unit(x) or (gas_units.mass_in(x) or [x])[:3] for x in (given, row.unit))
    if ours == theirs:  # it only repeats the file's
        options.matched.add(("unit", ANY))
    return meaning.unit


def _completed(unit: str, meaning: Meaning, gas: Gas | None, contents: Contents) -> str:
    """With what the layout or the label adds to a unit that is lacking or bare."""
    layout = contents.layout
    is_mass = gas is not None and is_emissions(meaning.variable)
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
            f"publisher's, as --gwp AR5 or --gwp {gas.key}=NUMBER, or keep another gas with "
            "--gas NAME"
        )
    contents.findings.note(f"from CO2-equivalents, with a GWP of {gwp:g}.", meaning.variable)
    return gas_units.emissions_factor(gas, unit, gwp)
