"""A distribution as the Python API returns it."""

from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

from seqgen.engine.weights import Tabulated
from seqgen.formula.digits import parse_number

Amount: TypeAlias = int | Fraction | Decimal  # a Decimal if it was rounded


class Outcome(NamedTuple):
    value: int | str  # "<=10" or ">=16" for a class at either end
    probability: Amount
    at_most: Amount
    at_least: Amount


def _amount(text: str) -> Amount:
    return Decimal(text) if "." in text or "e" in text else parse_number(text)


class DistributionResult:
    """The attributes are the keys of `dist --format json`.

    Numbers are made when they are asked for, since the command needs only the texts.
    """

    def __init__(self, sequence: str, by: str, n: int, texts: Tabulated) -> None:
        self.sequence, self.by, self.n, self.texts = sequence, by, n, texts

    def __repr__(self) -> str:
        return f"<the distribution of {self.by} in {self.sequence} at n = {self.n}>"

    @cached_property
    def distribution(self) -> list[Outcome]:
        return [
            Outcome(value if "=" in value else int(value), *map(_amount, chances))
            for value, *chances in self.texts.rows
        ]

    @cached_property
    def _summary(self) -> dict[str, Amount]:
        return {key: _amount(text) for key, text in self.texts.summary(False).items()}

    @property
    def total(self) -> Amount:
        return self._summary["total"]

    @property
    def mean(self) -> Amount | None:
        """None, as is the variance, where values are lumped into classes."""
        return self._summary.get("mean")

    @property
    def variance(self) -> Amount | None:
        return self._summary.get("variance")
