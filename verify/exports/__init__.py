"""An MDP with its run, for a paper: `latex` sets the page, `tikz` the graph, `tex` the words."""

from pibounds.verify.exports.latex import to_latex

__all__ = ["to_latex"]
