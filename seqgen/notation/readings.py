"""The places where a line can be read in more than one way."""

from collections.abc import Collection
from typing import NamedTuple

from seqgen.errors import excerpt


class Doubt(NamedTuple):
    kind: str  # names the other reading, or is empty for a guess that has none
    message: str


class Readings:
    """Takes the usual reading, except for the kinds in `others`, and notes each choice."""

    def __init__(self, others: Collection[str] = ()) -> None:
        self.others = others
        self.doubts: list[Doubt] = []

    def is_other(self, kind: str, written: str, usual: str, other: str) -> bool:
        if kind in self.others:
            usual, other = other, usual
        self.doubts.append(Doubt(kind, f"{excerpt(written)} is read as {usual}, not as {other}"))
        return kind in self.others

    def guess(self, written: str, meaning: str) -> None:
        self.doubts.append(Doubt("", f"{excerpt(written)} is taken to be {meaning}"))

    def take(self) -> tuple[Doubt, ...]:
        """The doubts since the last call."""
        doubts, self.doubts = tuple(dict.fromkeys(self.doubts)), []
        return doubts
