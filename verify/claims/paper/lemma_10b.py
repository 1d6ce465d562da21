"""The paper's last lemma, a second Lemma 10: Howard's PI where all states are recurrent."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Self

from pibounds.verify.claims.catalogue import Terms, chain, claim
from pibounds.verify.claims.inequalities import Inequality
from pibounds.verify.claims.paper.lemma_7 import contracts
from pibounds.verify.claims.paper.notation import (
    HOWARD,
)
from pibounds.verify.claims.scopes import Step, Trace

_WHERE: dict[str, Any] = {"rules": HOWARD, "mdp_class": "assumption2", "monotone": True}


class RecurrentStep(Step):
    """A step of a run whose start has no transient state. Under Assumption 2, no policy has."""

    @classmethod
    def cases(cls, trace: Trace) -> Iterator[Self]:
        return iter(()) if trace[0].transient else super().cases(trace)


@claim("lemma-10b", **_WHERE)
def howard_contracts(step: RecurrentStep) -> Inequality:
    """If all states are always recurrent, the total gap shrinks by the factor 1 - 1/(n tau_r)."""
    return contracts(step)


@chain(
    "lemma-10b/coco1",
    """S(v' - v)
    = x' . a(pi, pi')
    = x' . a
    >= S(a) / ((1-g) tau_r)
    >= |a| / ((1-g) tau_r)""",
    whole=True,
    **_WHERE,
)
def gain_is_large(step: RecurrentStep) -> Terms:
    """Every advantage is earned again and again."""
    x, a, scale = step.after.x, step.before.advantage, (1 - step.discount) * step.tau_r
    return step.gain.sum(), x @ step.advantage, x @ a, a.sum() / scale, a.norm() / scale


@chain(
    "lemma-10b/coco2",
    """S(v* - v)
    = x* . a(pi, pi*)
    <= x* . a
    <= n/(1-g) |a|""",
    whole=True,
    **_WHERE,
)
def gap_is_small(step: RecurrentStep) -> Terms:
    """The largest advantage bounds the gap."""
    at, best = step.before, step.optimum
    largest = step.n / (1 - step.discount) * at.advantage.norm()
    return at.gap.sum(), best.x @ at.advantage_of(best), best.x @ at.advantage, largest


@chain(
    "lemma-10b/combined",
    """S(v* - v')
    = S(v* - v) - S(v' - v)
    <= (1 - 1/(n tau_r)) S(v* - v)""",
    **_WHERE,
)
def combined(step: RecurrentStep) -> Terms:
    """The two estimates together."""
    gap = step.before.gap.sum()
    return step.after.gap.sum(), gap - step.gain.sum(), (1 - 1 / (step.n * step.tau_r)) * gap
