"""The FILE argument and the options that say how to read it, for every command that takes one."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pibounds.verify.cli.options import USER_FOLDER

if TYPE_CHECKING:
    from pibounds.instances import MDP, Entry


@dataclass
class Source:
    """Each field is a command-line parameter; see `takes_source`."""

    file: Annotated[str, typer.Argument(metavar="FILE", help="A model file or a corpus id.")]
    discount: Annotated[str | None, typer.Option(help="Use this discount, such as 99/100.")] = None
    corpus: Annotated[
        Path, typer.Option(metavar="DIR", help="Your corpus, searched beside the shipped one.")
    ] = USER_FOLDER

    def path(self) -> Path:
        from pibounds.instances.store import Corpus, find_entry

        path = Path(self.file)
        if path.exists() or path.suffix or path.name != self.file:
            return path
        return find_entry(self.file, [Corpus.shipped(), Corpus(self.corpus)])

    def mdp(self) -> MDP:
        from pibounds.instances import load

        return load(self.path(), discount=self.discount)

    def entry(self) -> Entry | None:
        """The corpus entry that FILE is, if it is one."""
        from pibounds.instances import InputError
        from pibounds.instances.store import read_entry

        try:
            return read_entry(self.path()) if self.path().suffix == ".json" else None
        except InputError:
            return None


def takes_source(command: Callable[..., None]) -> Callable[..., None]:
    """Spread the command's parameter `source` into the fields of `Source`, for typer to parse."""
    fields = inspect.signature(Source, eval_str=True).parameters
    own = inspect.signature(command, eval_str=True).parameters
    file, *options = fields.values()
    parameters = [file, *(p for p in own.values() if p.name != "source"), *options]

    @functools.wraps(command)
    def spread(**arguments: Any) -> None:
        command(source=Source(**{name: arguments.pop(name) for name in fields}), **arguments)

    keywords = [p.replace(kind=p.KEYWORD_ONLY) for p in parameters]
    spread.__dict__["__signature__"] = inspect.Signature(keywords)
    spread.__annotations__ = {p.name: p.annotation for p in parameters}
    return spread
