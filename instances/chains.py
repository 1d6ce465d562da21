"""A Markov chain: its blocks, its recurrent classes, and exact linear systems over it.

Ordered by strongly connected blocks, I - gamma P is block triangular. Each system is solved a
block at a time, so sparse and deterministic chains never meet a large matrix.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

from flint import fmpq

from pibounds.instances.linear import Row as Row
from pibounds.instances.linear import SparseRows, multiply, solve_block, strong_blocks
from pibounds.instances.rationals import ONE, ZERO

Column: TypeAlias = Sequence[fmpq]


class Chain:
    """Sparse rows of a stochastic matrix P, or of one with some rows emptied."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self.blocks = strong_blocks(rows)

    @cached_property
    def columns(self) -> SparseRows:
        columns: list[list[tuple[int, fmpq]]] = [[] for _ in self.rows]
        for state, row in enumerate(self.rows):
            for successor, p in row:
                columns[successor].append((state, p))
        return columns

    @cached_property
    def classes(self) -> tuple[frozenset[int], ...]:
        """The recurrent classes, that is the blocks that nothing leaves, by lowest state."""
        return tuple(sorted(map(frozenset, filter(self.is_closed, self.blocks)), key=min))

    def is_closed(self, block: Sequence[int]) -> bool:
        inside = block if len(block) < 8 else set(block)
        return all(successor in inside for state in block for successor, _ in self.rows[state])

    def restricted(self, states: Iterable[int]) -> Chain:
        """P with every row outside `states` emptied."""
        kept = set(states)
        return Chain([row if state in kept else () for state, row in enumerate(self.rows)])

    def apply(self, v: Column) -> list[fmpq]:
        """P v."""
        return multiply(self.rows, v)

    def apply_left(self, x: Column) -> list[fmpq]:
        """P^T x."""
        return multiply(self.columns, x)

    def solve(self, gamma: fmpq, b: Column) -> list[fmpq]:
        """(I - gamma P)^-1 b."""
        v = [ZERO] * len(b)
        for block in self.blocks:
            solve_block(self.rows, block, gamma, b, v)
        return v

    def resolve(self, gamma: fmpq, b: Column, old: Column, changed: Iterable[int]) -> list[fmpq]:
        """`solve`, given the solution `old` of a system that differs in the rows `changed`."""
        v, stale = list(old), set(changed)
        for block in self.blocks:
            if self._touches(block, stale):
                stale.update(block)
                solve_block(self.rows, block, gamma, b, v)
        return v

    def _touches(self, block: Sequence[int], states: set[int]) -> bool:
        for state in block:
            if state in states:
                return True
            for successor, _ in self.rows[state]:
                if successor in states:
                    return True
        return False

    def solve_left(self, gamma: fmpq, b: Column) -> list[fmpq]:
        """(I - gamma P^T)^-1 b."""
        x = [ZERO] * len(b)
        for block in reversed(self.blocks):
            solve_block(self.columns, block, gamma, b, x)
        return x

    def long_run(self, mass: Column) -> tuple[dict[int, fmpq], dict[int, fmpq]]:
        """Where `mass` spends its time.

        Returns the expected visits to each transient state, and the mass that each recurrent
        state holds on average. The second is a Cesaro limit, so periodic classes need no care.
        """
        visits = [ZERO] * len(mass)
        transient, closed = {}, []
        for block in reversed(self.blocks):
            if self.is_closed(block):
                closed.append(block)
                continue
            solve_block(self.columns, block, ONE, mass, visits)
            for state in block:
                transient[state] = visits[state]
        settled = {}
        for block in closed:
            arriving = ZERO
            for state in block:
                arriving += mass[state]
                for source, p in self.columns[state]:
                    arriving += p * visits[source]
            for state, share in zip(block, self.stationary(block), strict=True):
                settled[state] = arriving * share
        return transient, settled

    def stationary(self, block: Sequence[int]) -> list[fmpq]:
        """The stationary distribution of a recurrent class, in the order of `block`."""
        if all(len(self.rows[state]) == 1 for state in block):
            return [fmpq(1, len(block))] * len(block)
        # The visits between two returns to one state are proportional to it.
        visits = [ZERO] * len(self.rows)
        visits[block[0]] = ONE
        solve_block(self.columns, block[1:], ONE, [ZERO] * len(visits), visits)
        total = sum((visits[state] for state in block), ZERO)
        return [visits[state] / total for state in block]
