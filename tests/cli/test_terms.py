"""Sets of values for a setting, and residues."""

import math

import pytest

from tests.support.listing import by_listing
from tests.support.samples import joined


def counts(m, lo=1):
    return [by_listing("strings", n, {"m": m, "lo": lo, "hi": math.inf}) for n in range(3, 6)]


def test_a_set_of_values_gives_a_line_or_a_column_for_each(run, run_json):
    words = ["terms", "strings", "m=0..1,3", "lo=1", "-n", "3..5"]
    columns = [counts(m) for m in (0, 1, 3)]
    assert run(*words).stdout.split() == list(map(joined, columns))
    lines = ["n,m=0,m=1,m=3", *map(joined, zip(range(3, 6), *columns, strict=True))]
    for style in ("csv", "spreadsheet"):
        assert run(*words, "--format", style).stdout.split() == lines
    assert r"$5$ & $1$ & $15$ & $1$ \\" in run(*words, "--format", "latex").stdout
    assert run_json(*words)["sequences"][2] == {
        "sequence": "strings(n, m=3)",
        "offset": 3,
        "settings": {"m": "3"},
        "terms": ["0", "0", "1"],
    }
    assert "a b-file holds one sequence" in run(*words, "--format", "bfile", status=2).stderr


@pytest.mark.parametrize(
    ("words", "table"),
    [
        (["strings", "m=1", "lo=1..2", "hi=lo"], "n,lo=1 hi=1,lo=2 hi=2\n4,6,5\n"),
        (["prob", "m=0", "q=1/2,", "1/3"], "n,q=1/2,q=1/3\n4,1/16,16/81\n"),
        (["strings_weight", "m=1..2", "r=n//2"], "n,m=1,m=2\n4,3,3\n"),
        (["binomial(n, k)", "k=1..2"], "n,k=1,k=2\n4,4,6\n"),
        (["a(n) = c*a(n-1), a(0) = 1", "c=2,3"], "n,c=2,c=3\n4,16,81\n"),
        (["binomial(n, k)", "k=2"], "n,value\n4,6\n"),
    ],
)
def test_ways_to_give_a_set(run, words, table):
    assert run("terms", *words, "-n", "4", "--format", "csv").stdout == table


def test_a_point_outside_the_domain_is_named_and_left_out(run):
    result = run("terms", "strings", "m=1", "lo=1..3", "hi=2", "-n", "2")
    assert result.stdout == "3\n1\n"
    assert "left out: strings: lo=3 hi=2 is outside the domain" in result.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("strings m=0..n", "use `seqgen table --by m`"),
        ("strings m=3..1", "the sets have 0 points"),
        ("strings m=0..99999", "give 1 to 10,000"),
        ("strings m=1 lo=5..6 hi=2", "outside the domain"),
        ("strings m=0..2 low=1", "did you mean 'lo'"),
        ("n^2 k=0..2", "does not use k"),
        ("n/2 --mod 5", "n=1 gives a fraction; --mod takes integers"),
        ("n/2 --mod 5 --digits 3", "--mod takes integers"),
        ("n --mod 0", "must be 1 or more"),
        ("n --mod 1/2", "must be an integer"),
    ],
)
def test_bad_input(run, words, cause):
    result = run("terms", *words.split(), status=2)
    assert (cause in result.stderr, result.stdout) == (True, ""), result.stderr


def test_residues(run):
    assert run("terms", "-2^n", "-n", "0..3", "--mod", "2+3").stdout == "4,3,1,2\n"
    assert (
        run("table", "strings", "--by", "m", "-n", "3..4", "--mod", "5").stdout == "1,1,1\n1,0,0\n"
    )
    assert "--mod takes" in run("table", "prob q=1/2", "--by", "m", "--mod", "5", status=2).stderr


def test_an_a_number_has_its_entrys_indices(run):
    assert run("terms", "A000225", "-n", "0..4").stdout == "0,1,3,7,15\n"


def test_a_pasted_triangle_needs_no_by(run):
    assert run("table", "T(n,k) = binomial(n,k), 0 <= k <= n", "-n", "2").stdout == "1,2,1\n"
    assert "no argument 'k'" in run("table", "strings", status=2).stderr


def test_pasted_text_is_ascii_in_latex_and_whole_in_json(run, run_json):
    words = ["terms", "a(n) = n¹² − 1 for n ≥ 2", "-n", "2"]
    assert (
        r"n\textasciicircum{}12 - 1 for n \textgreater{}= 2"
        in run(*words, "--format", "latex").stdout
    )
    assert run_json(*words)["sequence"] == words[1]


def test_a_distribution_for_a_spreadsheet(run):
    output = run("dist", "strings", "--by", "m", "-n", "1", "--format", "spreadsheet").stdout
    assert output.splitlines()[1] == '0,"=""1/2""","=""1/2""",1'
