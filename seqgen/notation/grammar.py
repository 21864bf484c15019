"""What the readers of sums and conditions need of the reader of expressions, which calls them."""

from abc import ABC, abstractmethod

from seqgen.formula.nodes import Node
from seqgen.notation.readings import Readings
from seqgen.notation.tokens import Cursor


class Grammar(Cursor, ABC):
    readings: Readings
    in_condition = False  # there `n!=3` is no factorial, and `mod` belongs to a congruence
    retries = 0  # how often a stretch was read again, which must stay bounded

    @abstractmethod
    def expression(self) -> Node: ...

    @abstractmethod
    def term(self) -> Node: ...

    def sees_unequal(self) -> bool:
        is_sign = bool(self.sees("! =")) and self.touches(1)
        return is_sign and (self.in_condition or not self.touches())
