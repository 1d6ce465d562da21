import ast
import copy
import json
import subprocess
import sys
from pathlib import Path

import pytest

from pibounds.instances import MDP, InputError
from pibounds.verify.certificates import (
    Rejected,
    certify,
    certify_cell,
    check_certificate,
    checker,
)

STOCHASTIC = MDP([[(0, {0: "1/3", 1: "2/3"}), (0, 0)], [(0, 0), (0, 1)]], "9/10")
PROVERS = {
    "howard": lambda path: certify_cell("howard", 2, 2, "9/10", certificate=path),
    "simplex": lambda path: certify_cell("simplex", 2, 2, "9/10", certificate=path),
    "transitions": lambda path: certify(STOCHASTIC, "howard", certificate=path),
}


def read(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


@pytest.fixture(params=PROVERS)
def lines(request, tmp_path):
    PROVERS[request.param](tmp_path / "proof")
    return read(tmp_path / "proof")


def accept(lines):
    return checker.check(map(json.dumps, lines))


def branches(tree):
    """Each branch, as its fork and its position there."""
    for i, branch in enumerate(tree):
        yield tree, i
        if isinstance(branch, list):
            yield from branches(branch)


def every_branch(lines):
    """Each branch, with a certificate cut down to the header and its own line."""
    for line in lines[1:]:
        for fork, i in branches(line[1]):
            yield [lines[0], line], fork, i


def test_an_untouched_certificate_is_accepted(lines):
    assert accept(lines) == lines[0]


def test_any_one_multiplier_changed(lines):
    tried = 0
    for short, fork, i in every_branch(lines):
        if isinstance(cut := fork[i], str):
            for term in cut.split():
                position, multiplier = term.split(":")
                changed = f"{position}:{int(multiplier) + 1}"
                fork[i] = " ".join(changed if t == term else t for t in cut.split())
                with pytest.raises(Rejected, match="do not cancel"):
                    accept(short)
                tried += 1
            fork[i] = cut
    assert tried > 50


def test_any_one_branch_removed_or_ended_early(lines):
    for short, fork, i in every_branch(lines):
        branch = fork.pop(i)
        with pytest.raises(Rejected, match="a branch is missing"):
            accept(short)
        fork.insert(i, None)
        if branch is not None:
            with pytest.raises(Rejected, match="a branch is missing"):
                accept(short)
        fork[i] = branch


def test_any_one_case_missing_or_replaced_by_another(lines):
    for i in range(1, len(lines)):
        rest = lines[:i] + lines[i + 1 :]
        for damaged in rest, [*rest, rest[1]]:
            with pytest.raises(Rejected, match="missing"):
                accept(damaged)


def test_a_renumbered_graph_does_not_count_twice():
    statement = checker.Statement(
        {"format": checker.FORMAT, "rule": "howard", "discount": "1/2", "states": 2, "actions": 1}
    )
    statement.check_complete([[[0], [0]], [[0], [1]], [[1], [0]]])
    with pytest.raises(Rejected, match="a graph is missing"):
        statement.check_complete([[[0], [0]], [[0], [1]], [[1], [1]]])


@pytest.mark.parametrize(
    ("cut", "fault"),
    [
        ("0:1 1:1", "no strict"),
        ("0:1 1:1 2:0", "not positive"),
        ("0:-1 2:1", "not positive"),
        ("1:1 -1:1", "not on its path"),
        ("", "no strict"),
    ],
)
def test_a_sum_of_zero_is_not_enough(cut, fault):
    path = [([1, -1], False), ([-1, 1], False), ([1, -1], True)]
    checker.check_cut("1:1 2:1", path)
    with pytest.raises(Rejected, match=fault):
        checker.check_cut(cut, path)


def test_a_statement_changed(lines):
    header = lines[0]
    other_rule = "simplex" if header["rule"] == "howard" else "howard"
    witness = header["witness"]
    unpaid = witness | {"rewards": [["0"] * len(own) for own in witness["rewards"]]}
    standing = witness | {"policies": witness["policies"][:1] * len(witness["policies"])}
    for change in (
        {"upper": header["upper"] - 1},
        {"lower": header["lower"] + 1},
        {"discount": "91/100"},
        {"discount": "1"},
        {"rule": other_rule},
        {"actions": 3, "states": 2},
        {"witness": unpaid},
        {"witness": standing},
        {"format": "pibounds-certificate/2"},
    ):
        with pytest.raises(Rejected):
            accept([header | change, *lines[1:]])


def test_a_witness_from_outside_the_statement(lines):
    damaged = copy.deepcopy(lines)
    damaged[0]["witness"]["transitions"][0][0] = {"0": "1/2", "1": "1/2"}
    with pytest.raises(Rejected, match=r"other transitions|not in the cell"):
        accept(damaged)


@pytest.mark.parametrize("line", [None, [], [0, 0], [[[0, -1], [0, 0]], []], {"a": 1, "b": 2}])
def test_a_malformed_line_is_named(lines, line):
    with pytest.raises(Rejected, match="line 3"):
        accept([*lines[:2], line, *lines[2:]])


def test_multipliers_past_the_limit_of_int(tmp_path):
    mdp = MDP([[(0, 1), (0, 0)], [(0, 0), (0, 1)]], "0." + "9" * 4400)
    proof = certify(mdp, "simplex", certificate=tmp_path / "proof", workers=1)
    assert check_certificate(tmp_path / "proof")["upper"] == proof.upper == proof.lower
    assert checker.integer("-1" + "0" * 5000) == -(10**5000)


def test_a_file_that_is_no_certificate(tmp_path):
    (tmp_path / "empty").touch()
    for name, fault in ("empty", "no certificate"), ("absent", "cannot read"):
        with pytest.raises(InputError, match=fault):
            check_certificate(tmp_path / name)


def test_the_checker_runs_on_the_standard_library_alone(tmp_path):
    source = Path(checker.__file__)
    nodes = list(ast.walk(ast.parse(source.read_text(encoding="utf-8"))))
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {x.name for node in nodes if isinstance(node, ast.Import) for x in node.names}
    assert {name.partition(".")[0] for name in imported} <= sys.stdlib_module_names
    path = tmp_path / "proof"
    PROVERS["simplex"](path)
    command = [sys.executable, "-I", "-S", source, path]
    assert subprocess.run(command, capture_output=True).returncode == 0
    path.write_bytes(path.read_bytes()[:-9])
    assert subprocess.run(command, capture_output=True).returncode == 1
