"""Sparse exact linear algebra: the inner loops under `Chain`."""

from collections.abc import Sequence
from typing import TypeAlias

from flint import fmpq, fmpq_mat

from pibounds.instances.rationals import ONE, ZERO

Row: TypeAlias = tuple[tuple[int, fmpq], ...]
SparseRows: TypeAlias = Sequence[Sequence[tuple[int, fmpq]]]


def multiply(rows: SparseRows, v: Sequence[fmpq]) -> list[fmpq]:
    product = []
    for row in rows:
        total = ZERO
        for j, p in row:
            total += p * v[j]
        product.append(total)
    return product


def strong_blocks(rows: SparseRows) -> list[list[int]]:
    """The strongly connected components, each after all that it can reach (Tarjan).

    This runs once per policy, where building a networkx graph would cost more than the solve.
    """
    n = len(rows)
    low = [0] * n  # 0 before the visit, then the lowest reachable position on the stack, then n + 1
    stack: list[int] = []
    blocks = []
    for root in range(n):
        if low[root]:
            continue
        stack.append(root)
        low[root] = 1
        path = [(root, 1, iter(rows[root]))]
        while path:
            state, position, successors = path[-1]
            for j, _ in successors:
                if not low[j]:
                    stack.append(j)
                    low[j] = len(stack)
                    path.append((j, len(stack), iter(rows[j])))
                    break
                if low[j] < low[state]:
                    low[state] = low[j]
            else:
                path.pop()
                if low[state] == position:
                    blocks.append(stack[position - 1 :])
                    del stack[position - 1 :]
                    for member in blocks[-1]:
                        low[member] = n + 1
                elif low[state] < low[path[-1][0]]:
                    low[path[-1][0]] = low[state]
    return blocks


def solve_block(
    rows: SparseRows, block: Sequence[int], gamma: fmpq, b: Sequence[fmpq], v: list[fmpq]
) -> None:
    """Make v = b + gamma * rows * v true on `block`, in place, given v outside it."""
    if len(block) == 1:
        state = block[0]
        total, loop = ZERO, None
        for j, p in rows[state]:
            if j == state:
                loop = p
            else:
                total += p * v[j]
        total = b[state] + gamma * total
        v[state] = total if loop is None else total / (ONE - gamma * loop)
        return
    position = {state: i for i, state in enumerate(block)}
    inner: list[dict[int, fmpq]] = []
    known = []
    for state in block:
        weights, total = {}, b[state]
        for j, p in rows[state]:
            if j in position:
                weights[position[j]] = gamma * p
            else:
                total += gamma * p * v[j]
        inner.append(weights)
        known.append(total)
    solve = _solve_dense if len(block) <= _SMALL_BLOCK else _solve_sparse
    for state, value in zip(block, solve(inner, known), strict=True):
        v[state] = value


# Up to this size one call into flint beats any elimination in Python.
_SMALL_BLOCK = 24
# An unknown is eliminated while that creates at most this many new entries.
_MAX_FILL = 12


def _solve_dense(weights: Sequence[dict[int, fmpq]], b: Sequence[fmpq]) -> list[fmpq]:
    """Solve v = b + W v, where `weights[i]` holds the nonzero entries of row i of W."""
    matrix = fmpq_mat(len(b), len(b))
    for i, row in enumerate(weights):
        for j, w in row.items():
            matrix[i, j] = -w
        matrix[i, i] = ONE - row[i] if i in row else ONE
    return list(matrix.solve(fmpq_mat(len(b), 1, list(b))).entries())


def _solve_sparse(weights: list[dict[int, fmpq]], b: list[fmpq]) -> list[fmpq]:
    """`_solve_dense`, after substituting away the unknowns that cause little fill-in.

    I - W is an M-matrix, so no pivot is zero and no entry cancels. The arguments are consumed.
    """
    users: list[set[int]] = [set() for _ in b]
    for i, row in enumerate(weights):
        for j in row:
            users[j].add(i)
    core, eliminated = dict.fromkeys(range(len(b))), []
    for allowed in range(1, _MAX_FILL + 1):
        for i in list(core):
            if len(users[i]) * len(weights[i]) <= allowed and len(core) > 1:
                _eliminate(i, weights, users, b)
                eliminated.append(i)
                del core[i]
    position = {i: place for place, i in enumerate(core)}
    rest = [{position[j]: w for j, w in weights[i].items()} for i in core]
    v = dict(zip(core, _solve_dense(rest, [b[i] for i in core]), strict=True))
    for i in reversed(eliminated):
        v[i] = sum((w * v[j] for j, w in weights[i].items()), b[i])
    return [v[i] for i in range(len(b))]


def _eliminate(
    i: int, weights: list[dict[int, fmpq]], users: list[set[int]], b: list[fmpq]
) -> None:
    row = weights[i]
    if i in row:
        pivot = ONE - row.pop(i)
        users[i].remove(i)
        b[i] /= pivot
        for j in row:
            row[j] /= pivot
    for j in row:
        users[j].remove(i)
        users[j].update(users[i])
    for user in users[i]:
        target = weights[user]
        factor = target.pop(i)
        b[user] += factor * b[i]
        for j, w in row.items():
            target[j] = target.get(j, ZERO) + factor * w
