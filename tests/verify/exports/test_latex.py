import itertools
import math
import shutil
import subprocess

import pytest

from pibounds.instances import MDP
from pibounds.instances.formats import ConversionWarning
from pibounds.verify import run
from pibounds.verify.exports import to_latex
from pibounds.verify.exports.layout import layout

NAMES = ["<script>", r"\input{x}", '"a";b', "[%$&#_^~]"]
SMALL = MDP(
    [
        [(1, {0: "1/2", 1: "1/2"}, NAMES[3]), (-3, 1, "é\n中\N{GREEK SMALL LETTER LAMDA}")],
        [(0, 2), ("1e5000", 1, NAMES[1])],
        [(0, 0), ("1/3", 3)],
        [(0, 3)],
    ],
    "9/10",
    names=NAMES,
)


def line(n):
    """Stay, or advance towards the one state that pays."""
    return MDP([[(int(s == n - 1), s), (0, min(s + 1, n - 1))] for s in range(n)], "1/2")


def printed(document, folder):
    """The text on the pages that pdflatex makes."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        pytest.skip("pdflatex or pdftotext is not installed")
    (folder / "page.tex").write_text(document)
    command = ["pdflatex", "-no-shell-escape", "-halt-on-error", "-interaction=batchmode", "page"]
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    log = (folder / "page.log").read_text(errors="replace")
    if "tikz.sty' not found" in log:
        pytest.skip("TikZ is not installed")
    assert done.returncode == 0, log[-2000:]
    assert "Overfull" not in log
    return subprocess.check_output(["pdftotext", "-layout", "page.pdf", "-"], cwd=folder, text=True)


def test_it_compiles_and_names_print_as_themselves(tmp_path):
    page = printed(to_latex(run(SMALL)), tmp_path)
    for name in NAMES:
        assert page.count(name) >= 3  # In the graph and in both tables.
    assert "U+4E2D" in page


def test_a_large_model_has_tables_that_run_over_pages(tmp_path):
    with pytest.warns(ConversionWarning, match="graph is left out"):
        document = to_latex(run(line(70)))
    page = printed(document, tmp_path)
    assert "after 69" in page
    assert page.count("→1") == 69


def test_the_table_has_each_policy_with_its_switches_in_bold():
    document = to_latex(run(line(3)))
    assert r"0 & 0 & 0 & 0 & $2$ \\" in document
    assert r"1 & 0 & \textbf{1} & 0 & $3$ \\" in document
    assert r"2 & \textbf{1} & 1 & 0 & $7/2$ \\" in document
    assert document.count(r"\draw[->") == 6
    assert document.count(r"\draw[->, final") == 3


def test_a_stopped_run_is_not_called_optimal():
    document = to_latex(run(line(3), max_iterations=1))
    assert "stopped" in document
    assert "optimal" not in document


@pytest.mark.parametrize(
    "mdp", [line(1), line(2), line(8), line(30), MDP([[(0, s // 2)] for s in range(1, 21)], "1/2")]
)
def test_the_layout_repeats_and_keeps_states_apart(mdp):
    points = layout(mdp)
    assert (len(points), points) == (mdp.n, layout(mdp))
    assert all(math.dist(p, q) > 0.4 for p, q in itertools.combinations(points, 2))
