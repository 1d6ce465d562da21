from .claims.catalogue import Claim, catalogue, chain, claim
from .claims.checking import Result, check
from .claims.inequalities import Inequality, at_most, equal, less_than
from .claims.reals import Real, log, power
from .claims.scopes import Phase, Step, Trace, Visit
from .plugins import load_plugin
from .runs.evaluation import Evaluation
from .runs.rules import Rule, Turn, rule
from .runs.trace import Run, run

__all__ = [
    "Claim",
    "Evaluation",
    "Inequality",
    "Phase",
    "Real",
    "Result",
    "Rule",
    "Run",
    "Step",
    "Trace",
    "Turn",
    "Visit",
    "at_most",
    "catalogue",
    "chain",
    "check",
    "claim",
    "equal",
    "less_than",
    "load_plugin",
    "log",
    "power",
    "rule",
    "run",
]
