import itertools
from fractions import Fraction

import sympy
from flint import fmpq, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st

from pibounds.verify.sweeps.algebraic import Algebraic, simplest_between
from pibounds.verify.sweeps.signs import Chart


@given(st.lists(st.lists(st.integers(-9, 9), min_size=2, max_size=4).filter(any), max_size=3))
def test_roots_agree_with_sympy(factors):
    product = fmpq_poly([1, -7, 8])  # two roots of one irreducible factor
    for factor in factors:
        product *= fmpq_poly(factor)
    peer = sympy.Poly([int(c) for c in product.coeffs()][::-1], sympy.Symbol("g"))
    expected = [(r, times) for r, times in peer.real_roots(multiple=False) if 0 < r < 1]
    found = Chart(product).roots
    assert [times for _, times in found] == [times for _, times in expected]
    for (ours, _), (theirs, _) in zip(found, expected, strict=True):
        assert abs(float(ours) - float(theirs)) < 1e-14


@given(st.lists(st.fractions(0, 1, max_denominator=30), min_size=2, max_size=2, unique=True))
def test_the_simplest_fraction_has_the_least_denominator(ends):
    low, high = sorted(ends)
    by_denominator = (Fraction(p, q) for q in itertools.count(2) for p in range(1, q))
    points = (Algebraic.of(fmpq(x.numerator, x.denominator)) for x in (low, high))
    assert simplest_between(*points) == next(x for x in by_denominator if low < x < high)


def test_comparisons_with_rationals_are_exact():
    ((root, _),) = Chart(fmpq_poly([-1, 0, 2])).roots
    below = Fraction(int(sympy.floor(10**50 / sympy.sqrt(2))), 10**50)
    assert below < root < below + Fraction(1, 10**50)
    assert root != below
    assert str(root) == "root 1 in (0, 1) of 2*g^2 - 1"
