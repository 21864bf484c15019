import math

import pytest

from tests.support.samples import bfile, claim, fibonacci

WINDOW = "strings(n, m=1) - strings(n - 10, m=1)"
TERMS = [math.comb(n + 1, 2) - math.comb(max(0, n - 9), 2) for n in range(16)]


def test_every_line_is_compared_at_which_any_family_has_begun(run, write):
    output = run("check", write("b.txt", bfile(TERMS)), WINDOW, "--strict").stdout
    assert "16 terms, n=0..15" in output.splitlines()[-1]
    write("b.txt", bfile([*TERMS[:5], 99, *TERMS[6:]]))
    assert (
        "MISMATCH n=5: published 99, computed 15" in run("check", "b.txt", WINDOW, status=1).stdout
    )


def test_lines_left_out_are_named_and_fail_under_strict(run, write):
    words = ["check", write("b.txt", bfile(fibonacci(20))), "strings(n - 2, m=0, lo=2)"]
    assert "Not compared: 2 terms, n=0..1" in run(*words).stdout
    run(*words, "--strict", status=1)


@pytest.mark.parametrize(
    ("formula", "found"),
    [
        ("2^(n - 1)", "computed 1/2. Holds with n+1 in place of n"),
        ("2^n*(n - 7)/(n - 7)", "n=7: published 128, but the formula has no value"),
        ("p(n)", "n=7: published 128, computed 129"),
        ("0*p(n - 9) + sum(i=0, n, p(i)//2^i)", "n=2: published 4"),
    ],
)
def test_what_is_no_term_is_a_mismatch(run, write, formula, found):
    family = '[family.p]\nrecurrence = "2*p(n - 1) + [n == 0] + [n == 7]"\n'
    catalog = write("c.toml", family + 'closed_form = [{ when = "1", formula = "2^n" }]')
    path = write("b.txt", bfile(2**n for n in range(40)))
    assert found in run("check", path, formula, "--catalog", catalog, status=1).stdout


def test_a_called_entry_that_ends_too_soon_is_no_pass(run, write):
    run("check", write("b.txt", bfile(2**n for n in range(60))), "A000225(n) + 1")
    write("b.txt", bfile(2**n for n in range(61)))
    assert "A000225(60) lies beyond" in run("check", "b.txt", "A000225(n) + 1", status=3).stderr


def test_an_a_number_is_compared_as_far_as_its_claim_goes(run, write):
    catalog = write("c.toml", claim("A000225", "2^n - 1", "from = 2\nto = 5"))
    path = write("b.txt", bfile([9, 9, 3, 7, 15, 31, 9]))
    assert run("check", path, "A000225", "--catalog", catalog).stdout.splitlines()[1:] == [
        "Not compared: 2 terms, n=0..1, outside the sequence",
        "Not compared: 1 term, n=6..6, outside the sequence",
        "Agrees with A000225: 4 terms, n=2..5",
    ]
