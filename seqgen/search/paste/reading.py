"""What a paste was taken to mean."""

from collections.abc import Sequence
from typing import NamedTuple

UNKNOWN = "_"


class Rearranged(NamedTuple):
    """Another order or choice of the terms, in which an entry may list them."""

    name: str
    places: Sequence[int]


class Reading(NamedTuple):
    terms: list[str]  # integers and fractions in canonical decimal, or UNKNOWN
    form: str  # such as "a list"
    others: Sequence[Rearranged] = ()
    first: int = 0  # the index of the first term, where the paste says

    def __str__(self) -> str:
        unknown = self.terms.count(UNKNOWN)
        count = f"{len(self.terms)} term{'s' * (len(self.terms) != 1)}"
        return f"{self.form}, {count}" + f", {unknown} of them unknown" * bool(unknown)
