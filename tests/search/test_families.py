import pytest

import seqgen
from tests.support.entries import (
    CATALANS,
)
from tests.support.samples import CATALAN, joined


@pytest.mark.parametrize(
    ("sequence", "count"),
    [
        ("total_ones_given(n + 9, m=2, lo=3)", 12),
        ("longest(n - 3, k=4)", 150),
        ("strings(n + 47, m=24)", 9),
        ("prob m=1 q=1/3 lo=2", 9),
    ],
)
def test_every_formula_offered_reproduces_the_terms(run_json, with_fractions, sequence, count):
    terms = list(seqgen.terms(sequence, range(count)))
    matches = run_json("lookup", joined(terms))["catalog"]
    assert matches
    assert all(list(seqgen.terms(match["formula"], range(count))) == terms for match in matches)
    assert run_json("lookup", joined([*terms[:-1], terms[-1] + 1]))["catalog"] == []


def test_a_users_families_are_searched(run_json, write, warm_home):
    found = run_json("lookup", joined(CATALANS[2:]), "--catalog", write("c.toml", CATALAN))
    assert found["catalog"] == [{"formula": "catalan(n+2)", "family": "catalan"}]


def test_a_family_is_found_around_an_unknown_term(warm_home):
    terms = list(seqgen.terms("strings m=1 lo=3", range(14)))
    found = seqgen.lookup([*terms[:9], None, *terms[10:]]).catalog
    assert "strings(n, m=1, lo=3)" in [match.formula for match in found]
    assert not seqgen.lookup([*terms[:9], None, *terms[10:-1], 1]).catalog
