"""A-numbers, as people type them."""

import re

from seqgen.errors import SeqgenError, excerpt

# An A-number that stands where a formula or a list of terms might, and so needs its A.
NAMED_ENTRY = r"(?i:(?:\S*oeis\.org/\S*)?A[0-9]+[./]?)"
_TYPED = (
    r"(?:(?:https?://)?(?:www\.)?oeis\.org/(?:search\?q=(?:id(?::|%3A))?)?)?"
    r"A?0*([0-9]{1,6})(?:[/?#&].*|[.,;])?"
)


def parse_anumber(text: str) -> str:
    """`A000045` for `a45`, `45`, or the address of the entry or of its b-file."""
    match = re.fullmatch(_TYPED, text.strip(), re.IGNORECASE)
    if match is None:
        raise SeqgenError(f"{excerpt(text)!r} is not an A-number, such as A000045")
    return anumber(int(match[1]))


def anumber(number: int) -> str:
    return f"A{number:06d}"


def entry_url(oeis: str) -> str:
    return f"https://oeis.org/{oeis}"
