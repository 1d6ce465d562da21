"""The graph of a run's MDP in TikZ.

Geometry is in centimetres, with points as complex numbers. Each action is tried in several shapes,
and takes the one that keeps its label and its arrows clearest of what is drawn already.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from pibounds.verify.exports import tex
from pibounds.verify.exports.layout import layout
from pibounds.verify.runs.trace import Run

_RADIUS = 0.45  # of a state
_CHARACTER = 0.13  # the width of one in a label
_NAME_IN_STATE = 14
_ALONG = np.linspace(0.1, 0.9, 17)
_STYLES = r"""\begin{tikzpicture}[>=stealth,
  state/.style={draw, rounded corners=4mm, minimum size=8mm, inner sep=3pt, fill=white},
  fork/.style={circle, fill, inner sep=1.5pt},
  note/.style={fill=white, inner sep=1pt, font=\scriptsize},
  other/.style={black!60}, start/.style={densely dashed}, final/.style={very thick, black}]"""


@dataclass(frozen=True)
class _Curve:
    """A cubic Bezier curve between two named nodes, with its label at `position` along it."""

    ends: tuple[str, str]
    points: tuple[complex, complex, complex, complex]
    label: str = ""
    characters: int = 0
    position: float = 0.5

    def at(self, t: np.ndarray) -> np.ndarray:
        p, q, r, s = self.points
        return np.asarray((1 - t) ** 3 * p + 3 * t * (1 - t) * ((1 - t) * q + t * r) + t**3 * s)

    def label_points(self) -> np.ndarray:
        half = self.characters * _CHARACTER / 2
        offsets = np.linspace(-half, half, 2 + self.characters // 2) if half else np.empty(0)
        return np.asarray(self.at(np.array(self.position)) + offsets)


class _Canvas:
    """What is drawn so far, as points."""

    def __init__(self, states: list[complex]) -> None:
        self.states = np.array(states)
        self.lines = self.labels = np.empty(0, complex)

    def clutter(self, curves: list[_Curve]) -> float:
        total, labels = 0.0, self.labels
        for curve in curves:
            line, label = curve.at(_ALONG), curve.label_points()
            passed = self.states[~np.isin(self.states, curve.points)]
            total += 8 * _overlap(line, passed, _RADIUS + 0.25)
            total += 20 * _overlap(label, self.states, _RADIUS + 0.3)
            total += 10 * _overlap(label, labels, 0.4) + _overlap(line, self.lines, 0.25)
            total += 3 * (_overlap(label, self.lines, 0.3) + _overlap(line, self.labels, 0.3))
            total += 0.1 * float(np.abs(np.diff(line)).sum())
            labels = np.append(labels, label)
        return total

    def slid(self, curves: list[_Curve]) -> list[_Curve]:
        """With the label of each branch moved to the clearest place along it."""
        for i in range(1, len(curves)):
            moved = (replace(curves[i], position=t) for t in (0.2, 0.3, 0.4, 0.5, 0.6))
            options = [curves, *([*curves[:i], curve, *curves[i + 1 :]] for curve in moved)]
            curves = min(options, key=self.clutter)
        return curves

    def add(self, curves: list[_Curve]) -> None:
        self.lines = np.concatenate([self.lines, *(curve.at(_ALONG) for curve in curves)])
        self.labels = np.concatenate([self.labels, *(curve.label_points() for curve in curves)])


def _overlap(some: np.ndarray, others: np.ndarray, reach: float) -> float:
    return float(np.maximum(0, 1 - np.abs(some[:, None] - others) / reach).sum())


def picture(run: Run, sign: int) -> str:
    """A `tikzpicture`. `sign` is -1 to show the rewards as costs."""
    mdp, places = run.mdp, _places(run)
    canvas, arrows, notes = _Canvas(places), [], []
    nodes = [
        rf"\node[state] (s{s}) at {_xy(z)} {{{tex.text(mdp.state_name(s), _NAME_IN_STATE)}}};"
        for s, z in enumerate(places)
    ]
    pairs = [(s, a) for s, actions in enumerate(mdp.states) for a in range(len(actions))]
    # Loops can point anywhere, so they take the room that is left.
    for s, a in sorted(pairs, key=lambda p: list(mdp.states[p[0]][p[1]].next) == [p[0]]):
        curves = canvas.slid(min(_shapes(run, sign, places, s, a), key=canvas.clutter))
        canvas.add(curves)
        style = "final" if a == run.policies[-1][s] else "other"
        style += ", start" * (a == run.policies[0][s])
        if len(curves) > 1:
            nodes.append(rf"\node[fork] ({curves[0].ends[1]}) at {_xy(curves[0].points[3])} {{}};")
        for curve in curves:
            (tail, head), (_, q, r, _) = curve.ends, curve.points
            tip = "" if len(curves) > 1 and curve is curves[0] else "->, "
            arrows.append(
                rf"\draw[{tip}{style}] ({tail}) .. controls {_xy(q)} and {_xy(r)} .. ({head});"
            )
            middle = complex(curve.at(np.array(curve.position)))
            notes.append(rf"\node[note] at {_xy(middle)} {{{curve.label}}};")
    return "\n  ".join([_STYLES, *nodes, *arrows, *notes]) + "\n\\end{tikzpicture}"


def _places(run: Run) -> list[complex]:
    points = np.array(layout(run.mdp))
    forks = any(len(row) > 1 for rows in run.mdp.rows for row in rows)
    spacing = 5.0 if forks else 3.2
    if run.mdp.n > 1:
        closest = np.min(KDTree(points).query(points, k=[2])[0])
        spacing /= float(np.clip(1.5 * closest, 0.5, 1))
    return [complex(x, y) * spacing for x, y in points.tolist()]


def _shapes(run: Run, sign: int, places: list[complex], s: int, a: int) -> Iterator[list[_Curve]]:
    """The ways to draw one action: an arrow, a loop, or a stem to a fork with its branches."""
    action, here = run.mdp.states[s][a], places[s]
    name, reward = run.mdp.action_name(s, a), tex.number(sign * action.reward)
    label = f"{tex.text(name, 16) if action.name else f'$a_{{{a}}}$'}: ${reward}$"
    size = min(len(name), 16) + min(len(reward), 12) + 2
    j, directions = action.row[0][0], [cmath.exp(1j * math.tau * (k + 4) / 16) for k in range(16)]
    if len(action.row) > 1:
        fork = f"s{s}a{a}"
        for z in (here + reach * u for reach in (2.0, 2.8) for u in directions):
            shape = [_Curve((f"s{s}", fork), _bent(here, z, 0), label, size, 0.6)]
            for j, p in action.row:
                chance, points = tex.number(p), _bent(z, places[j], 0.35 if j == s else 0)
                position = 0.4 if j == s else min(0.4, 0.9 / max(abs(z - places[j]), 0.1))
                width = min(len(chance), 12)
                shape.append(_Curve((fork, f"s{j}"), points, f"${chance}$", width, position))
            yield shape
    elif j == s:
        for u in (reach * u for reach in (1.7, 2.6) for u in directions):
            points = here, here + u * cmath.exp(0.45j), here + u * cmath.exp(-0.45j), here
            yield [_Curve((f"s{s}", f"s{s}"), points, label, size)]
    else:
        for bend in (0.08, -0.08, 0.2, -0.2, 0.33, -0.33, 0.5, -0.5):
            points = _bent(here, places[j], bend)
            for position in (0.5, 0.4, 0.6, 0.3):
                yield [_Curve((f"s{s}", f"s{j}"), points, label, size, position)]


def _bent(tail: complex, head: complex, bend: float) -> tuple[complex, complex, complex, complex]:
    span = head - tail
    return tail, tail + span * (1 / 3 + bend * 1j), tail + span * (2 / 3 + bend * 1j), head


def _xy(z: complex) -> str:
    return f"({round(z.real, 2) + 0.0:g}, {round(z.imag, 2) + 0.0:g})"
