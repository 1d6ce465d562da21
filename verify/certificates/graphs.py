"""The transition graphs that stand for all of a deterministic cell.

In a graph each state lists the successor of its start action, and then the distinct successors of
its other actions. Of two other actions with one successor a run needs only the better paid.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from typing import TypeAlias

Graph: TypeAlias = tuple[tuple[int, ...], ...]


def graphs(n: int, actions: int) -> Iterator[Graph]:
    """One graph of each class under renumbering the states."""
    choices = list(combinations(range(n), min(actions - 1, n)))
    orders = list(permutations(range(n)))
    for start in _representatives([(j,) for j in range(n)], orders):
        # The start is now fixed, so only the renumberings that keep it can be used further.
        symmetries = [order for order in orders if _renumbered(start, order) == start]
        for others in _representatives(choices, symmetries):
            yield tuple(first + rest for first, rest in zip(start, others, strict=True))


def _representatives(
    choices: Sequence[tuple[int, ...]], group: Sequence[Sequence[int]]
) -> Iterator[Graph]:
    """Of the ways to give each state one set of successors, the least of each orbit."""
    for graph in product(choices, repeat=len(group[0])):
        if all(graph <= _renumbered(graph, order) for order in group):
            yield graph


def _renumbered(graph: Graph, order: Sequence[int]) -> Graph:
    """`graph` with each state s called `order[s]`."""
    moved = sorted(zip(order, graph, strict=True))
    return tuple(tuple(sorted(order[j] for j in successors)) for _, successors in moved)
