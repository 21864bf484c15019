"""Every fast path against the general one, on random systems with negative terms and zeros."""

from fractions import Fraction
from itertools import chain

import pytest
from flint import fmpz
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from seqgen.catalog.entries import Entry, Place
from seqgen.catalog.family import Family
from seqgen.engine import cost, jump
from seqgen.engine.core import Engine
from seqgen.engine.enclosure import rounded_far_term
from seqgen.engine.halving import halved_cell
from seqgen.engine.limbs import printed_rows, suits
from seqgen.engine.linear import Batch
from seqgen.engine.plan import make_plan
from seqgen.engine.rings import decimal_ring
from seqgen.engine.rows import needed_for, rows
from seqgen.engine.stream import stream
from seqgen.engine.tables import Table
from seqgen.formula.digits import Rounding, display, to_text
from seqgen.formula.nodes import Apply, Literal, Name

INTEGERS = st.sampled_from([-7, -2, -1, -1, 0, 1, 1, 2, 3])
RATIONALS = INTEGERS | st.sampled_from([Fraction(1, 2), Fraction(-2, 9), Fraction(5, 6)])
LAGS, SHIFTS = st.integers(1, 5), st.integers(0, 2)


def define(**tables):
    scope = {}
    for name, table in tables.items():
        scope[name] = Family(name, Entry(table, Place("test", 1, name), None), scope)
    return scope["f"]


def weighted_sum(draw, weights, *kinds):
    lists = (st.lists(st.tuples(weights, kind), min_size=1, max_size=4) for kind in kinds)
    parts = [part for one in lists for part in draw(one)]
    return " + ".join(f"({weight})*{text}" for weight, text in parts)


@st.composite
def sequences(draw, weights=RATIONALS):
    """f and g call each other. f may have initial values, and either may start below or above 0."""
    calls = st.builds("{}(n - {})".format, st.sampled_from("ffg"), LAGS)
    sources = st.builds(
        "[n {} {}]".format, st.sampled_from(["==", "==", ">=", "<"]), st.integers(-1, 7)
    )
    tables = {
        name: {
            "offset": draw(st.integers(0, 1)) - 1,
            "recurrence": weighted_sum(draw, weights, calls, sources),
        }
        for name in "fg"
    }
    tables["f"]["initial"] = [str(one) for one in draw(st.lists(weights, max_size=3))]
    return define(**tables)


@st.composite
def triangles(draw, weights=INTEGERS, names="ffg", within_row=True):
    steps = st.tuples(LAGS, SHIFTS) | (st.just((0, 1)) if within_row else st.nothing())
    calls = st.builds(
        lambda name, step: "{}(n - {}, k - {})".format(name, *step), st.sampled_from(names), steps
    )
    conditions = ["k == 0", "k == 2", "k <= 1", *["k >= 1"] * within_row]
    sources = st.builds("[n == {}]*[{}]".format, SHIFTS, st.sampled_from(conditions))
    initial = draw(st.sampled_from([[], [], ["[k == 0] - 2*[k == 1]"], ["[k == 1]", "3*[k == 0]"]]))
    tables = {
        name: {
            "args": ["n", "k"],
            "initial": initial,
            "recurrence": weighted_sum(draw, weights, calls, sources),
        }
        for name in "fg"
    }
    return define(**tables)


def reference(family, count, *settings):
    general = Engine().general
    return [general.value(family, (family.offset + row, *settings)) for row in range(count)]


def reference_rows(family, count, width):
    general = Engine().general
    return [[general.value(family, (n, k)) for k in range(width)] for n in range(count)]


def plan_of(family, last_row, *settings):
    series = Engine().linear.series(family, settings)
    assert series is not None
    return make_plan(series, last_row)


def values(plan, row, cells):
    return Batch(plan, row, list(cells)).values()


def padded(cells, width, zero=0):
    return [*cells, *[zero] * (width - len(cells))]


@given(sequences(), st.integers(0, 40), st.sampled_from([int, fmpz]))
def test_streaming(family, start, ring):
    plan = plan_of(family, 59)
    cells = chain.from_iterable(stream(plan, range(start, 60), ring, 10**7))
    assert values(plan, start, cells) == reference(family, 60)[start:]


@given(sequences(INTEGERS))
def test_streaming_in_base_ten_prints_plain_integers(family):
    cells = chain.from_iterable(stream(plan_of(family, 79), range(80), decimal_ring, 10**7))
    assert list(map(str, cells)) == list(map(to_text, reference(family, 80)))


@given(sequences(), st.integers(25, 70))
def test_jumping(family, row):
    plan, expected = plan_of(family, 100), reference(family, row + 20)[row:]
    assume(plan.order)
    assert values(plan, row, [jump.far_term(plan, row)]) == expected[:1]
    cells = chain.from_iterable(stream(jump.advanced(plan, row), range(20), fmpz, 0))
    assert values(plan, row, cells) == expected


@settings(max_examples=25)
@given(st.lists(INTEGERS, min_size=3, max_size=3), st.integers(1, 2), st.integers(1700, 1900))
def test_jumping_with_repeated_roots(weights, k, row):
    text = "({})*f(n - 1, k) + ({})*f(n - 2, k) + ({})*f(n - 3, k)".format(*weights)
    family = define(f={"args": ["n", "k"], "recurrence": f"{text} - f(n - 1, k - 1) + [n == 0]"})
    plan = plan_of(family, row, k)
    assume(plan.order)
    assert jump.far_term(plan, row) == reference(family, row + 1, k)[-1]


@given(RATIONALS, RATIONALS, LAGS, st.integers(6, 20), st.integers(20, 80))
def test_binomial_sums(a, b, near, far, row):
    assume(a and b)
    family = define(
        f={"recurrence": f"({a})*f(n - {near}) + ({b})*f(n - {far}) + [n == 0] - 3*[n == 4]"}
    )
    plan = plan_of(family, row)
    assert (
        values(plan, row, [jump.far_term_by_binomials(plan, row)])
        == reference(family, row + 1)[-1:]
    )


def test_enclosures_round_as_the_exact_term_does():
    decided = []

    @given(sequences(), st.integers(30, 90), st.integers(1, 20))
    def check(family, row, digits):
        text = rounded_far_term(plan_of(family, row), row, Rounding(digits))
        decided.append(text is not None)
        assert text in (None, display(reference(family, row + 1)[-1], Rounding(digits)))

    check()
    assert sum(decided) > 20


@given(triangles(), st.integers(1, 12), st.sampled_from([int, decimal_ring]))
def test_rows(family, width, ring):
    found = rows(plan_of(family, 19, None), 20, ring, width)
    texts = [padded(["0"] * row.start + list(map(str, row.cells)), width, "0") for row in found]
    assert texts == [list(map(str, row)) for row in reference_rows(family, 20, width)]


@given(triangles(), st.integers(0, 15))
def test_rows_cut_to_the_band_that_one_column_needs(family, column):
    plan = plan_of(family, 19, None)
    found = rows(plan, 20, int, column + 1, needed_for(plan, 19, column))
    cells = [next(iter(row.over(column, column + 1, 0))) for row in found]
    assert cells == reference(family, 20, column)


@given(
    triangles(INTEGERS | st.sampled_from([17, -18, 10**4, -(10**4) + 1]), "f", False),
    st.integers(1, 30),
)
def test_rows_in_limbs(family, width):
    plan = plan_of(family, 39, None)
    assume(suits(plan))
    texts = [padded(list(row), width, "0") for row in printed_rows(plan, 40, width)]
    assert texts == [list(map(str, row)) for row in reference_rows(family, 40, width)]


@pytest.mark.parametrize(
    "start", ["10^40", "10^40 - 1", "-10^32", "5*10^7", "10^16/2 - 1", "1 - 10^8"]
)
def test_limbs_at_the_edges_of_a_carry(start):
    text = f"10*f(n - 1, k) - f(n - 1, k - 1) + f(n - 2, k - 1) + ({start})*[n == 0]*[k == 0]"
    family = define(f={"args": ["n", "k"], "recurrence": text})
    texts = [padded(list(row), 4, "0") for row in printed_rows(plan_of(family, 29, None), 30, 4)]
    assert texts == [list(map(str, row)) for row in reference_rows(family, 30, 4)]


@settings(max_examples=30)
@given(triangles(names="f", within_row=False), st.integers(200, 203), st.integers(0, 30))
def test_halving(family, row, column):
    cell = halved_cell(plan_of(family, row, None), row, column, bits=10**6)
    assume(cell is not None)
    assert cell == reference(family, row + 1, column)[-1]


@given(sequences(), st.integers(-3, 300), st.integers(1, 30))
def test_whichever_path_the_engine_picks_for_terms(family, start, count):
    call, indices = Apply(family, (Name("n"),)), range(start, start + count)
    general = Engine().general
    expected = [general.value(family, (n,)) for n in indices]
    assert list(Engine(quick_cells=0).terms(call, indices)) == expected
    assert list(Engine(quick_cells=0).texts(call, indices)) == list(map(to_text, expected))


@settings(max_examples=40)
@given(triangles(RATIONALS), st.sampled_from([0, 3, 45]), st.integers(0, 45))
def test_whichever_path_the_engine_picks_for_columns_and_tables(family, column, start):
    engine, indices, expected = (
        Engine(quick_cells=0),
        range(start, 46),
        reference_rows(family, 46, 46),
    )
    terms = engine.terms(Apply(family, (Name("n"), Literal(column))), indices)
    assert list(terms) == [row[column] for row in expected[start:]]
    table = Table(engine, Apply(family, (Name("n"), Name("k"))), "k", lambda n: range(1, n))
    assert list(map(list, table.values(indices))) == [expected[n][1:n] for n in indices]


def test_a_long_sum_of_earlier_terms_streams():
    family = define(f={"recurrence": "sum(i=1, 450, f(n - i)) + [n == 0]"})
    call = Apply(family, (Name("n"),))
    assert plan_of(family, 600).order == 450
    assert list(Engine().terms(call, range(600))) == reference(family, 600)


@pytest.mark.parametrize(
    "text",
    ["n*f(n - 1) + 1", "f(n - 1)^2 + 1", "f(n//2 - 1) + 1", "[n > 4]*f(n - 1) + 1", "f(n) + 1"],
)
def test_other_recurrences_are_left_to_the_general_path(text):
    assert Engine().linear.series(define(f={"recurrence": text}), ()) is None


def test_slow_growth_is_not_mistaken_for_fast():
    family = define(f={"recurrence": "3*f(n - 1) - 3*f(n - 2) + f(n - 3) + [n == 1]"})
    assert cost.term_bits(plan_of(family, 10**15), 10**15) < 1000
    assert Engine().value(family, (10**15,)) == 10**15 * (10**15 + 1) // 2
