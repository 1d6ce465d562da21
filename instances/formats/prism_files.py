"""The parts of a PRISM export: the files beside a .tra, or the sections of one .pexp."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pibounds.instances.errors import InputError, located
from pibounds.instances.files import read_text

_SECTIONS = {
    "transitions": "tra",
    "states": "sta",
    "labels": "lab",
    "state rewards": "srew",
    "transition rewards": "trew",
    "observations": "obs",
}
_KINDS = {words.replace(" ", ""): kind for words, kind in _SECTIONS.items()}
_HEADING = re.compile(
    (
        r'^ # (?:reward structure\b:? "?(?P<name>[^"\n]*+)"?'
        rf"|(?P<section>{'|'.join(_SECTIONS)}) (?:\([^\n)]*+\))?) $"
    ).replace(" ", r"[^\S\n]*+"),  # A space stands for any blanks, or none.
    re.IGNORECASE | re.MULTILINE,
)
# PRISM numbers its reward files, and Storm names them.
_PRISM_ENDING = re.compile(r"([0-9]*)\.(srew|trew)|()\.(sta|lab)")
_STORM_ENDING = re.compile(r"(?:\.([^.]+))?\.(state|trans)\.rew", re.IGNORECASE)


@dataclass
class Part:
    """`kind` is PRISM's suffix. Reward parts of one structure have the same `number`."""

    kind: str
    source: Path | str
    number: str = ""
    title: str = ""
    first_line: int = 1

    @cached_property
    def text(self) -> str:
        if isinstance(self.source, str):
            return self.source
        with located(self.place):
            return read_text(self.source)

    @property
    def place(self) -> str:
        return self.source.name if isinstance(self.source, Path) else f"the .{self.kind} section"

    @property
    def structure(self) -> str:
        """The name of the reward structure, or ""."""
        heading = None if self.title else _HEADING.search(self.text, 0, 4096)
        return self.title or ((heading and heading["name"]) or "").strip()


def sections(text: str) -> list[Part]:
    """The parts of one file, the transitions first."""
    parts, kind, title, begin, line = list[Part](), "tra", "", 0, 1
    coming, number = "", 0
    for heading in _HEADING.finditer(text):
        if heading["section"] is None:
            coming = heading["name"].strip()
        elif (following := _KINDS["".join(heading["section"].lower().split())]) != "tra":
            parts.append(Part(kind, text[begin : heading.start()], str(number), title, line))
            line += text.count("\n", begin, heading.start())
            if following in ("srew", "trew"):
                number += (kind, following) != ("srew", "trew") or coming != title
            kind, title, begin, coming = following, coming, heading.start(), ""
    return [*parts, Part(kind, text[begin:], str(number), title, line)]


def beside(path: Path) -> Iterator[Part]:
    """The files that belong to the .tra file at `path`."""
    stem = Path(_unpacked(path.name)).stem
    try:
        files = sorted(path.parent.iterdir())
    except OSError as error:
        raise InputError(f"cannot look for its reward files: {error.strerror}") from None
    models = {Path(name).stem for f in files if (name := _unpacked(f.name))[-4:].lower() == ".tra"}
    for file in files:
        if not file.name.startswith(stem):
            continue
        ending = _unpacked(file.name)[len(stem) :]
        if match := _PRISM_ENDING.fullmatch(ending.lower()):
            number = match[1] or ""
            # Beside grid1.tra and grid10.tra, grid10.srew is not the former's.
            if not any(stem + number[: i + 1] in models for i in range(len(number))):
                yield Part(match[2] or match[4], file, number)
        elif (match := _STORM_ENDING.fullmatch(ending)) and f"{stem}.{match[1]}" not in models:
            kind = "srew" if match[2].lower() == "state" else "trew"
            yield Part(kind, file, match[1] or "", match[1] or "")


def _unpacked(name: str) -> str:
    return name[:-3] if name.lower().endswith(".gz") else name
