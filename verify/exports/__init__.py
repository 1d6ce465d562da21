"""An MDP with its run, for a paper: `latex` sets the page, `tikz` the graph, `tex` the words.

`layout` and `geometry` place the graph, for the reports too.
"""

from pibounds.verify.exports.latex import to_latex

__all__ = ["to_latex"]
