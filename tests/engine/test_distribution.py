import math
from fractions import Fraction

import pytest

from seqgen.formula.digits import parse_number
from tests.support.listing import by_listing

NIST_CLASSES = [
    "0.0866323111",
    "0.2082006484",
    "0.2484185819",
    "0.1939127867",
    "0.1214584851",
    "0.0680110893",
    "0.0733660975",
]


def column(document, key):
    return [outcome[key] for outcome in document["distribution"]]


def test_chances_with_tails_and_moments(run_json):
    found = run_json("dist", "prob", "q=1/3", "lo=2", "--by", "m", "-n", "8")
    chances = [by_listing("prob", 8, {"m": m, "q": "1/3", "lo": 2, "hi": 9}) for m in range(4)]
    mean = sum(m * chance for m, chance in enumerate(chances))
    assert column(found, "probability") == list(map(str, chances))
    assert column(found, "at_most") == [str(sum(chances[: m + 1])) for m in range(4)]
    assert column(found, "at_least") == [str(sum(chances[m:])) for m in range(4)]
    assert Fraction(found["mean"]) == mean
    assert Fraction(found["variance"]) == sum((m - mean) ** 2 * p for m, p in enumerate(chances))


def test_the_wald_wolfowitz_test_at_2000_ones_and_2000_zeros(run_json):
    found = run_json("dist", "both_weight", "r=2000", "--by", "m", "-n", "4000")
    assert parse_number(found["total"]) == math.comb(4000, 2000)
    assert found["mean"] == "2001"
    assert Fraction(found["variance"]) == Fraction(2000 * 1999, 3999)
    assert Fraction(column(found, "probability")[2]) == Fraction(2, math.comb(4000, 2000))
    assert len(found["distribution"]) == 4001


@pytest.mark.parametrize("sequence", ["longest_at_most", "prob_longest_at_most q=1/2"])
def test_the_longest_run_classes_of_nist_sp_800_22(run_json, sequence):
    found = run_json(
        "dist", sequence, "--by", "k", "-n", "10000", "--classes", "10..16", "--places", "10"
    )
    assert column(found, "probability") == NIST_CLASSES
    assert column(found, "value") == ["<=10", "11", "12", "13", "14", "15", ">=16"]


@pytest.mark.parametrize(
    "options",
    [
        [],
        ["--classes", "2..4"],
        ["--classes", "0..40"],
        ["--columns", "2..4"],
        ["--columns", "1..40"],
        ["--columns", "3..3"],
        ["--columns", "2..7", "--classes", "3..5"],
    ],
)
@pytest.mark.parametrize(
    ("exact", "cumulative", "by"),
    [
        ("longest", "longest_at_most", "k"),
        ("shortest", "shortest_at_least", "k"),
        ("prob q=0.3", "prob_at_least q=0.3", "m"),
    ],
)
def test_a_cumulative_family_gives_the_same_distribution(run_json, exact, cumulative, by, options):
    one, other = (
        run_json("dist", name, "--by", by, "-n", "30", *options) for name in (exact, cumulative)
    )
    assert one["distribution"] == other["distribution"]


def test_columns_leave_out_the_values_beyond_them(run_json):
    document = run_json("dist", "longest_at_most", "--by", "k", "-n", "6", "--columns", "2..4")
    assert column(document, "probability") == ["23/40", "3/10", "1/8"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["strings_weight r=9", "-n", "3"], "every weight is 0"),
        (["[m < 3]*(1 - m)", "-n", "3"], "negative weight"),
        (["strings", "-n", "3..4"], "single index"),
    ],
)
def test_what_is_no_distribution_is_refused(run, words, cause):
    assert cause in run("dist", *words, "--by", "m", status=2).stderr


@pytest.mark.parametrize("n", [5, 66, 210])
def test_the_text_is_in_columns_however_long_the_chances_get(run, run_json, n):
    words = ["dist", "strings", "--by", "m", "-n", n]
    heading = ["m", "P(= m)", "P(<= m)", "P(>= m)"]
    table = [heading, *(list(one.values()) for one in run_json(*words)["distribution"])]
    widths = [min(40, max(map(len, cells))) for cells in zip(*table, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    assert run(*words).stdout.splitlines()[: len(lines)] == lines
