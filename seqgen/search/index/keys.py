"""The keys under which the index files an entry, and under which a query looks for it.

A key is a CRC of a window of terms. Signs are dropped first, so one search finds both kinds.
"""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import repeat
from math import gcd
from operator import sub
from zlib import crc32

# One-digit terms say little, so they are also filed in longer windows.
_SMALL_WINDOW, _FEW_VALUES_WINDOW = 7, 18
_SMALL_STRETCH = re.compile(rb"\0{%d,}" % _SMALL_WINDOW)
_TELLING_DIGITS = 7
OPENINGS = (4, 6, 8, 11)
SHAPE_TERMS = 5
# Only this many leading terms are filed by shape, differences and every second term, to save room.
LEADING_TERMS = 22
LONGEST_TERM = 600

Shape = tuple[int, int, int, int]


def _windows(terms: Sequence[bytes], size: int) -> Iterator[bytes]:
    return map(b",".join, zip(*(terms[start:] for start in range(size)), strict=False))


def exact_keys(terms: Sequence[bytes]) -> set[int]:
    keys = set(map(crc32, _windows(terms, 3)))
    keys.update([crc32(term) for term in terms if len(term) >= _TELLING_DIGITS])
    sizes = list(map(len, terms))
    if sizes.count(1) >= _SMALL_WINDOW:
        for stretch in _SMALL_STRETCH.finditer(bytes([size > 1 for size in sizes])):
            small = terms[stretch.start() : stretch.end()]
            keys.update(map(crc32, _windows(small, _SMALL_WINDOW)))
            if len(small) >= _FEW_VALUES_WINDOW and len(set(small)) <= 3:
                keys.update(map(crc32, _windows(small, _FEW_VALUES_WINDOW)))
    return keys


def opening_keys(terms: Sequence[bytes]) -> set[int]:
    """For an entry's very first terms. Small ones occur somewhere in too many entries."""
    return {crc32(b",".join(terms[:size]), 4) for size in OPENINGS if size <= len(terms)}


def opening_key(terms: Sequence[bytes]) -> int:
    """The most telling of `opening_keys`."""
    size = max((size for size in OPENINGS if size <= len(terms)), default=0)
    return crc32(b",".join(terms[:size]), 4)


def term_keys(terms: Sequence[int]) -> set[int]:
    return exact_keys(unsigned(terms))


def alternate_keys(terms: Sequence[bytes]) -> set[int]:
    """For terms that are every second term of an entry."""
    return set(map(crc32, _windows(terms, 4), repeat(1)))


def shapes(terms: Sequence[int]) -> Iterator[tuple[int, Shape]]:
    """Each window's differences in lowest terms, which a factor and a summand leave alone."""
    steps = list(map(sub, terms[1:], terms))
    for place, (a, b, c, d) in enumerate(zip(steps, steps[1:], steps[2:], steps[3:], strict=False)):
        if not a == b == c == d:
            unit = gcd(a, b, c, d) if (a or b or c or d) > 0 else -gcd(a, b, c, d)
            yield place, (a // unit, b // unit, c // unit, d // unit)


def shape_keys(terms: Sequence[int]) -> set[int]:
    return {crc32(b"%x,%x,%x,%x" % shape, 2) for _, shape in shapes(terms)}


def difference_keys(third_differences: Sequence[int]) -> set[int]:
    """Third differences, unlike an entry, follow from its first or second differences."""
    return set(map(crc32, _windows([b"%x" % term for term in third_differences], 4), repeat(3)))


def every_second_keys(terms: Sequence[int]) -> set[int]:
    return alternate_keys(unsigned(terms))


def unsigned(terms: Sequence[int]) -> list[bytes]:
    return [b"%d" % abs(term) for term in terms]


def integers(terms: Sequence[str]) -> list[int]:
    """The terms up to the first that is longer than any that an entry lists."""
    if max(map(len, terms), default=0) > LONGEST_TERM:
        terms = terms[: next(i for i, term in enumerate(terms) if len(term) > LONGEST_TERM)]
    return list(map(int, terms))


def entry_keys(text: str) -> set[int]:
    terms = text.replace("-", "").encode().split(b",")
    leading = terms[:LEADING_TERMS]
    values = integers(text.split(",", LEADING_TERMS)[:LEADING_TERMS])
    return (
        exact_keys(terms)
        | opening_keys(terms)
        | alternate_keys(leading[::2])
        | alternate_keys(leading[1::2])
        | shape_keys(values)
        | difference_keys(
            [
                d - a + 3 * (b - c)
                for a, b, c, d in zip(values, values[1:], values[2:], values[3:], strict=False)
            ]
        )
    )


def batch_keys(entries: Sequence[tuple[int, str, str]]) -> list["array[int]"]:
    """For each entry's number, terms in the dump, and terms in the internal format."""
    return [
        array("I", set().union(*map(entry_keys, versions(dumped, own))))
        for _, dumped, own in entries
    ]


def versions(dumped: str, own: str) -> list[str]:
    """The longer of two lists of terms if it continues the other; otherwise both, `own` first."""
    short, long = sorted((dumped, own), key=len)
    return [long] if not short or f"{long},".startswith(f"{short},") else [own, dumped]
