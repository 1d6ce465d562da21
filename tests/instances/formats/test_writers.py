"""What we write, as other tools read it."""

import re
import shutil
import subprocess
from fractions import Fraction
from xml.etree import ElementTree

import highspy
import numpy as np
import pytest

from pibounds.instances import MDP, InputError, Rational, dumps, load, save
from pibounds.instances.formats import from_mdptoolbox, npz, to_mdptoolbox, to_quantecon
from pibounds.verify import run

NAMES = ["<script>", r"\input{x}", '"a";b\nEnd']
MODEL = MDP(
    [
        [("-1/3", {0: "1/3", 1: "2/3"}, NAMES[2]), (-2, 2, NAMES[1])],
        [("5/2", {0: "1/7", 2: "6/7"}, NAMES[0]), (-4, 1), (1, 0)],
        [(-7, {1: "1/10", 2: "9/10"})],
    ],
    "19/20",
    start=[1, 2, 0],
    names=NAMES,
)
OPTIMUM = run(MODEL).values
CLOSE = pytest.approx([float(v) for v in OPTIMUM], rel=1e-9)

pytestmark = pytest.mark.usefixtures("notes")


def test_storm_reads_our_drn_and_finds_the_same_exact_values(tmp_path):
    stormpy = pytest.importorskip("stormpy", reason="stormpy is not installed")
    [path] = save(MODEL, tmp_path / "m.drn")
    assert stormpy.build_model_from_drn(path).nr_choices == MODEL.m
    # Storm has no exact discounting, so what it read is discounted by leaking to a sink.
    read, exact = stormpy.build_model_from_drn[stormpy.Rational](path), stormpy.Rational
    gamma, n = exact(str(MODEL.discount)), read.nr_states
    matrix = stormpy.datastructures.SparseMatrixBuilder[exact](
        has_custom_row_grouping=True, force_dimensions=False
    )
    for row in range(read.nr_choices):
        if row in read.nondeterministic_choice_indices:
            matrix.new_row_group(row)
        for entry in read.transition_matrix.get_row(row):
            matrix.add_next_value(row, entry.column, gamma * entry.value)
        matrix.add_next_value(row, n, exact(1) - gamma)
    matrix.new_row_group(read.nr_choices)
    matrix.add_next_value(read.nr_choices, n, exact(1))
    labels, models = stormpy.models.StateLabeling(n + 1), stormpy.models
    for label, state in {"init": 0, "sink": n}.items():
        labels.add_label(label)
        labels.add_label_to_state(label, state)
    rewards = [*read.reward_models["reward"].state_action_rewards, exact(0)]
    paid = {"": models.SparseRewardModel[exact](optional_state_action_reward_vector=rewards)}
    model = models.SparseMdp[exact](
        models.SparseModelComponents[exact](matrix.build(), labels, paid)
    )
    settings = stormpy.Environment()
    settings.solver().min_max().method = stormpy.environments.MinMaxMethod.POLICY_ITERATION
    [query] = stormpy.parse_properties('Rmax=? [F "sink"]')
    result = stormpy.model_checking(model, query, environment=settings)
    assert [Fraction(str(result.get_value(state))) for state in range(n)] == list(OPTIMUM)


def test_we_read_what_storm_writes(tmp_path):
    stormpy = pytest.importorskip("stormpy", reason="stormpy is not installed")
    [path] = save(MODEL, tmp_path / "m.drn")
    stormpy.io.export_to_drn(stormpy.build_model_from_drn[stormpy.Rational](path), path)
    assert run(load(path, discount=MODEL.discount, strict=True)).values == OPTIMUM


def test_quantecon_agrees_on_our_arrays(tmp_path):
    markov = pytest.importorskip("quantecon.markov", reason="quantecon is not installed")
    [path] = save(MODEL, tmp_path / "m.npz")
    with np.load(path) as file:
        saved = file["R"], file["Q"], float(file["beta"])
    P, R, discount = to_mdptoolbox(MODEL)
    swapped = R, P.transpose(1, 0, 2), discount
    for arguments in to_quantecon(MODEL), to_quantecon(MODEL, pairs=True), saved, swapped:
        assert markov.DiscreteDP(*arguments).solve("policy_iteration").v == CLOSE


def test_mdptoolbox_arrays_are_full_and_keep_the_values(notes):
    P, R, discount = to_mdptoolbox(MODEL)
    assert any("repeat action 0" in note for note in notes())
    full = from_mdptoolbox(P, R, discount)
    assert (full.m, list(map(float, run(full).values))) == (9, CLOSE)


def test_a_large_archive_is_sparse(tmp_path, monkeypatch):
    dense = load(*save(MODEL, tmp_path / "dense.npz"))
    monkeypatch.setattr(npz, "_DENSE_UP_TO", 10)
    [path] = save(MODEL, tmp_path / "sparse.npz")
    with np.load(path) as file:
        assert "Q" not in file
    assert load(path) == dense


RING = MDP([[(s, dict.fromkeys(range(20), "1/20"))] for s in range(20)], "123456789/200000003")


@pytest.mark.parametrize(("mdp", "exact"), [(MODEL, True), (RING, False)])
def test_highs_solves_our_linear_program(mdp, exact, tmp_path, notes):
    [path] = save(mdp, tmp_path / "m.lp")
    assert ["not exact" in note for note in notes()] == ([] if exact else [True])
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert (highs.getNumCol(), highs.getNumRow()) == (mdp.n, mdp.m)
    assert list(highs.getSolution().col_value) == pytest.approx(list(map(float, run(mdp).values)))
    assert max(map(len, path.read_text().splitlines())) < 255


def test_a_coefficient_that_solvers_drop_is_noted(notes):
    dumps(MDP([[(1, 0)]], "0.999999999999"), "lp")
    assert ["under 1e-9" in note for note in notes()] == [True]


def test_names_stay_inside_their_quotes_in_dot():
    text = dumps(MODEL.replace(names=[*NAMES[:2], '&lt;"a";b\\']), "dot")
    string = r'"(?:[^"\\\n]|\\.)*"'
    labels = [re.sub(r"\\(.)", r"\1", x[1:-1]) for x in re.findall(string, text)]
    assert labels[1:4] == [*NAMES[:2], '&amp;lt;"a";b\\']
    bare = re.sub(string, "", text)
    assert not re.search(r'script|input|End|["\\]', bare)
    assert bare.count("->") == 3 + 3 * 3


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_names_as_they_are():
    names = [*NAMES[:2], '&lt;"a";b\\N']
    source = dumps(MODEL.replace(names=names), "dot").encode()
    svg = subprocess.run(["dot", "-Tsvg"], input=source, capture_output=True, check=True).stdout
    assert set(names) <= {text.text for text in ElementTree.fromstring(svg).findall(".//{*}text")}


@pytest.mark.parametrize(
    ("suffix", "expected"),
    [
        (".json", []),
        (".drn", ["give --discount 19/20", "start policy", "2 names had to be respelt"]),
        (".tra", ["give --discount 19/20", "names of states", "3 names had to be respelt"]),
        (".txt", ["5 numbers had to be rounded", "names of actions", "fewer than 3 actions"]),
        (".npz", ["5 numbers had to be rounded"]),
    ],
)
def test_losses_are_named(suffix, expected, tmp_path, notes):
    save(MODEL, tmp_path / f"m{suffix}")
    for note, words in zip(notes(), expected, strict=True):
        assert words in note


@pytest.mark.parametrize("suffix", [".txt", ".npz", ".lp"])
def test_what_no_float_holds_is_refused_and_nothing_is_written(suffix, tmp_path):
    for reward in Rational(10**400, 3), Rational(1, 3 * 10**400):
        with pytest.raises(InputError, match="outside the range of the floats"):
            save(MDP([[(reward, 0)]], "1/2"), tmp_path / f"m{suffix}")
    assert not list(tmp_path.iterdir())


def test_a_discount_that_would_round_to_one_is_refused():
    with pytest.raises(InputError, match="round to 1"):
        to_quantecon(MDP([[(1, 0)]], 1 - Rational(1, 3**50)))


def test_files_of_an_older_prism_export_are_replaced_or_named(folder, notes):
    folder({"m.srew": "3 1\n0 100\n", "m.sta": "(x)\n"})
    save(MODEL, "m.tra")
    assert "m.sta" in notes()[-1]
    assert run(load("m.tra", discount=MODEL.discount)).values == OPTIMUM
