from operator import mul

from hypothesis import given, settings
from hypothesis import strategies as st

from pibounds.verify.certificates.cones import Cone

constraints = st.tuples(st.lists(st.integers(-2, 2), min_size=3, max_size=3), st.booleans())


@settings(max_examples=300)
@given(st.lists(st.lists(constraints, min_size=1, max_size=3), min_size=1, max_size=5))
def test_either_answer_comes_with_its_evidence(groups):
    cone, system = Cone.whole(3), []
    for group in groups:
        system += group
        cone = cone.meet(tuple(group))
        if isinstance(cone, dict):
            assert min(cone.values()) > 0
            assert any(system[i][1] for i in cone)
            assert not any(sum(w * system[i][0][j] for i, w in cone.items()) for j in range(3))
            return
        for row, strict in system:
            assert sum(map(mul, row, cone.point)) >= strict


def test_a_tie_is_allowed_by_weak_inequalities_only():
    on_or_above = Cone.whole(2).meet((([1, 0], True), ([1, -1], False)))
    x, y = on_or_above.meet((([-1, 1], False),)).point
    assert x == y > 0
    assert on_or_above.meet((([-1, 1], True),)) == {1: 1, 2: 1}


def test_a_cone_too_thin_for_floats_is_not_empty():
    big = 10**30
    x, y = Cone.whole(2).meet((([big, -big - 1], True), ([-big, big + 2], True))).point
    assert (big + 1) * y < big * x < (big + 2) * y
