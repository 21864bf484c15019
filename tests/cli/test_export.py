import csv
import math

import pytest

from seqgen.oeis.bfile import parse_bfile
from tests.support.samples import CATALAN, bfile, catalan, claim

PASCAL = claim("A900002", "binomial(n, k)", 'triangle = { by = "k", columns = "0..n" }')
POWERS = """
[family.power]
args = ["n", "b"]
rational = ["b"]
formula = "b^n"
grid = { b = "2, 1/2" }
"""


def pascal(rows):
    return [math.comb(n, k) for n in range(rows) for k in range(n + 1)]


@pytest.fixture
def export(run, write):
    write("published/b900001.txt", bfile(catalan(30)))
    write("published/b900002.txt", bfile(pascal(5)[:-2]))

    def invoke(catalog, *options, status=0):
        path = write("mine.toml", catalog)
        return run(
            "export", "out", "--catalog", path, "--bfiles", "published", *options, status=status
        ).stdout

    return invoke


def test_files_have_the_published_length(export, tmp_path):
    said = export(CATALAN + claim("A900001", "catalan(n)") + PASCAL)
    assert said.startswith("Wrote 2 files (43 terms) in out. None goes beyond what is published")
    for name in ("b900001.txt", "b900002.txt"):
        assert (tmp_path / "out" / name).read_bytes() == (
            tmp_path / "published" / name
        ).read_bytes()


def test_extended_files_go_as_far_as_the_rule_allows_and_are_named(export, tmp_path):
    said = export(CATALAN + claim("A900001", "catalan(n)") + PASCAL, "--extend")
    fitting = [term for term in catalan(1700) if term < 10**1000]
    assert (tmp_path / "out/b900001.txt").read_bytes() == bfile(fitting)
    assert (tmp_path / "out/b900002.txt").read_bytes() == bfile(pascal(141))
    assert "n=0..1669; goes beyond the published b-file, which ends at n=29" in said
    assert "2 go beyond what is published" in said


def test_a_claim_is_followed_within_its_range_only(export, tmp_path):
    late = CATALAN + claim("A900001", "catalan(n)", "from = 3\nto = 40")
    said = export(late, "--extend")
    assert (tmp_path / "out/b900001.txt").read_bytes() == bfile(catalan(41)[3:], 3)
    assert "the entry starts at n=0" in said
    assert "add the first terms to 1 of these" in said
    export(late + claim("A900001", "binomial(2*n, n)/(n + 1)"))
    assert (tmp_path / "out/b900001.txt").read_bytes() == bfile(catalan(30))


def test_what_differs_from_the_published_terms_is_not_written(export, tmp_path):
    said = export(CATALAN + claim("A900001", "catalan(n) + [n == 29]") + PASCAL, status=1)
    assert said.startswith("MISMATCH A900001, not written: n=29: published")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["b900002.txt"]


def test_what_cannot_be_written_or_compared_is_said(export, tmp_path):
    fractional = CATALAN + claim("A900001", "catalan(n) + [n == 50]/2")
    assert "not written: n=50 is the fraction" in export(fractional, "--extend", status=2)
    assert "compared with nothing: published has no" in export(claim("A900003", "n"), status=3)
    assert (tmp_path / "out/b900003.txt").read_bytes() == bfile(range(101))
    assert "no claim gives its terms" in export(claim("A900002", "n", "column = 1"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("out A999999", "no claim with a formula about A999999"),
        (". --bfiles .", "export to another folder"),
        ("taken/out A000225", "cannot write"),
        ("out --catalog taken", "--grids writes its families"),
    ],
)
def test_bad_input(run, write, words, cause):
    write("taken", POWERS)
    assert cause in run("export", *words.split(), status=2).stderr


def test_the_stored_grids(run, write, tmp_path):
    catalog = ["--catalog", write("mine.toml", POWERS)]
    run("build", "power", "b=3", "-n", "0..150", *catalog)
    said = run("export", "out", "--grids", *catalog).stdout
    assert "Wrote 2 tables" in said
    assert "Left out 1 table of fractions" in said
    assert (tmp_path / "out/grids/power,b=3.txt").read_bytes() == bfile(3**n for n in range(151))
    run("export", "out", "--grids", "--format", "csv", *catalog)
    with (tmp_path / "out/grids/power.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert len(rows) == 101 + 101 + 151
    assert {"b": "1/2", "n": "3", "value": "1/8"} in rows


def test_the_papers_entries_are_the_published_files(run, shared, tmp_path):
    # A plain one, a corrected one, one that starts late, and a triangle.
    anumbers = ["A000225", "A045623", "A005251", "A034839"]
    run("export", "out", *anumbers)
    for path in (tmp_path / "out").iterdir():
        mine = parse_bfile(path.read_bytes(), path.name)
        theirs = parse_bfile((shared / "oeis/bfiles" / path.name).read_bytes(), path.name)
        assert (mine.departures, mine.indices.stop) == ([], theirs.indices.stop)
        assert mine.values == theirs.values[mine.first - theirs.first :]
    assert len(list((tmp_path / "out").iterdir())) == len(anumbers)
