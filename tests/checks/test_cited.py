import pytest

from seqgen.checks.cited.manuscript import read_manuscript
from seqgen.limits import DEFAULT_LIMITS
from tests.support.samples import claim


@pytest.mark.parametrize(
    ("text", "is_tex", "found"),
    [
        (r"\seqnum{A000045}, \oeis{A108} and~A000225.", True, ["A000045", "A000108", "A000225"]),
        (r"50\% of A000001 % not A000002", True, ["A000001"]),
        (r"\url{x%20y} A000003 \\% A000004", True, ["A000003"]),
        ("50% of [it](https://oeis.org/A45) and _A000007_", False, ["A000045", "A000007"]),
        ("A4 paper, DATA123456, A1234567, OEIS 2024", False, []),
    ],
)
def test_citations(run, write, text, is_tex, found):
    paper = write("p.tex" if is_tex else "p.md", text)
    assert list(read_manuscript([paper], DEFAULT_LIMITS).cited) == found


def test_an_uncovered_citation_fails_and_an_uncited_claim_does_not(run, write):
    catalog = write("c.toml", claim("A45", "n") + claim("A27", "n"))
    paper = write("paper.md", "See A000045.\r\nAnd A000108.".encode("utf-16"))
    output = run("cited", paper, "--catalog", catalog, status=1).stdout
    assert f"{paper}:2: A000108 is cited, but no claim covers it" in output
    assert (
        "A000027 has a claim, but is not cited"
        in run("cited", write("p.txt", "A000045"), "--catalog", catalog).stdout
    )


def test_a_file_with_no_citation_is_no_pass(run, write):
    run("cited", write("empty.tex", "Nothing."), status=3)
    assert "PDF" in run("cited", write("paper.pdf", "%PDF-1.7"), status=2).stderr


def test_the_paper_is_covered(run_json, shared):
    found = run_json("cited", shared / "paper.tex")
    assert (len(found["cited"]), found["uncovered"], found["uncited"]) == (85, [], [])
