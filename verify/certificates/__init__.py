"""Proofs of the most iterations that any rewards can cause.

`problems` split into cases, which for a cell are `graphs`. The runs of the cases form `trees`,
whose `inequalities` are solved as `cones`; `witnesses` give the lower bound. `batches` run the
cases, `proofs` put all this together, and `records` take it to the corpus. The `checker` uses none
of them.
"""

from pibounds.verify.certificates.checker import Rejected
from pibounds.verify.certificates.problems import OutOfReach
from pibounds.verify.certificates.proofs import Proof, certify, certify_cell, check_certificate
from pibounds.verify.certificates.records import proof_faults, proved_record

__all__ = [
    "OutOfReach",
    "Proof",
    "Rejected",
    "certify",
    "certify_cell",
    "check_certificate",
    "proof_faults",
    "proved_record",
]
