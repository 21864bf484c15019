"""Options that the commands and the public functions take alike."""

from seqgen.catalog.grid import value_set
from seqgen.engine.request import Columns
from seqgen.errors import SeqgenError
from seqgen.formula.digits import Rounding


def read_rounding(digits: int | None, places: int | None) -> Rounding | None:
    if digits is not None and places is not None:
        raise SeqgenError("give --digits or --places, not both")
    count = places if digits is None else digits
    if count is not None and not 1 <= count <= 10**6:
        raise SeqgenError("round to between 1 and 1,000,000 digits")
    return None if count is None else Rounding(count, after_point=digits is None)


def read_columns(columns: str | range | None) -> Columns | None:
    """The same columns for every row, or a text such as `0..n`."""
    if columns is None:
        return None
    if isinstance(columns, range):
        return lambda _: columns
    span = value_set(columns).require_span().require_only(["n"])
    return lambda n: span.span({"n": n})
