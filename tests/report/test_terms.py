"""Terms that go to LaTeX and to spreadsheets arrive whole."""

import csv
import io
import re
import shutil
import subprocess

import pytest

from seqgen.oeis.bfile import parse_bfile


def latex_of(run, *words):
    return run(*words, "--format", "latex")


def test_a_table_that_cannot_fit_a_page_is_a_longtable(run):
    short, long = (latex_of(run, "terms", "n^2", "-n", span) for span in ("0..30", "0..100"))
    assert short.stdout.startswith("\\begin{tabular}")
    assert "\\usepackage{longtable}" in long.stdout
    assert long.stdout.endswith("$100$ & $10000$ \\\\\n\\end{longtable}\n")
    assert short.stderr == long.stderr == ""
    assert (
        "longtable"
        in latex_of(run, "table", "n + k", "--by", "k", "--columns", "0..2", "-n", "0..60").stdout
    )


@pytest.mark.parametrize("words", ["terms 2^n -n 0..300", "table strings --by m -n 0..30"])
def test_a_table_that_is_too_wide_gets_a_warning(run, words):
    assert "pt wide" in latex_of(run, *words.split()).stderr


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("words", ["n -n 0..41", "1/(n+2) -n 0..41", "2^n -n 0..180"])
def test_what_gets_no_warning_stays_on_the_page(run, write, words):
    table = latex_of(run, "terms", *words.split())
    preamble = "\\documentclass{article}\\usepackage{longtable}\\begin{document}\\noindent\n"
    path = write("table.tex", preamble + table.stdout + "\\end{document}")
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "-draftmode", path], text=True)
    assert ("Overfull" in log, table.stderr) == (False, "")


def cells(text):
    return [row[-1] for row in csv.reader(io.StringIO(text))][1:]


def test_a_spreadsheet_gets_as_text_what_it_would_alter(run):
    def printed(formula, span):
        return run("terms", formula, "-n", span, "--format", "spreadsheet").stdout

    assert cells(printed("-n/2", "1..2")) == ['="-1/2"', "-1"]
    assert cells(printed("10^n", "10..11")) == ["10000000000", '="100000000000"']
    long = printed("7^n", "1000")
    assert max(map(len, re.findall("[0-9]+", long))) == 255
    assert parse_bfile(long.encode(), "b.csv").values == [str(7**1000)]
    assert (
        "import its columns as text"
        in run("terms", "10^9000", "--format", "spreadsheet", status=2).stderr
    )
    triangle = run("table", "prob q=1/2", "--by", "m", "-n", "1", "--format", "spreadsheet").stdout
    assert cells(triangle) == ['="1/2"', '="1/2"']
