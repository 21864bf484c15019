"""A SEQUENCE as the commands and the public functions take it."""

from seqgen.catalog.loader import Catalog
from seqgen.catalog.sequence import Sequence, parse_sequence


def read_sequence(text: str, catalog: Catalog, by: str | None = None) -> Sequence:
    """`by` names a second variable besides n: the column of a table."""
    return parse_sequence(text, catalog.families, by)
