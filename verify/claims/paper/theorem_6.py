"""Theorem 6 and Corollary 2: the bound for Simplex-PI that is free of the discount."""

from __future__ import annotations

from pibounds.verify.claims import bounds
from pibounds.verify.claims.catalogue import claim
from pibounds.verify.claims.inequalities import Inequality, at_most, big_o
from pibounds.verify.claims.paper.notation import (
    SIMPLEX,
    claim_false_at_one_state,
    transient_note,
)
from pibounds.verify.claims.scopes import Phase, Trace


@claim_false_at_one_state("theorem-6", rules=SIMPLEX)
def simplex_bound(t: Trace) -> Inequality:
    """Simplex-PI ends within [m ceil(n tau_r log(n^2 tau_r)) + (m-n) ceil(n tau_r log(n^2 tau_t))]
    times Lemma 6's bound iterations.
    """
    bound = bounds.theorem_6(t.n, t.m, t.tau.t, t.tau_r)
    return at_most(t.iterations, bound, note=transient_note(t))


@claim_false_at_one_state("theorem-6/creations", rules=SIMPLEX)
def creations_are_few(t: Trace) -> Inequality:
    """The first factor bounds the iterations that create a class."""
    bound = bounds.class_creations(t.n, t.m, t.tau.t, t.tau_r)
    return at_most(t.creations[-1], bound, note=transient_note(t))


@claim("theorem-6/per-creation", rules=SIMPLEX, monotone=True)
def creations_are_frequent(phase: Phase) -> Inequality:
    """The second factor bounds a phase together with the creation that ends it."""
    return at_most(phase.length + 1, bounds.phase_length(phase.n, phase.m, phase.tau_t))


@claim("theorem-6/last-phase", rules=SIMPLEX, monotone=True)
def last_phase_fits(t: Trace) -> Inequality | None:
    """For n >= 2 the first factor has one to spare, for the phase after the last creation."""
    bound = bounds.class_creations(t.n, t.m, t.tau.t, t.tau_r)
    return at_most(t.creations[-1] + 1, bound, note=transient_note(t)) if t.n >= 2 else None


@claim("corollary-2", rules=SIMPLEX, status="open", monotone=True)
def polynomial(t: Trace) -> Inequality:
    """Simplex-PI is polynomial where tau_t and tau_r are. The ratio is to n^3 m^2 tau_t tau_r."""
    return big_o(t.iterations, t.n**3 * t.m**2 * t.tau_t * t.tau_r)
