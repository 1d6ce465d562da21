"""Checks a certificate: `python checker.py CERTIFICATE`.

This file stands alone. It uses the standard library only, and solves no linear program. It rebuilds
every inequality from the transitions, over all m rewards, and takes nothing but the multipliers
from the certificate. The format, and why these checks are a proof, are in docs/certify.md.
"""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise, permutations
from math import comb, factorial, gcd, lcm, prod
from operator import mul
from pathlib import Path
from typing import Any, TypeAlias

FORMAT = "pibounds-certificate/1"

Policy: TypeAlias = tuple[int, ...]
Transitions: TypeAlias = Sequence[Sequence[dict[int, Fraction]]]
# The coefficients of the rewards, and whether their sum is > 0 rather than >= 0.
Inequality: TypeAlias = tuple[list[int], bool]
# One choice. Each branch has the switches that it makes and the inequalities that it needs.
Fork: TypeAlias = list[tuple[dict[int, int], list[Inequality]]]


class Rejected(Exception):
    """The certificate does not prove what it states."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Rejected(fault)


@contextmanager
def place(name: str) -> Iterator[None]:
    try:
        yield
    except Rejected as fault:
        raise Rejected(f"{name}: {fault}") from None
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise Rejected(f"{name}: it does not have the form of {FORMAT}") from None


def integer(digits: str) -> int:
    """`int` alone stops at 4,300 digits."""
    if len(digits) < 4000:
        return int(digits)
    require(re.fullmatch(r"-?[0-9]+", digits), "a number is malformed")
    return int(Decimal(digits))


def fraction(text: str) -> Fraction:
    top, _, bottom = text.partition("/")
    return Fraction(integer(top), integer(bottom or "1"))


def index(value: object, count: int) -> int:
    if type(value) is not int or not 0 <= value < count:
        raise Rejected("the number of a state or an action is out of range")
    return value


def read_transitions(states: Any) -> Transitions:
    read = [
        [{index(int(j), len(states)): fraction(p) for j, p in row.items()} for row in rows]
        for rows in states
    ]
    require(read and all(read), "there must be a state, and each needs an action")
    for row in (row for rows in read for row in rows):
        require(sum(row.values()) == 1 and min(row.values()) > 0, "a row is no distribution")
    return read


def scaled_inverse(matrix: list[list[int]]) -> tuple[list[list[int]], int]:
    """The adjugate and the determinant. The matrix is diagonally dominant, so pivots are > 0."""
    n, determinant = len(matrix), 1
    rows = [row + [int(i == j) for j in range(n)] for i, row in enumerate(matrix)]
    for k in range(n):
        top = rows[k]
        for i, row in enumerate(rows):
            if i != k:
                pairs = zip(row, top, strict=True)
                rows[i] = [(top[k] * x - row[k] * y) // determinant for x, y in pairs]
        determinant = top[k]
    return [row[n:] for row in rows], determinant


def coprime(row: list[int]) -> list[int]:
    common = gcd(*row)
    return [x // common for x in row]


class Process:
    """A rule at work on given transitions, with the rewards unknown."""

    def __init__(self, transitions: Transitions, discount: Fraction, rule: str) -> None:
        self.rule, self.sizes = rule, [len(rows) for rows in transitions]
        self.moves = [(s, a) for s, size in enumerate(self.sizes) for a in range(size)]
        # The advantage of a move is its reward less flow . v, and that of a played one is 0.
        common = lcm(*(p.denominator for rows in transitions for row in rows for p in row.values()))
        self.flow = {move: [0] * len(transitions) for move in self.moves}
        for (s, a), flow in self.flow.items():
            flow[s] = discount.denominator * common
            for j, p in transitions[s][a].items():
                flow[j] -= discount.numerator * p.numerator * (common // p.denominator)
        self.known: dict[Policy, list[Fork]] = {}

    def policy(self, actions: Any) -> Policy:
        return tuple(index(a, size) for a, size in zip(actions, self.sizes, strict=True))

    def advantages(self, policy: Policy) -> dict[tuple[int, int], list[int]]:
        """Of the moves not played, all times one positive number."""
        played = list(enumerate(policy))
        adjugate, determinant = scaled_inverse([self.flow[move] for move in played])
        columns, result = list(zip(*adjugate, strict=True)), {}
        for move in self.moves:
            if move not in played:
                weights = [-sum(map(mul, self.flow[move], column)) for column in columns]
                terms = {move: determinant, **dict(zip(played, weights, strict=True))}
                result[move] = [terms.get(other, 0) for other in self.moves]
        return result

    def forks(self, policy: Policy) -> list[Fork]:
        """The choices that make up one iteration, under any tie-break."""
        if policy in self.known:
            return self.known[policy]
        gain = self.advantages(policy)

        def switch(move: tuple[int, int], rivals: Iterable[tuple[int, int]]) -> list[Inequality]:
            others = (gain[rival] for rival in rivals if rival != move)
            leads = ([x - y for x, y in zip(gain[move], row, strict=True)] for row in others)
            return [(coprime(gain[move]), True), *((coprime(lead), False) for lead in leads)]

        def in_state(s: int) -> Fork:
            own = [move for move in gain if move[0] == s]
            stay = [(coprime([-x for x in gain[move]]), False) for move in own]
            actions = range(self.sizes[s])
            return [({s: a}, stay if a == policy[s] else switch((s, a), own)) for a in actions]

        if self.rule == "howard":
            forks = [in_state(s) for s, size in enumerate(self.sizes) if size > 1]
        else:
            forks = [[({s: a}, switch((s, a), gain)) for s, a in gain]] if gain else []
        self.known[policy] = forks
        return forks

    def most_iterations(self, tree: Any, policy: Policy, path: list[Inequality]) -> int:
        """What `tree` proves of the runs from `policy` whose rewards satisfy `path`."""
        forks = self.forks(policy)
        return self.descend(tree, policy, forks, {}, path) if forks else 0

    def descend(
        self, tree: Any, at: Policy, forks: list[Fork], made: dict[int, int], path: list[Inequality]
    ) -> int:
        fork, *later = forks
        require(type(tree) is list and len(tree) == len(fork), "a branch is missing or extra")
        most = 0
        for branch, (switches, needs) in zip(tree, fork, strict=True):
            if type(branch) is str:
                check_cut(branch, path + needs)
            elif later:
                most = max(most, self.descend(branch, at, later, made | switches, path + needs))
            elif (after := tuple((dict(enumerate(at)) | made | switches).values())) != at:
                most = max(most, 1 + self.most_iterations(branch, after, path + needs))
            else:
                require(branch is None, "the tree goes on where the run ends")
        return most

    def check_run(self, policies: list[Policy], rewards: list[Fraction]) -> None:
        """Each step must be one that the rule can make with these rewards."""

        def allowed(needs: list[Inequality]) -> bool:
            sums = ((sum(map(mul, row, rewards)), strict) for row, strict in needs)
            return all(total > 0 if strict else total >= 0 for total, strict in sums)

        for k, (before, after) in enumerate(pairwise(policies), 1):
            reached, fault = dict(enumerate(before)), f"the rule cannot make iteration {k}"
            for fork in self.forks(before):
                taken = [b for b in fork if all(after[s] == a for s, a in b[0].items())]
                require(taken and allowed(taken[0][1]), fault)
                reached |= taken[0][0]
            require(tuple(reached.values()) == after != before, fault)


def check_cut(cut: str, path: list[Inequality]) -> None:
    """Positive multiples of inequalities, one of them strict, must add up to 0 > 0."""
    rows, multipliers, any_strict = [], [], False
    for term in cut.split():
        position, multiplier = map(integer, term.split(":"))
        require(0 <= position < len(path), "a cut uses an inequality that is not on its path")
        require(multiplier > 0, "a multiplier is not positive")
        rows.append(path[position][0])
        multipliers.append(multiplier)
        any_strict |= path[position][1]
    require(any_strict, "a cut uses no strict inequality")
    totals = [sum(map(mul, multipliers, column)) for column in zip(*rows, strict=True)]
    require(not any(totals), "the multipliers of a cut do not cancel its inequalities")


class Statement:
    """What a header speaks of: a deterministic cell, or given transitions."""

    def __init__(self, header: dict[str, Any]) -> None:
        require(header["format"] == FORMAT, f"the format is not {FORMAT}")
        self.rule, self.discount = header["rule"], fraction(header["discount"])
        require(self.rule in ("howard", "simplex"), "the rule is neither howard nor simplex")
        require(0 < self.discount < 1, "the discount is not strictly between 0 and 1")
        self.given: Process | None = None
        self.start: Policy | None = None
        if "transitions" in header:
            require("states" not in header, "it gives both a cell and transitions")
            self.transitions = read_transitions(header["transitions"])
            self.given = Process(self.transitions, self.discount, self.rule)
            self.start = self.given.policy(header["start"]) if "start" in header else None
        else:
            self.n, self.actions = header["states"], header["actions"]
            require(all(type(x) is int and x > 0 for x in (self.n, self.actions)), "no such cell")
            self.others = min(self.actions - 1, self.n)

    def most_iterations(self, case: Any, tree: Any) -> int:
        """What `tree` proves of one case: a graph of the cell, or a start on the transitions."""
        if self.given:
            return self.given.most_iterations(tree, self.given.policy(case), [])
        require(len(case) == self.n, "the graph has the wrong number of states")
        for _, *others in case:
            require(len(others) == len(set(others)) == self.others, "the graph is not of the cell")
        transitions = [[{index(j, self.n): Fraction(1)} for j in row] for row in case]
        process = Process(transitions, self.discount, self.rule)
        return process.most_iterations(tree, (0,) * self.n, [])

    def check_complete(self, cases: Sequence[Any]) -> None:
        """The cases, each of which has passed `most_iterations`, must leave nothing out."""
        if self.given:
            starts = set(map(tuple, cases))
            every = self.start in starts if self.start else len(starts) == prod(self.given.sizes)
            require(every, "a start is missing")
            return
        require(cases, "there are no graphs")
        total = (self.n * comb(self.n, self.others)) ** self.n
        require(len(cases) * factorial(self.n) >= total, "graphs are missing")
        orbits = {min(orbit): len(orbit) for orbit in map(renumberings, cases)}
        covered = sum(orbits.values())
        require(covered == total, f"a graph is missing: {covered} of {total} are covered")

    def witnessed(self, witness: dict[str, Any]) -> int:
        """The iterations that the witness shows to be possible."""
        transitions = read_transitions(witness["transitions"])
        if self.given:
            require(transitions == self.transitions, "it has other transitions")
        else:
            small = all(len(rows) <= self.actions for rows in transitions)
            deterministic = all(len(row) == 1 for rows in transitions for row in rows)
            require(len(transitions) == self.n and small and deterministic, "it is not in the cell")
        process = Process(transitions, self.discount, self.rule)
        require(list(map(len, witness["rewards"])) == process.sizes, "the rewards do not fit")
        policies = list(map(process.policy, witness["policies"]))
        require(policies[0] == (self.start or policies[0]), "it has another start")
        process.check_run(policies, [fraction(r) for own in witness["rewards"] for r in own])
        return len(policies) - 1


def renumberings(graph: Sequence[Sequence[int]]) -> set[tuple[tuple[int, ...], ...]]:
    """The graph under every numbering of its states, with the other actions sorted."""
    found = set()
    for new in permutations(range(len(graph))):
        rows = (
            (new[s], new[j], *sorted(new[i] for i in rest)) for s, (j, *rest) in enumerate(graph)
        )
        found.add(tuple(sorted(rows)))
    return found


def check(
    lines: Iterable[str | bytes], seen: Callable[[int], object] | None = None
) -> dict[str, Any]:
    """The header of a certificate that proves it. `seen` is told the number of cases checked."""
    lines = iter(lines)
    with place("line 1"):
        header: dict[str, Any] = json.loads(next(lines, ""))
        statement, lower, upper = Statement(header), header["lower"], header["upper"]
        require(type(lower) is type(upper) is int, "the bounds must be whole numbers")
    with place("the witness"):
        require(statement.witnessed(header["witness"]) == lower, "its run is not `lower` long")
    cases = []
    for number, line in enumerate(lines, 2):
        with place(f"line {number}"):
            case, tree = json.loads(line)
            require(statement.most_iterations(case, tree) <= upper, "a branch passes `upper`")
        cases.append(case)
        if seen:
            seen(len(cases))
    statement.check_complete(cases)
    return header


if __name__ == "__main__":
    try:
        with Path(sys.argv[1]).open("rb") as file:
            proved = check(file)
    except (IndexError, OSError):
        sys.exit("usage: python checker.py CERTIFICATE, a file that can be read")
    except Rejected as rejection:
        sys.exit(f"rejected: {rejection}")
    print("valid:", {key: value for key, value in proved.items() if key != "witness"})
