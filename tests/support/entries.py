"""A small OEIS, with names of our own, as dumps and in the internal format."""

from tests.support.samples import catalan, fibonacci, joined

FIBONACCI, CATALANS = fibonacci(60), catalan(30)
LARGE = [3**n + 7**n for n in range(20, 50)]
ENTRIES = {
    27: range(1, 78),
    44: [*FIBONACCI[:13], 232, 375, 606, 979],
    45: FIBONACCI[:40],
    108: CATALANS,
    20695: FIBONACCI[3:42],
    39834: [(-1) ** n * term for n, term in enumerate(FIBONACCI[:35])],
    212804: [1, *FIBONACCI[:41]],
    800001: LARGE,
    800002: [2 * term for term in CATALANS],
}
STRIPPED = (
    "# a header\n"
    + "".join(f"A{n:06} ,{joined(terms)},\n" for n, terms in ENTRIES.items())
    + "A900000 ,,\n"
)
NAMES = "# a header\nA000045 Rabbits, à la Pisa\u2028again.\nA000108 Brackets.\n"


def internal(number, terms, name="A sample.", offset=0, keywords="nonn", *more):
    """`more` has further lines, such as "%F a(n) = n."."""
    lines = ["%I", f"%S {joined(terms)}", f"%N {name}", *more, f"%K {keywords}", f"%O {offset},1"]
    return "".join(f"{line[:2]} A{number:06}{line[2:]}\n" for line in lines)


def stripped(entries):
    return "".join(f"A{number:06} ,{joined(terms)},\n" for number, terms in entries.items())
