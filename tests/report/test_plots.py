import math
import sys
from xml.etree import ElementTree

import pytest

from seqgen.report.plots import Plot


@pytest.mark.parametrize(
    "words",
    [
        ["strings", "m=2", "lo=2", "-n", "0..3000"],
        ["(-1/2)^n"],
        ["longest", "--by", "k", "-n", "60"],
        ["shortest", "--by", "k", "-n", "0..30"],
    ],
)
def test_each_kind_in_both_formats(run, tmp_path, words):
    run("plot", *words, "-o", "p.png")
    run("plot", *words, "-o", "p.svg")
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "p.svg").getroot().tag.endswith("svg")


def test_terms_beyond_the_range_of_floats_are_drawn_at_their_height():
    plot = Plot("x")
    plot.growth(["0", "1/1000", "2" + "0" * 5000], 7)
    (line,) = plot.axes.lines
    assert list(line.get_xdata()) == [8, 9]
    assert list(line.get_ydata()) == pytest.approx([-3, 5000 + math.log10(2)])


def test_what_cannot_be_drawn_is_refused(run, tmp_path):
    assert ".png or .svg" in run("plot", "n", "-o", "p.gif", status=2).stderr
    assert "every term is 0" in run("plot", "0*n", "-o", "p.png", status=2).stderr
    assert not list(tmp_path.glob("p.*"))


def test_without_matplotlib_the_install_command_is_given(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert 'pip install ".[plot]"' in run("plot", "n", "-o", "p.png", status=2).stderr
