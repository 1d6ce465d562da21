"""The corpus as evidence: `entries` are made and rechecked, and `admission` lets them in."""

from pibounds.verify.corpus.admission import Admission, admit
from pibounds.verify.corpus.entries import make_entry, recheck

__all__ = ["Admission", "admit", "make_entry", "recheck"]
