"""What an MDP is.

From the bottom up: `rationals` and `vectors`; `linear` and `chains` for one Markov chain; `mdp`;
`structure`, `constants` and `classes` over all its policies; `formats` and `families` to get one;
`entries` and `store` to keep one.
"""

from pibounds.instances.classes import Cell, MDPClass
from pibounds.instances.constants import Tau, TauOutOfReach, tau
from pibounds.instances.entries import Entry
from pibounds.instances.errors import InputError
from pibounds.instances.formats import dumps, load, loads, save
from pibounds.instances.mdp import MDP, Action
from pibounds.instances.rationals import Rational
from pibounds.instances.relabelling import same_up_to_relabelling
from pibounds.instances.store import Corpus
from pibounds.instances.structure import is_deterministic, satisfies_assumption2
from pibounds.instances.vectors import Vector

__all__ = [
    "MDP",
    "Action",
    "Cell",
    "Corpus",
    "Entry",
    "InputError",
    "MDPClass",
    "Rational",
    "Tau",
    "TauOutOfReach",
    "Vector",
    "dumps",
    "is_deterministic",
    "load",
    "loads",
    "same_up_to_relabelling",
    "satisfies_assumption2",
    "save",
    "tau",
]
