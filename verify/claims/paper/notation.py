"""What the modules of the proofs share.

In their formulas g is the discount and |u| the max-norm. A bare v, P, T, a or x belongs to the
current policy, a primed one to the next or a later one, a starred one to the optimal policy, and
one with a + to the last policy of the phase. a(p, q) is the advantage of q with respect to p, and
S(u) is the sum of the entries of u.
"""

from pibounds.verify.claims.scopes import Trace

HOWARD = ["howard"]
SIMPLEX = ["simplex"]
BOTH = ["howard", "simplex"]


def transient_note(trace: Trace) -> str:
    dropped = "no state is ever transient, so the terms with tau_t are dropped"
    return dropped if trace.tau.t is None else ""
