"""The signs of polynomials in the discount, and how long they last."""

from __future__ import annotations

from typing import NamedTuple

from flint import fmpq_poly

from pibounds.verify.sweeps.algebraic import Algebraic, may_vanish, unit_roots


class Place(NamedTuple):
    """The discount `at`, or with `after` the discounts just above it.

    Places are ordered, so that any interval, open or closed, is a range `first <= place < stop`.
    """

    at: Algebraic
    after: bool


class Chart:
    """The sign of a polynomial just above 0, and its roots in (0, 1) with their multiplicities."""

    def __init__(self, polynomial: fmpq_poly) -> None:
        integral = polynomial.numer()
        self.first_sign = next((1 if c > 0 else -1 for c in integral.coeffs() if c), 0)
        factors = integral.factor()[1] if may_vanish(integral) else []
        self.roots = sorted((root, times) for f, times in factors for root in unit_roots(f))


class Probe:
    """Reads signs at one place. Every sign that it has read stays the same before `stop`."""

    def __init__(self, place: Place, stop: Place) -> None:
        self.place = place
        self.stop = stop

    def sign(self, chart: Chart) -> int:
        sign = chart.first_sign
        for root, times in chart.roots:
            if self.place.at < root:
                self.stop = min(self.stop, Place(root, after=False))
                break
            if self.place.at == root and not self.place.after:
                self.stop = Place(root, after=True)
                return 0
            sign *= (-1) ** times
        return sign
