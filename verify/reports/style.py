"""The look that all figures share. They are made without pyplot, so they need no screen."""

from flint import arb, fmpq
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GREY = "#888888"


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def panels(count: int, width: float = 7.5, height: float = 3.2) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    row = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in row:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
    return figure, row


def plain(text: str) -> str:
    """Users' text, safe from being read as mathematics by matplotlib."""
    return text.replace("$", r"\$")


def log10(value: fmpq) -> float:
    """Of a positive number, which may be far outside the range of floats."""
    return float(arb(value).log() / arb(10).log())
