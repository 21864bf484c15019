"""What is said of an entry's statements."""

from typing import NamedTuple

STATUSES = ("holds", "shifted", "fails", "unread")


class Difference(NamedTuple):
    n: int  # for a table, the index among its terms
    published: str
    computed: str


class Verdict(NamedTuple):
    status: str
    detail: str = ""
    terms: int = 0
    first: int | None = None
    last: int | None = None
    difference: Difference | None = None
    shift: int | None = None  # it holds with a(n + shift) in place of a(n)
    statement: str = ""  # as it was read
    uses: tuple[str, ...] = ()  # the other entries on whose published terms it rests
    line: str = ""
    field: str = "F"  # F, N for the name, or H for a signature

    def doubted(self, cause: str) -> "Verdict":
        return Verdict("unread", f"it does not hold as read, but {cause}", statement=self.statement)


class EntryVerdicts(NamedTuple):
    oeis: str
    name: str
    evidence: str  # entry or b-file
    formulas: list[Verdict]
    unavailable: str = ""  # why nothing could be checked
    is_withdrawn: bool = False
