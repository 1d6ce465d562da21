"""Reading and writing MDPs."""

from os import PathLike
from pathlib import Path

from pibounds.instances.errors import located
from pibounds.instances.files import read_text, write_whole
from pibounds.instances.formats import native
from pibounds.instances.mdp import MDP
from pibounds.instances.rationals import RationalLike

__all__ = ["dumps", "load", "loads", "save"]


def load(path: str | PathLike[str], *, discount: RationalLike | None = None) -> MDP:
    """Read an MDP from a file. `discount` replaces the file's."""
    with located(path):
        return loads(read_text(Path(path)), discount=discount)


def loads(text: str, *, discount: RationalLike | None = None) -> MDP:
    """Read an MDP from the text of an instance file."""
    return native.from_document(native.parse_document(text), discount)


def dumps(mdp: MDP) -> str:
    """The text of an instance file."""
    return native.format_document(native.to_document(mdp))


def save(mdp: MDP, path: str | PathLike[str]) -> None:
    """Write an instance file."""
    write_whole(Path(path), dumps(mdp))
