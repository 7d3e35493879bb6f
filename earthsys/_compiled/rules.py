"""The formulae that take one quantity through the four stages of a step.

`first` gives the first value to try. `later` is given the slope found there, for stage 0, 1 or 2,
and gives the next value and what to store in that row of `kept`. `error` is given the slope at the
step's end, and gives an estimate in units of a 24th of the step.
"""

from typing import Any

from earthsys._compiled.workspace import Rows, Stores


class Kutta:
    """Kutta's 3/8 rule, of order four, with the third-order check of Hairer et al. (1993, II.4)."""

    def __init__(self, y: Any, k1: Any, kept: list[Any], h: Any) -> None:
        self._y, self._k1, self._kept, self._h = y, k1, kept, h

    def first(self, y: Any, k1: Any) -> Any:
        return y + self._h * (1 / 3) * k1

    def later(self, stage: int, k: Any) -> tuple[Any, Any]:
        y, h, k1, (k2, rise, _) = self._y, self._h, self._k1, self._kept
        if stage == 0:
            return y + h * k - h * (1 / 3) * k1, k
        if stage == 1:
            return y + h * (k1 + (k - k2)), k - k2
        shared = k1 + k + 3 * rise
        return y + h * (1 / 8) * (shared + 6 * k2), shared + 2 * k

    def error(self, k5: Any) -> Any:
        return self._kept[2] - 4 * k5


class Exponential:
    """The same rule for y' = L y + N from y = 0, with L taken exactly and N through its changes d.

    With L = 0 it is Kutta's. Its weights keep order four, and make the errors of the inner stages
    cancel however large L is (after the stiff order conditions of Hochbruck and Ostermann, 2005).
    """

    def __init__(self, k1: Any, rows: Rows) -> None:
        self._k1, self.kept, self._rows = k1, rows.new(3), rows.new(11)
        self.rate = self._rows[0]

    def weights(self, h: Any, rate: Any) -> Stores:
        # The integrals of 1, s and s^2 / 2 against the decay, over one, two and three thirds.
        decay, one = _over_a_third(rate * h * (1 / 3))
        two = _followed(decay, one, one, 1)
        three = _followed(decay, one, two, 2)
        a32 = two[1] * (1 / 3) + one[1] * (2 / 3)
        linear = three[1] * (1 / 3) - one[1]  # a42 + 2 a43
        square = 2 * (one[2] + two[2]) + three[2] * (2 / 3) - 3 * a32  # a42 + 4 a43
        phi2, phi3 = three[1] * (1 / 9), three[2] * (1 / 27)
        starts = [h * (1 / 3) * each[0] for each in (one, two, three)]
        weights = [a32, 2 * linear - square, (square - linear) * 0.5]
        weights += [3.75 * phi2 - 9 * phi3, 0.75 * phi2, 3 * phi3 - 0.75 * phi2]
        values = [rate, 2 * phi2, *starts, *(h * weight for weight in weights)]
        return list(zip(self._rows, values, strict=True))

    def first(self, k1: Any) -> Any:
        return self._rows[2] * k1

    def later(self, stage: int, k: Any, y: Any) -> tuple[Any, Any]:
        a31, a41, a32, a42, a43, b2, b3, b4 = self._rows[3:]
        k1, (d2, d3, _), d = self._k1, self.kept, self._change(k, y)
        if stage == 0:
            return a31 * k1 + a32 * d, d
        if stage == 1:
            return a41 * k1 + a42 * d2 + a43 * d, d
        return a41 * k1 + b2 * d2 + b3 * d3 + b4 * d, 3 * (d3 - d2 + d)

    def error(self, k5: Any, y: Any) -> Any:
        damping = self._rows[1]
        return (self.kept[2] - 4 * self._change(k5, y)) * damping

    def inner_error(self) -> Any:
        """About that of the first value tried."""
        return self._rows[2] * self.kept[0] * 0.5

    def _change(self, slope: Any, y: Any) -> Any:
        return slope - self._k1 - self.rate * y


def _over_a_third(w: Any) -> tuple[Any, list[Any]]:
    """e^w, and phi_1 to phi_3 of w, all from one Pade approximation of order five."""
    inverse = 1 / (1 + w * (-3 / 5 + w * (3 / 20 - w * (1 / 60))))
    phi3 = (1 / 6 + w * (-7 / 120 + w * (1 / 120))) * inverse
    phi2 = 1 / 2 + w * phi3
    phi1 = 1 + w * phi2
    return 1 + w * phi1, [phi1, phi2, phi3]


def _followed(decay: Any, one: list[Any], before: list[Any], length: int) -> list[Any]:
    """The integrals over so many thirds and one more, with a third as the unit of time."""
    return [
        decay * before[0] + one[0],
        decay * before[1] + length * one[0] + one[1],
        decay * before[2] + length**2 / 2 * one[0] + length * one[1] + one[2],
    ]
