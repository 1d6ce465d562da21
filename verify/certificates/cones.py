"""Systems of strict and weak homogeneous inequalities, solved in integers.

A solution can be scaled, so a . x > 0 may be read as a . x >= 1. What is left is a feasibility
problem for the dual simplex method. Each system goes on from the basis of the one that it extends,
and at these sizes a few exact pivots cost less than one call to a float solver.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import gcd
from operator import mul
from typing import TypeAlias

# The coefficients a, and whether it is a . x > 0 rather than a . x >= 0.
Constraint: TypeAlias = tuple[Sequence[int], bool]
# Positive multipliers, by the position of their constraints, under which those sum to 0 > 0.
Farkas: TypeAlias = dict[int, int]

_FREE = -1  # in a basis: a direction that no constraint has been pivoted into


class Cone:
    """The `constraints`, with an integer `point` that meets them all.

    Moving along `edges[j]` raises the constraint `basis[j]` by `scale`, and leaves the rest of the
    basis alone. So `edges` is the inverse of the basis matrix, times its determinant `scale`.
    """

    __slots__ = ("basis", "constraints", "edges", "point", "scale")

    def __init__(
        self,
        constraints: tuple[Constraint, ...],
        basis: list[int],
        edges: list[list[int]],
        scale: int,
        point: list[int],
    ) -> None:
        self.constraints = constraints
        self.basis = basis
        self.edges = edges
        self.scale = scale
        self.point = point

    @staticmethod
    def whole(dimension: int) -> Cone:
        identity = [[int(i == j) for i in range(dimension)] for j in range(dimension)]
        return Cone((), [_FREE] * dimension, identity, 1, [0] * dimension)

    def meet(self, more: tuple[Constraint, ...]) -> Cone | Farkas:
        """The part where `more` hold too, or the proof that there is none."""
        cone = Cone(self.constraints + more, self.basis, self.edges, self.scale, self.point)
        unchecked = len(self.constraints)
        while (broken := cone._last_broken(unchecked)) is not None:
            row = cone.constraints[broken][0]
            slopes = [sum(map(mul, row, edge)) for edge in cone.edges]
            if (leaving := cone._leaving(slopes)) is None:
                return cone._contradiction(broken, slopes)
            cone._pivot(broken, leaving, slopes)
            unchecked = 0
        return cone

    def _last_broken(self, first: int) -> int | None:
        point, scale, constraints = self.point, self.scale, self.constraints
        for i in range(len(constraints) - 1, first - 1, -1):
            row, strict = constraints[i]
            if sum(map(mul, row, point)) < (scale if strict else 0):
                return i
        return None

    def _leaving(self, slopes: list[int]) -> int | None:
        """An edge that mends the broken constraint.

        Taking the last constraint both here and in `_last_broken` is Bland's rule: no cycling.
        """
        leaving, last = None, _FREE
        for j, held in enumerate(self.basis):
            if held == _FREE:
                if slopes[j]:
                    return j
            elif slopes[j] > 0 and held > last:
                leaving, last = j, held
        return leaving

    def _pivot(self, entering: int, leaving: int, slopes: list[int]) -> None:
        """Lists are replaced and never changed, since other cones share them."""
        pivot, along, scale = slopes[leaving], self.edges[leaving], self.scale
        if pivot < 0:
            pivot, along = -pivot, [-x for x in along]
        # Each division is exact, as in Bareiss's elimination.
        self.edges = [
            along
            if j == leaving
            else [(pivot * x - slope * y) // scale for x, y in zip(edge, along, strict=True)]
            for j, (edge, slope) in enumerate(zip(self.edges, slopes, strict=True))
        ]
        row, strict = self.constraints[entering]
        short = scale * strict - sum(map(mul, row, self.point))
        self.point = [
            (pivot * x + short * y) // scale for x, y in zip(self.point, along, strict=True)
        ]
        self.basis = [*self.basis[:leaving], entering, *self.basis[leaving + 1 :]]
        self.scale = pivot

    def _contradiction(self, broken: int, slopes: list[int]) -> Farkas:
        """No edge raises the broken constraint, so it is a negative combination of the basis."""
        common = gcd(self.scale, *slopes)
        multipliers = {i: -s // common for i, s in zip(self.basis, slopes, strict=True) if s}
        return multipliers | {broken: self.scale // common}
