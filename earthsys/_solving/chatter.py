"""Detects a switch that flips back and forth without end, from a solver's own evaluations.

Where the derivative jumps, and on both sides leads back to the jump, the solution slides along it
(Filippov, 1988). A solver then holds the state at the threshold, while the outputs show only one
side of the switch. The test needs only values, so it serves equations that are not recorded too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthsys._names.arrays import Array

MOST_FLIPS_PER_YEAR = 30
"""A switch that acts through a lag never slides, but flips ever faster. This many is chatter."""

ADVICE = (
    "No solver can follow that, and the outputs would contradict each other. Make the switch "
    "smooth: write np.where(x > limit, on, off), or its `if`, as off + (on - off) * "
    "(1 + np.tanh((x - limit) / width)) / 2, with a small width such as 0.05 K for a temperature. "
    "Or decide once a year: declare the switch as Held, and set it in update(self, t, v)."
)

_EVALUATIONS_AT_ONCE = 300
_ROUNDING = 1e-13
_GLANCES = (1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4)  # years


@dataclass(frozen=True)
class Jump:
    """Two points, each the time and then the state, between which `slot`'s derivative jumps."""

    slot: int
    points: tuple[Array, Array]
    slopes: tuple[Array, Array]

    def is_on_side(self, side: int, slope: Array) -> bool:
        size = abs(self.slopes[0][self.slot] - self.slopes[1][self.slot])
        return bool(abs(slope[self.slot] - self.slopes[side][self.slot]) < size / 4)


class Watch:
    """A solver calls `slope` in place of the derivative, and `after_step` after each step."""

    def __init__(self, derivative: Callable[[float, Array], Any], atol: float) -> None:
        self._derivative, self._atol = derivative, atol
        self._points: list[list[float]] = []
        self._slopes: list[Any] = []
        self._step_ends: list[int] = []
        self._flips = 0
        self._sliding: list[Jump] = []

    def slope(self, t: float, y: Array) -> Any:
        result = self._derivative(t, y)
        self._points.append([t, *y.tolist()])
        self._slopes.append(np.array(result))  # a copy, since SciPy may write to what it is given
        return result

    def after_step(self, *, ends_year: bool, has_failed: bool) -> Jump | None:
        """The jump about which the run chatters, if it does."""
        if self._points:
            self._step_ends.append(len(self._points) - 1)
        if not (ends_year or has_failed or len(self._points) >= _EVALUATIONS_AT_ONCE):
            return None
        jump = self._examine() if len(self._points) > 2 else None
        self._points, self._slopes, self._step_ends = [], [], []
        # One sighting may come from a trial step that the solver then rejected.
        if len(self._sliding) >= (1 if has_failed else 2):
            return self._sliding[-1]
        if self._flips >= MOST_FLIPS_PER_YEAR:
            return jump
        if ends_year:
            self._flips = 0
        return None

    def _examine(self) -> Jump | None:
        """Look for a jump in the derivatives that both leapt up and leapt down."""
        slopes = np.array(self._slopes)
        changes = np.diff(slopes, axis=0)
        spans = np.fmax.reduce(slopes) - np.fmin.reduce(slopes)
        leaps = 0.4 * spans + self._atol + 1e-9 * np.abs(self._points[0][1:])
        reversals = np.minimum((changes > leaps).sum(axis=0), (changes < -leaps).sum(axis=0))
        for slot in np.argsort(-reversals, kind="stable")[:3].tolist():
            if not reversals[slot]:
                break
            last = np.flatnonzero(abs(changes[:, slot]) > leaps[slot])[-1]
            points = np.array(self._points[last : last + 2])
            if jump := self._narrowed(slot, list(points), list(slopes[last : last + 2])):
                if self._leads_across(jump, 0) and self._leads_across(jump, 1):
                    self._sliding.append(jump)
                elif self._depends_on_state(jump):
                    taken = np.diff(slopes[self._step_ends, slot])
                    self._flips += int((abs(taken) > leaps[slot]).sum())
                else:
                    continue
                return jump
        return None

    def _narrowed(self, slot: int, points: list[Array], slopes: list[Array]) -> Jump | None:
        """By bisection. A continuous change, however steep, shrinks with the interval."""
        first = abs(slopes[1][slot] - slopes[0][slot])
        resolution = _ROUNDING * (abs(points[0]) + abs(points[1])) + 1e-18
        resolution[0] /= 100  # the time is large beside its steps
        while (abs(points[1] - points[0]) > resolution).any():
            middle = (points[0] + points[1]) / 2
            slope = self._at(middle)
            side = int(abs(slope[slot] - slopes[0][slot]) > abs(slope[slot] - slopes[1][slot]))
            points[side], slopes[side] = middle, slope
            if not first / 4 < abs(slopes[1][slot] - slopes[0][slot]) < 4 * first:
                return None
        return Jump(slot, (points[0], points[1]), (slopes[0], slopes[1]))

    def _leads_across(self, jump: Jump, side: int) -> bool:
        """Whether the motion on this side carries the run to the other."""
        motion, was_across = np.append(1.0, jump.slopes[side]), False
        for glance in _GLANCES:
            is_across = jump.is_on_side(1 - side, self._at(jump.points[side] + glance * motion))
            if is_across and was_across:
                return True
            was_across = is_across
        return False

    def _depends_on_state(self, jump: Jump) -> bool:
        nudge = _GLANCES[-1] * np.append(0.0, jump.slopes[0])
        return any(jump.is_on_side(1, self._at(jump.points[0] + x)) for x in (nudge, -nudge))

    def _at(self, point: Array) -> Array:
        return np.array(self._derivative(float(point[0]), point[1:]))
