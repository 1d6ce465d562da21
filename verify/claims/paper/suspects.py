"""The pairs of policies that the proofs of Lemmas 13 and 14 argue about.

Each proof blames a part of a policy pi for its gap, and follows that suspect to a later pi' that
still has it. A link of their chains depends on pi alone, or on pi' alone, or compares their gaps,
and gaps only fall. So it is enough to pair each policy with itself, and with the earliest one that
blamed the same suspect. That takes linear time in the run's length, where all pairs take quadratic.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

P = TypeVar("P")
S = TypeVar("S", bound=Hashable)


def follow_suspects(
    policies: Iterable[P], blamed: Callable[[P], Iterable[S]], still_has: Callable[[P, S], bool]
) -> Iterator[tuple[P, P, S]]:
    """The triples (pi, pi', suspect) to check."""
    earliest: dict[S, P] = {}
    for later in policies:
        for suspect, origin in earliest.items():
            if still_has(later, suspect):
                yield origin, later, suspect
        for suspect in blamed(later):
            earliest.setdefault(suspect, later)
            yield later, later, suspect
