from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seqgen.errors import SeqgenError
from seqgen.search.paste.forms import read_paste
from tests.support.samples import joined


def parse_terms(text, name):
    return read_paste(text, name).terms


@pytest.mark.parametrize(
    "text",
    [
        "1,-2,3,15",
        "[1, −2, 3, 15]",
        "{1; -2; +3; 015, ...}",
        "1 -2\n3\t15 …",
        "1,-2,\n3,15,\n",
        "(1, -2, 3, 15).",
        "$1, -2, 3, 15, \\ldots$",
        "A000001 ,1,-2,3,15,",
        "# a b-file\n5 1\n6 -2\n7 3\n8 15\n",
        "n,a(n)\n0,1\n1,-2\n2,3\n3,15\n",
    ],
)
def test_terms_as_people_paste_them(text):
    assert parse_terms(text, "x") == ["1", "-2", "3", "15"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,x,4", "'x' is not an integer"),
        ("1,2,...,9", "only the end"),
        ("1,2.5", "'2.5'"),
        (" ", "no terms"),
        ("1, 2, #DIV/0!, 4", "'#DIV/0!'"),
        ("0 1\n1 1\n2 2\n4 5\n", "follows"),
    ],
)
def test_what_is_no_list_of_terms(text, cause):
    with pytest.raises(SeqgenError, match=cause):
        parse_terms(text, "x")


PIECES = [*"0129-−+,; \n\t[](){}./#Ae…_=:|&$^*xy!²", "O(x^", "->", "a(", "\\frac", "\\\\", "1, 2"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join))
def test_fuzzed_pastes_give_plain_terms_or_a_refusal(text):
    try:
        if not (reading := read_paste(text, "x")):
            return
        terms = reading.terms
    except SeqgenError as error:
        assert str(error).startswith("x")
    else:
        assert terms
        assert all(term == "_" or str(Fraction(term)) == term for term in terms)


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("%3 = 1 - 2*x + 3*x^2 + 15*x^3 + O(x^4)", "series in x"),
        ("1 - 2 t + 3 t^2 + 15 t^3 + O[t]^4", "series in t"),
        ("SeriesData[x, 0, {1, -2, 3, 15}, 0, 4, 1]", "series in x"),
        ("series(1-2*x+3*x^2+15*x^3+O(x^4),x,4)", "series in x"),
        ("15*z**3 + 3*z**2 - 2*z + 1", "series in z"),
        (r"$1 - 2q + \frac{6}{2}q^{2} + 90q^3/3! + \cdots$", "series in q"),
        ("G.f. = 1 - 2x + 3x² + 15x³ + ...", "series in x"),
        ("q^-1 - 2 + 3*q + 15*q^2 + O(q^3)", "from q^-1"),
        ("array([ 1, -2,\n        3, 15], dtype=int64)", "list"),
        ("[ 1. -2.  3. 15.]", "list"),
        ("array([1.0e+00, -2.0e+00, 3.0e+00, 1.5e+01])", "list"),
        ("[np.int64(1), np.int64(-2), Fraction(6, 2), Integer(15)]", "list"),
        ("In[3]:= Table[f[n], {n, 0, 3}]\nOut[3]= {1, -2, 3, 15}", "list"),
        ("? vector(4, n, f(n))\n%1 = [1, -2, 3, 15]~", "list"),
        ("s = {1, -2, 3, 15};", "list"),
        ("L := [1, -2, 3, 15]:", "list"),
        ("1.0, -2.0, 3.0, 15.0", "list"),
        ("The counts are 1, -2, 3, and 15.", "list"),
        (" [1]  1 -2\n [3]  3 15", "list"),
        ("a(n),note,n\n1,x,0\n-2,y,1\n3,z,2\n15,w,3", "column"),
        ("```\nterms\n1\n-2\n3\n15 # the last\n```", "list"),
        ("1 | -2 | 3 | 15", "list"),
        ("%S A000001 1,-2,\n%T A000001 3,15", "list"),
        ("n | 0 1 2 3\nf(n) | 1 -2 3 15", "list"),
        ("{2: 3, 0: 1, 1: -2, 3: 15}", "index 0"),
        ('{"1": "1", "2": "-2", "3": "3", "4": "15"}', "index 1"),
        ("<|1 -> 1, 2 -> -2, 3 -> 3, 4 -> 15|>", "index 1"),
        ("a(1)=1, a(2)=-2, a(3)=3, and a(4)=15.", "index 1"),
        (r"$h_8=1$, $h_9=-2$, $h_{10} = 3$, $h_{11}=15, \ldots$", "index 8"),
        ("n=2: 1\nn=4: -2\nn=6: 3\nn=8: 15", "steps of 2"),
        ("[(1, 1), (2, -2), (3, 3), (4, 15)]", "index 1"),
    ],
)
def test_what_other_programs_print(text, form):
    reading = read_paste(text)
    assert reading.terms == ["1", "-2", "3", "15"]
    assert form in reading.form


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("1, 2, _, 4, ?", "1,2,_,4,_"),
        ("a_1=a_2=1, a_4=5", "1,1,_,5"),
        ("[2.0e+00, 1.23456789e+12, 1e+20]", "2,_,_"),
        (r"1, \frac{3}{2}, 22/12, \dots", "1,3/2,11/6"),
        ("x - x^3/6 + (5 x^5)/120 + O(x^7)", "0,1,0,-1/6,0,1/24,0"),
        ("1, 32, 1,024, 1,048,576", "1,32,1024,1048576"),
        ("1,32,100,200", "1,32,100,200"),
        ("2.718281", "2,7,1,8,2,8,1"),
    ],
)
def test_unknown_terms_fractions_and_digits(text, terms):
    assert joined(read_paste(text).terms) == terms


@pytest.mark.parametrize(
    "text",
    [
        "[0] 1;\n[1] 2, 1;\n[2] 5, 0, 1;\n[3] 7, 4, 3, 1;",
        "[0] 1; [1] 2, 1; [2] 5, 0, 1; [3] 7, 4, 3, 1;",
        "The rows begin:\n 1;\n 2, 1;\n 5, 0, 1;\n 7, 4, 3, 1;\n ...",
        "n\\k | 0 1 2 3\n----+---\n 0 | 1\n 1 | 2 1\n 2 | 5 0 1\n 3 | 7 4 3 1",
        "   1 2 3 4\n1: 1\n2: 2 1\n3: 5 0 1\n4: 7 4 3 1",
        "0 1\n1 2 1\n2 5 0 1\n3 7 4 3 1",
        "Row 1: 1\nRow 2: 2, 1\nRow 3: 5, 0, 1\nRow 4: 7, 4, 3, 1",
        "........1\n......2...1\n....5...0...1\n..7...4...3...1",
        "1 . . .\n2 1 . .\n5 . 1 .\n7 4 3 1",
        "[1 0 0 0]\n\n[2 1 0 0]\n\n[5 0 1 0]\n\n[7 4 3 1]",
        "[1,0,0,0;2,1,0,0;5,0,1,0;7,4,3,1]",
        "[[1,2,5,7],[0,1,0,4],[0,0,1,3],[0,0,0,1]]",
        "{{1}, {2, 1}, {5, 0, 1}, {7, 4, 3, 1}}",
        r"\begin{array}{cccc} 1 \\ 2 & 1 \\ 5 & 0 & 1 \\ 7 & 4 & 3 & 1 \end{array}",
        "T(0,0)=1, T(1,0)=2, T(1,1)=1, T(2,0)=5, T(2,1)=0, T(2,2)=1, "
        "T(3,0)=7, T(3,1)=4, T(3,2)=3, T(3,3)=1",
        "1 + (y + 2)*x + (y^2 + 5)*x^2 + (y^3 + 3*y^2 + 4*y + 7)*x^3 + O(x^4)",
    ],
)
def test_a_triangle_however_it_is_laid_out(text):
    reading = read_paste(text)
    assert joined(reading.terms) == "1,2,1,5,0,1,7,4,3,1"
    assert "your rows mirrored" in [other.name for other in reading.others]


@pytest.mark.parametrize(
    "text",
    [
        "n^2 + 1",
        "2n+1",
        "strings m=0 lo=2",
        "a(n) = a(n-1) + a(n-2), a(0) = 0, a(1) = 1",
        "a(0) = 1, a(1) = 2, a(n) = a(n-1)*a(n-2)",
        "a(0) = 1,\na(1) = 2,\na(n) = 2*a(n-1)",
        "G.f.: (1 + x)/(1 - x)",
        "T(n,k) = binomial(n,k)",
        "sum(k=0, n, k)",
        "binomial(n, 2)",
        "A000108(n+1)",
        "2^n",
    ],
)
def test_a_sequence_is_no_paste(text):
    assert read_paste(text) is None
