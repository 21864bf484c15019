"""What a referee records beside plain claims, and the hints that a mismatch gives."""

import math

import pytest

from tests.support.samples import ROOT, bfile, catalan, claim

CATALAN = "binomial(2*n, n)/(n + 1)"
CENTRAL = [math.comb(2 * n, n) for n in range(20)]
PASCAL = [math.comb(n, k) for n in range(12) for k in range(n + 1)]


def listing(oeis, terms, more=""):
    return f'\n[[claim]]\noeis = "{oeis}"\nterms = {terms}\n{more}\n'


@pytest.fixture
def published(write):
    """Write b-files, as A900001=(terms, offset), and give the options that use them."""

    def save(**entries):
        for oeis, (terms, *offset) in entries.items():
            write(f"b/b{oeis[1:]}.txt", bfile(terms, *offset))
        return "--bfiles", "b"

    return save


def test_an_erratum_may_name_another_entry(judge, index, run):
    index(A900001=(catalan(20),), A900002=(CENTRAL, 0, "Lattice paths."))
    (found,) = judge(claim("A900001", "binomial(2*n, n)"), status=1)
    assert found["matches"] == "A900002"
    assert "The terms match A900002 (Lattice paths)" in found["detail"]
    text = claim("A900001", "binomial(2*n, n)", 'erratum = { oeis = "A900002" }')
    (found,) = judge(text, "A900002")
    assert (found["status"], found["correction"]) == ("erratum", "A900002: binomial(2*n, n)")
    assert "correction fails" in judge(text.replace("n, n)", "n, n) + 1"), status=1)[0]["detail"]
    assert "not judged" in judge(text.replace("A900001", "A900007"), status=3)[0]["detail"]


@pytest.mark.parametrize(("name", "status"), [("Duplicate of A900002.", 0), ("Paths again.", 1)])
def test_citing_a_withdrawn_twin_is_an_erratum_though_its_terms_agree(judge, index, name, status):
    index(A900001=(CENTRAL, 0, name), A900002=(CENTRAL,))
    text = claim("A900001", "binomial(2*n, n)", 'erratum = { oeis = "A900002" }')
    assert judge(text, status=status)[0]["status"] == ("mismatch" if status else "erratum")


def test_a_waiver_needs_a_reason_and_is_no_pass_alone(judge, run, write):
    waiver = '[[claim]]\noeis = "A900001"\nwaived = "Only quoted."\n'
    found = judge(waiver + claim("A000225", "2^n - 1"), "--strict")[0]
    assert (found["status"], found["terms"], found["detail"]) == ("waived", 0, "Only quoted.")
    assert "<skipped" in run("validate", "--catalog", "c.toml", "--format", "junit").stdout
    assert "Only quoted." in run("validate", "--catalog", "c.toml", "--format", "html").stdout
    judge(waiver, status=3)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('waived = ""', "needs a reason"),
        ("waived = true", "needs a reason"),
        ('waived = "x"\nformula = "n"', "cannot have formula"),
        ('formula = "n"\nterms = [1]', "a claim for each"),
        ("terms = []", "is not a term"),
        ('terms = "1, 12, 1,048"', "thousands separators"),
        ('terms = "1, 2, x"', "'x' is not a term"),
        ('formula = "n"\nrow = 1\ncolumn = 1', "one row, column or diagonal"),
        ('formula = "n"\narray = { antidiagonals = "up" }', "needs the row"),
        ('formula = "n"\nrow = 1\narray = { antidiagonals = "left" }', '"down"'),
    ],
)
def test_a_claim_that_makes_no_sense_is_refused(run, write, keys, cause):
    path = write("c.toml", f'[[claim]]\noeis = "A900001"\n{keys}\n')
    assert cause in run("validate", "--catalog", path, status=2).stderr


@pytest.mark.parametrize(
    ("terms", "more", "status", "detail"),
    [
        ("[1, 1, 2, 5]", "", "confirmed", ""),
        (r"'$1,\,1, 2, 5, \ldots$'", "", "confirmed", ""),
        ("[2, 5, 14]", "from = 3", "confirmed", ""),
        ("[1, 1, 2, 5, 15, 42]", "", "mismatch", "n=5: published 14, listed 15. 1 of 6 terms"),
        ("[2, 5, 14, 42]", "", "mismatch", "Holds with its first term at n=3"),
        ("[2, 5, 14, 42]", "up_to_shift = true", "confirmed", "its first term at n=3"),
        ("[2, 5, 15, 42, 132]", "up_to_shift = true", "mismatch", "published 14, listed 15"),
        ("[1, 1, 2, 6]", "erratum = { terms = [1, 1, 2, 5] }", "erratum", "listed 6"),
        ("[1, 1, 2, 6]", "erratum = { terms = [1, 1, 2, 7] }", "mismatch", "correction fails"),
        (str(catalan(14)), "", "confirmed", "2 of the listed terms lie outside"),
    ],
)
def test_a_printed_list(judge, published, terms, more, status, detail):
    options = published(A900001=(catalan(12), 1))
    (found,) = judge(listing("A900001", terms, more), *options, status=int(status == "mismatch"))
    assert found["status"] == status
    assert detail in found["detail"]


@pytest.mark.parametrize(
    ("formula", "line", "first", "count"),
    [
        ("n*(n - 1)/2", "column = 2", 2, 10),
        ("binomial(7, n)", "row = 7", 0, 8),
        ("n", "diagonal = 1", 1, 11),
        ("n - 1", 'column = 2\ntriangle = { first_row = 1, columns = "1..n" }', 2, 11),
        ("n", 'column = 2\ntriangle = { columns = "1..n + 1" }', 1, 11),
        ("binomial(n + 3, 3)", 'row = 3\narray = { antidiagonals = "down" }', 0, 9),
        ("binomial(2*n, n)", 'diagonal = 0\narray = { antidiagonals = "up" }', 0, 6),
    ],
)
def test_a_line_of_a_table(judge, published, formula, line, first, count):
    options = published(A900001=(PASCAL,))
    (found,) = judge(claim("A900001", formula, line), *options)
    assert (found["first"], found["terms"]) == (first, count)
    (found,) = judge(claim("A900001", f"{formula} + [n == 4]", line), *options, status=1)
    assert found["differing"] == [[4, 4]]


@pytest.mark.parametrize(("direction", "line"), [("down", "row"), ("up", "column")])
def test_the_direction_of_antidiagonals(judge, published, direction, line):
    options = published(A900001=([(i + 1) ** (d - i) for d in range(9) for i in range(d + 1)],))
    shape = f'{line} = 2\narray = {{ antidiagonals = "{direction}" }}'
    assert judge(claim("A900001", "3^n", shape), *options)[0]["terms"] == 7


def test_a_line_beyond_the_published_terms_is_no_pass(judge, published):
    (found,) = judge(claim("A900001", "1", "row = 12"), *published(A900001=(PASCAL,)), status=3)
    assert "no published term lies in row 12" in found["detail"]


@pytest.mark.parametrize("shift", [9, 40, 1500, -3])
def test_any_shift_is_found(judge, published, shift):
    def term(n):
        return math.prod(range(n - 8, n + 1)) // math.factorial(9) - 1

    options = published(A900001=([term(n + shift) for n in range(30)],))
    (found,) = judge(claim("A900001", "binomial(n, 9) - 1"), *options, status=1)
    assert found["suggestion"] == f"binomial(n{shift:+d}, 9) - 1"
    (found,) = judge(claim("A900001", "binomial(n, 9) - 1", "up_to_shift = true"), *options)
    assert (found["shift"], found["terms"]) == (shift, 30)
    assert f"n{shift:+d} in place of n" in found["detail"]


def test_up_to_a_shift_names_the_terms_in_front_and_takes_no_short_overlap(judge, published):
    text = claim("A900001", CATALAN, "up_to_shift = true")
    (found,) = judge(text, *published(A900001=([7, 7, *catalan(20)],)))
    assert (found["shift"], found["first"]) == (-2, 2)
    assert "n=0..1" in found["detail"]
    (found,) = judge(text, *published(A900001=([7] * 20 + catalan(5),)), status=1)
    assert "no shift" in found["detail"]


def test_up_to_a_shift_needs_no_offset(judge, index):
    index(A900001=(catalan(20)[4:], None))
    (found,) = judge(claim("A900001", CATALAN, "up_to_shift = true"))
    assert (found["terms"], found["shift"]) == (16, None)
    assert "n+4 in place of n, counting the entry's terms from n=0" in found["detail"]


def test_a_formula_that_holds_only_later_says_which_terms_differ(judge, published):
    text = claim("A900001", f"{CATALAN} + [n < 11]*[n != 4]")
    (found,) = judge(text, *published(A900001=(catalan(18),)), status=1)
    assert "Holds from n=11 on" in found["detail"]
    assert "10 of 18 terms differ: n=0..3, 5..10" in found["detail"]
    assert found["differing"] == [[0, 3], [5, 10]]


@pytest.mark.parametrize(
    ("formula", "hint"),
    [
        ("binomial(n - 1, k)", "with n+1 in place of n"),
        ("binomial(n, k + 1)", "with k-1 in place of k"),
        ("binomial(n, k) + [n < 3]", "from n=3 on"),
    ],
)
def test_hints_for_a_triangle(judge, published, formula, hint):
    text = claim("A900001", formula, 'triangle = { by = "k", columns = "0..n" }')
    assert f"Holds {hint}" in judge(text, *published(A900001=(PASCAL,)), status=1)[0]["detail"]


def test_the_example_paper(run, run_json, monkeypatch):
    monkeypatch.chdir(ROOT / "examples/referee")
    mine = ("--catalog", "paper.toml")
    cited = run_json("cited", "paper.tex", *mine)
    assert cited["files"] == ["paper.tex", "tables.tex", "refs.bib"]
    assert (len(cited["cited"]), cited["uncited"], cited["unfollowed"]) == (11, [], [])
    claims = run_json("validate", *mine)["claims"]
    assert {one["oeis"] for one in claims if one["status"] == "erratum"} == {
        "A000108",
        "A001700",
        "A011782",
    }
    assert [one["oeis"] for one in claims if one["status"] == "waived"] == ["A000001"]
    assert [(one["oeis"], one["shift"]) for one in claims if one["shift"]] == [("A035927", 9)]
    assert [one["oeis"] for one in claims if one["withdrawn"]] == ["A000017"]
    assert [one["calls"] for one in claims if one["calls"]] == [["A000108"]]
    assert [one["status"] for one in run_json("audit", *mine)["formulas"]] == ["holds", "erratum"]
    run("validate", "A000017", "--strict", *mine, status=1)


@pytest.mark.parametrize(
    ("formula", "more", "terms", "count"),
    [
        ("a(n) = (4n - 2)a(n-1)/(n + 1), a(0) = 1", "", catalan(20), 20),
        ("G.f.: (1 - sqrt(1 - 4x))/(2x)", "", catalan(20), 20),
        ("a(n) = C(2n, n)/(n + 1) for 3 <= n <= 9", "", catalan(20), 7),
        ("T(n,k) = C(n,k), 0 <= k <= n", "", PASCAL, 78),
        ("T(n,k) = C(n,k)", 'triangle = { by = "k", columns = "0..n" }', PASCAL, 78),
    ],
)
def test_a_claim_in_the_notation_of_the_oeis(judge, published, formula, more, terms, count):
    text = claim("A900001", formula, more)
    (found,) = judge(text, *published(A900001=(terms,)))
    assert found["terms"] == count
    assert found["statement"].startswith(formula)
    judge(text, *published(A900001=([*terms[:8], 0, *terms[9:]],)), status=1)


def test_a_list_that_may_lie_among_a_pins_digests_is_no_mismatch(judge):
    text = listing("A000217", [n * (n + 1) // 2 for n in range(200, 208)], "up_to_shift = true")
    assert "searches them all" in judge(text, status=3)[0]["detail"]
