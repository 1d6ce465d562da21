"""The graph of a run's MDP in TikZ."""

from pibounds.instances.mdp import MDP
from pibounds.verify.exports import tex
from pibounds.verify.exports.geometry import arrange
from pibounds.verify.runs.trace import Run

_NAME_IN_STATE = 14
_STYLES = r"""\begin{tikzpicture}[>=stealth,
  state/.style={draw, rounded corners=4mm, minimum size=8mm, inner sep=3pt, fill=white},
  fork/.style={circle, fill, inner sep=1.5pt},
  note/.style={fill=white, inner sep=1pt, font=\scriptsize},
  other/.style={black!60}, start/.style={densely dashed}, final/.style={very thick, black}]"""


def picture(run: Run, sign: int) -> str:
    """A `tikzpicture`. `sign` is -1 to show the rewards as costs."""
    mdp = run.mdp
    pairs = [(s, a) for s, actions in enumerate(mdp.states) for a in range(len(actions))]
    labels = {pair: _labels(mdp, sign, *pair) for pair in pairs}
    places, shapes = arrange(mdp, {pair: [width for _, width in labels[pair]] for pair in pairs})
    nodes = [
        rf"\node[state] (s{s}) at {_xy(z)} {{{tex.text(mdp.state_name(s), _NAME_IN_STATE)}}};"
        for s, z in enumerate(places)
    ]
    arrows, notes = [], []
    for (s, a), curves in shapes.items():
        style = "final" if a == run.policies[-1][s] else "other"
        style += ", start" * (a == run.policies[0][s])
        tail, stem = f"s{s}", []
        if len(curves) > 1:
            stem, tail = [(tail, f"s{s}a{a}", "")], f"s{s}a{a}"
            nodes.append(rf"\node[fork] ({tail}) at {_xy(curves[0].points[3])} {{}};")
        ends = stem + [(tail, f"s{j}", "->, ") for j in mdp.states[s][a].next]
        for curve, (start, end, tip), (label, _) in zip(curves, ends, labels[s, a], strict=True):
            controls = f"controls {_xy(curve.points[1])} and {_xy(curve.points[2])}"
            arrows.append(rf"\draw[{tip}{style}] ({start}) .. {controls} .. ({end});")
            notes.append(rf"\node[note] at {_xy(curve.label_place)} {{{label}}};")
    return "\n  ".join([_STYLES, *nodes, *arrows, *notes]) + "\n\\end{tikzpicture}"


def _labels(mdp: MDP, sign: int, s: int, a: int) -> list[tuple[str, int]]:
    """The label of an action, then those of its branches, each with its printed length."""
    action = mdp.states[s][a]
    name, reward = mdp.action_name(s, a), tex.number(sign * action.reward)
    label = f"{tex.text(name, 16) if action.name else f'$a_{{{a}}}$'}: ${reward}$"
    chances = [tex.number(p) for _, p in action.row if len(action.row) > 1]
    width = min(len(name), 16) + min(len(reward), 12) + 2
    return [(label, width), *((f"${chance}$", min(len(chance), 12)) for chance in chances)]


def _xy(z: complex) -> str:
    return f"({round(z.real, 2) + 0.0:g}, {round(z.imag, 2) + 0.0:g})"
