"""Tables of plain text, for terminals, notebooks and reports alike. Every cell stays text."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING, NamedTuple

from pibounds.instances.formats.notes import counted
from pibounds.instances.formats.text import label
from pibounds.instances.rationals import brief

if TYPE_CHECKING:
    from pibounds.instances.mdp import MDP

# What a prompt or a notebook shows of a long table.
_SHOWN_ROWS = 40


class Html(str):
    """Markup that the package wrote, and so needs no escaping."""


class Table(NamedTuple):
    """A heading that starts with ">" asks for its column to be right-aligned."""

    headings: list[str]
    rows: list[list[str]]

    def shortened(self) -> Table:
        if len(self.rows) <= _SHOWN_ROWS:
            return self
        gap = ["..."] * len(self.headings)
        return Table(self.headings, [*self.rows[: _SHOWN_ROWS - 6], gap, *self.rows[-5:]])


def as_text(table: Table, indent: str = "") -> str:
    lines = [[h.removeprefix(">") for h in table.headings], *table.rows]
    columns = []
    for heading, column in zip(table.headings, zip(*lines, strict=True), strict=True):
        cells = list(map(label, column))
        pad, width = str.rjust if heading.startswith(">") else str.ljust, max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return "\n".join((indent + "  ".join(row)).rstrip() for row in zip(*columns, strict=True))


def as_html(table: Table, caption: str = "") -> Html:
    sides = ["right" if heading.startswith(">") else "left" for heading in table.headings]

    def line(tag: str, cells: list[str]) -> str:
        texts = (cell if isinstance(cell, Html) else escape(cell) for cell in cells)
        pairs = zip(sides, texts, strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} align="{side}">{text}</{tag}>' for side, text in pairs)
            + "</tr>"
        )

    title = f"<caption>{escape(caption)}</caption>" if caption else ""
    head = line("th", [heading.removeprefix(">") for heading in table.headings])
    body = "".join(line("td", row) for row in table.rows)
    # The class keeps a notebook from typesetting a name that has dollar signs in it.
    opening = '<table class="tex2jax_ignore mathjax_ignore">'
    return Html(f"{opening}{title}<thead>{head}</thead><tbody>{body}</tbody></table>")


def mdp_summary(mdp: MDP) -> str:
    sizes = f"{counted(mdp.n, 'state')}, {counted(mdp.m, 'action')}"
    return f"{sizes}, discount {brief(mdp.discount, 40)}"


def mdp_table(mdp: MDP) -> Table:
    rows = []
    for state, actions in enumerate(mdp.states):
        for a, action in enumerate(actions):
            targets = [
                mdp.state_name(j) + ("" if p == 1 else f" ({brief(p, 30)})") for j, p in action.row
            ]
            rows.append(
                [
                    "" if a else mdp.state_name(state),
                    mdp.action_name(state, a) + (" (start)" if a == mdp.start[state] else ""),
                    brief(action.reward, 30),
                    ", ".join(targets),
                ]
            )
    return Table(["state", "action", ">reward", "next"], rows)
