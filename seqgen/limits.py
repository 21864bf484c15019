"""Limits on size and work, and the meter that holds one request to them."""

import math
from typing import NamedTuple

from seqgen.errors import LimitError, SeqgenError

MAX_FORMULA_LENGTH = 20_000
MAX_FORMULA_DEPTH = 100
BITS_PER_DIGIT = math.log2(10)

# Near this size GMP aborts the process, so no flag lifts it.
_HARD_NUMBER_BITS = 2**35


class Limits(NamedTuple):
    """What one request may take. docs/limits.md explains each."""

    number_digits: float = 2e7
    terms: float = 1e7
    output_digits: float = 5e9
    steps: float = 5e7
    additions: float = 2e9
    degree: float = 2e4
    memory_bytes: float = 1e9
    file_bytes: float = 1e8
    dump_bytes: float = 5e8


DEFAULT_LIMITS = Limits()
NO_LIMITS = Limits(*[math.inf] * len(Limits._fields))


def _refuse(what: str, limit: float, unit: str) -> LimitError:
    return LimitError(f"{what} the limit of {limit:,.0f} {unit}")


class Budget:
    """Meters one request. A step is about one operation on small numbers."""

    def __init__(self, limits: Limits = DEFAULT_LIMITS) -> None:
        self.limits = limits
        self.restart()

    def restart(self) -> None:
        self.steps_left = self.limits.steps
        self.additions_left = self.limits.additions

    def spend(self, steps: float) -> None:
        if steps > self.steps_left:
            self.check_steps(steps)
        self.steps_left -= steps

    def check_steps(self, steps: float) -> None:
        if steps > self.steps_left:
            raise _refuse("the work would pass", self.limits.steps, "evaluation steps")

    def earn(self, steps: float) -> None:
        """Credit delivered terms, so that a long cheap table is not taken for a runaway."""
        self.steps_left = min(self.steps_left + steps, self.limits.steps)

    def spend_additions(self, additions: float) -> None:
        self.check_additions(additions)
        self.additions_left -= additions

    def check_additions(self, additions: float) -> None:
        if additions > self.additions_left:
            raise _refuse("the work would pass", self.limits.additions, "additions")

    def check_number(self, bits: float) -> None:
        if bits > self.limits.number_digits * BITS_PER_DIGIT:
            raise _refuse("a number would pass", self.limits.number_digits, "digits")
        if bits > _HARD_NUMBER_BITS:
            raise SeqgenError("a number would be too large for any memory")

    def check_terms(self, count: int) -> None:
        if count > self.limits.terms:
            raise _refuse("the request would pass", self.limits.terms, "terms")
        if count > 2**62:
            raise SeqgenError("the request has more terms than any disk holds")

    def check_output(self, bits: float) -> None:
        if bits > self.limits.output_digits * BITS_PER_DIGIT:
            raise _refuse("the result would pass", self.limits.output_digits, "digits in all")

    def check_degree(self, degree: int) -> None:
        if degree > self.limits.degree:
            raise _refuse("the generating function would pass", self.limits.degree, "in degree")

    def check_memory(self, size: float) -> None:
        if size > self.limits.memory_bytes:
            raise _refuse("the values held would pass", self.limits.memory_bytes, "bytes")
