"""Round trips, and mangled files that must give a model or a clean error."""

import contextlib
import io
import random
import re
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pibounds.instances import MDP, InputError, dumps, load, loads, save
from pibounds.instances.formats import ConversionWarning

pytestmark = pytest.mark.filterwarnings("ignore::pibounds.instances.formats.ConversionWarning")

NAMES = st.sampled_from(["go", "<script>", r"\input{x}", '"a";b', "a b\n#", "[é]", "1:2", "\ud800"])


@st.composite
def models(draw):
    n, named = draw(st.integers(1, 4)), draw(st.booleans())

    def action():
        weights = draw(st.dictionaries(st.integers(0, n - 1), st.integers(1, 9), min_size=1))
        row = {j: Fraction(w, sum(weights.values())) for j, w in weights.items()}
        reward = Fraction(draw(st.integers(-99, 99)), draw(st.integers(1, 8)))
        return reward, row, draw(st.none() | NAMES) if named else None

    states = [[action() for _ in range(draw(st.integers(1, 3)))] for _ in range(n)]
    start = [draw(st.integers(0, len(own) - 1)) for own in states] if draw(st.booleans()) else None
    names = [draw(NAMES) for _ in states] if named else None
    return MDP(states, Fraction(draw(st.integers(1, 11)), 12), start, names)


@pytest.mark.parametrize("suffix", [".json", ".drn", ".tra", ".pexp", ".txt", ".npz", ".tra.gz"])
@given(mdp=models())
def test_a_round_trip_changes_only_what_the_writer_said(suffix, tmp_path_factory, mdp):
    path = tmp_path_factory.getbasetemp() / f"trip{len(suffix)}{suffix}"
    with warnings.catch_warnings(
        record=True, action="always", category=ConversionWarning
    ) as caught:
        save(mdp, path)
    said = " ".join(str(warning.message) for warning in caught)
    back = load(path, discount=mdp.discount if "no discount" in said else None)
    slack = Fraction(1, 10**13) if "not exact" in said else 0
    assert "not exact" not in said or suffix in (".txt", ".npz")
    assert abs(back.discount - mdp.discount) <= slack
    assert back.start == mdp.start or "start policy" in said
    assert back.names == mdp.names or "names of states" in said or "respelt" in said
    for old, new in zip(mdp.states, back.states, strict=True):
        for a, b in zip(old, new, strict=True):
            assert a.next.keys() == b.next.keys()
            assert all(abs(p - b.next[j]) <= slack for j, p in a.next.items())
            assert abs(a.reward - b.reward) <= slack
            assert a.name == b.name or "names of actions" in said or "respelt" in said


SEED_MODEL = MDP(
    [[(1, {0: "1/4", 1: "3/4"}, "go"), ("-1/2", 1)], [(0, 0)]], "9/10", [1, 0], ["a", "b"]
)
JUNK = [
    *("", " ", "\n", "-1", "0", "2", "99999999999", "1e9", "1e-9", "1/0", "nan", "-inf", "0.333"),
    *(
        "[",
        "]",
        "{",
        "}",
        "[]",
        "{}",
        '"',
        ":",
        ",",
        "#",
        "//",
        "@",
        "null",
        "true",
        "1:0",
        "²",
        "\0",
    ),
    *("state", "action", "@model", "transition", "end", "mdp", "9" * 5000, "\ufeff", "\x1c"),
]


def mangled(text, rng):
    pieces = re.findall(rng.choice([r"[\w.]+|.|\n", r".*\n", r'"[^"]*"|\S+|\s']), text)
    for _ in range(rng.randint(1, 3)):
        i = rng.randrange(len(pieces) + 1)
        new = rng.choice(
            [[], [rng.choice(JUNK)], [rng.choice(pieces or JUNK)], pieces[i : i + 1] * 2]
        )
        pieces[i : i + rng.choice([0, 1, 1, 1, 5, 999])] = new
    return "".join(pieces)


def outcomes(contents, format):
    """Whether each was read. Anything but a model or a short `InputError` fails the test."""
    for content in contents:
        try:
            yield isinstance(loads(content, format=format, discount="1/2"), MDP)
        except InputError as error:
            assert len(str(error)) < 500
            yield False


@pytest.mark.parametrize("format", ["json", "drn", "prism", "cs747"])
def test_mangled_text(format):
    rng, text = random.Random(format), dumps(SEED_MODEL, format)
    if format == "prism":
        text += '# Labels\n0="init" 1="x"\n1: 1\n' + "# States\n(x)\n0:(1)\n1:(2)\n"
    for forced in format, None:
        assert set(outcomes((mangled(text, rng) for _ in range(1000)), forced)) == {True, False}


def test_mangled_archives(tmp_path):
    save(SEED_MODEL, tmp_path / "m.npz")
    rng, data = random.Random(0), (tmp_path / "m.npz").read_bytes()
    cuts = (rng.randrange(len(data)) for _ in range(300))
    damaged = (data[:i] + rng.randbytes(2) + data[i + rng.choice([2, 2, 999]) :] for i in cuts)
    assert set(outcomes(damaged, "npz")) == {True, False}


def test_mangled_arrays():
    pairs = {"R": [1, 2], "s_indices": [0, 1], "a_indices": [0, 0]}
    csr = {"Q_data": [1, 1], "Q_indices": [0, 1], "Q_indptr": [0, 1, 2], "Q_shape": [2, 2]}
    sound = [
        {"P": [np.eye(2)], "R": [1, 2], "start": [0, 0], "state_names": ["a", "b"]},
        {"Q": np.eye(2)[:, None], "R": [[1], [2]], "beta": 0.5, "action_names": ["a", "b"]},
        pairs | {"Q": np.eye(2)},
        pairs | csr,
    ]
    changes = [
        *(np.ravel, np.transpose, np.negative, np.zeros_like, np.sum),
        *(lambda x: x[None], lambda x: x[:0], lambda x: x[..., :1], lambda x: x * 10**15),
        *(lambda x, kind=kind: x.astype(kind) for kind in ("U", "S", "c8", "f2", "?", "m8[s]")),
        lambda x: x + np.inf,
    ]
    archives = []
    for arrays in sound:
        for key, array in arrays.items():
            for change in changes:
                with contextlib.suppress(TypeError, ValueError, IndexError):  # It does not apply.
                    changed = arrays | {key: change(np.array(array))}
                    np.savez(buffer := io.BytesIO(), **changed)
                    archives.append(buffer.getvalue())
    assert set(outcomes(archives, "npz")) == {True, False}
