"""What a sweep finds."""

from typing import Any, NamedTuple

from seqgen.catalog.shapes import Triangle


class Match(NamedTuple):
    """As a claim, it holds on every term that the index lists from `first` on."""

    oeis: str
    name: str
    formula: str
    first: int | None  # the `from` of a claim, if the entry's first terms differ
    offset: int
    is_offset_known: bool
    agreed: int
    sequences: list[str]  # every setting that matches, the formula's first
    triangle: Triangle | None = None


class Unmatched(NamedTuple):
    sequences: list[str]  # settings with the same terms
    terms: str  # joined by commas
    oeis: str = ""  # the entry that a claim gives for it, if any does


class Discovery(NamedTuple):
    covered: list[Match]
    uncited: list[Match]
    claimed: list[Unmatched]
    absent: list[Unmatched]
    too_plain: int
    families: dict[str, Any]  # the user's definitions, as TOML's tables
