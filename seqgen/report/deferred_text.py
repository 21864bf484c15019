"""Output comes in pieces, and a long one may put off its own printing."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias


class Deferred(NamedTuple):
    render: Callable[[], str]
    size: int  # about how many characters it will have


Piece: TypeAlias = str | Deferred
