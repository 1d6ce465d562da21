"""Switching rules and tie-breaks."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import TypeAlias

from pibounds.instances.errors import InputError, quoted
from pibounds.verify.runs.evaluation import Evaluation

TieBreak: TypeAlias = Callable[[Sequence[int]], int]
TIE_BREAKS = ("first", "last", "random")


class Turn:
    """What a rule sees: `at`, the evaluated policy; `k`, the iterations so far; ways to choose."""

    def __init__(self, at: Evaluation, k: int, ties: str | TieBreak, seed: int) -> None:
        self.at = at
        self.k = k
        self._ties = ties
        self._seed = seed
        self._random: Random | None = None

    def random(self) -> float:
        """A number in [0, 1), fixed by the run's seed on every version of Python."""
        if self._random is None:
            self._random = Random(f"{self._seed}/{self.k}")
        return self._random.random()

    def pick(self, tied: Sequence[int]) -> int:
        """One of the tied states or actions, by the run's tie-break."""
        if len(tied) == 1 or self._ties == "first":
            return tied[0]
        if isinstance(self._ties, str):
            return tied[-1 if self._ties == "last" else int(self.random() * len(tied))]
        if (choice := self._ties(tied)) not in tied:
            raise InputError(f"the tie-break chose {quoted(choice)}, which is not among {tied}")
        return choice


# States to switch to a best action, or a mapping from states to the actions that they take.
Switches: TypeAlias = Iterable[int] | Mapping[int, int]
RuleFunction: TypeAlias = Callable[[Turn], Switches]


@dataclass(frozen=True)
class Rule:
    name: str
    choose: RuleFunction

    def __call__(self, turn: Turn) -> Switches:
        return self.choose(turn)


RULES: dict[str, Rule] = {}
RuleLike: TypeAlias = str | Rule | RuleFunction


def rule(name: str) -> Callable[[RuleFunction], Rule]:
    """Register a function from a `Turn` to the switches that it makes."""

    def register(choose: RuleFunction) -> Rule:
        if name in RULES and not same_source(RULES[name].choose, choose):
            raise InputError(f"there is already a rule called {quoted(name)}")
        RULES[name] = Rule(name, choose)
        return RULES[name]

    if not isinstance(name, str) or not name:
        raise InputError('a rule needs a name, as in @rule("my-rule")')
    return register


def same_source(old: Callable[..., object], new: Callable[..., object]) -> bool:
    """Whether `new` is `old` defined again, as when a notebook cell runs twice."""
    return (old.__module__, old.__qualname__) == (new.__module__, new.__qualname__)


def is_built_in(function: Callable[..., object]) -> bool:
    return function.__module__.startswith("pibounds.")


def find_rule(given: RuleLike) -> Rule:
    if isinstance(given, Rule):
        return given
    if not isinstance(given, str):
        return Rule(getattr(given, "__name__", "custom"), given)
    if given not in RULES:
        raise InputError(
            f"unknown rule {quoted(given)}; choose from {', '.join(RULES)}, "
            "or give the file that defines it with --plugin"
        )
    return RULES[given]


@rule("howard")
def howard(turn: Turn) -> Switches:
    """Switch every switchable state."""
    return turn.at.switchable


@rule("simplex")
def simplex(turn: Turn) -> Switches:
    """Switch one state of the largest advantage."""
    return [turn.pick(turn.at.steepest)]


@rule("bland")
def bland(turn: Turn) -> Switches:
    """Take the lowest-numbered improving action of the lowest-numbered switchable state."""
    state = turn.at.switchable[0]
    return {state: turn.at.improving_actions(state)[0]}


@rule("largest-improvement")
def largest_improvement(turn: Turn) -> Switches:
    """Make the one switch that raises the sum of the values most."""
    at = turn.at
    moves = [(s, a) for s in at.switchable for a in at.improving_actions(s)]
    totals = [at.switched(s, a).values.sum() for s, a in moves]
    top = max(totals)
    return dict([moves[turn.pick([i for i, total in enumerate(totals) if total == top])]])


@rule("random-subset")
def random_subset(turn: Turn) -> Switches:
    """Switch a uniformly drawn non-empty set of switchable states."""
    while not (chosen := [s for s in turn.at.switchable if turn.random() < 0.5]):
        pass
    return chosen
