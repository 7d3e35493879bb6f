"""Runs a component by itself, from the year 2000."""

from toolkit import TIGHT, notices


def alone(component, years=100, solver=TIGHT, **inputs):
    return component.run(from_year=2000, to_year=1999 + years, solver=solver, **inputs)


def quietly_alone(component, **inputs):
    with notices():
        return alone(component, **inputs)
