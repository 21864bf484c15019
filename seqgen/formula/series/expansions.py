"""The expansions of one series: made for each setting, kept, and doubled when they fall short."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from seqgen.errors import SeqgenError, UndecidedError
from seqgen.formula import nodes
from seqgen.formula.closures import Closures, Variables
from seqgen.formula.nodes import Call, Literal, Node
from seqgen.formula.series import bounds
from seqgen.formula.series.compiler import SeriesCompiler
from seqgen.formula.series.truncated import (
    Order,
    TooShort,
    coefficient_in,
    is_whole,
    rank_of,
    size_in_bytes,
)
from seqgen.formula.values import INF, Infinity

_EXPANSIONS_KEPT = 256
_BYTES_KEPT = 50_000_000
_FIRST_SPAN = 16
_SEARCHED_SPAN = 512
_MOST_ATTEMPTS = 8


class _Short(NamedTuple):
    """A coefficient that lies `missing` beyond what is known in the variable of `rank`."""

    rank: int
    missing: Order


class Expansion(NamedTuple):
    value: Any
    spans: list[int]
    proof: bounds.Proof
    is_whole: bool  # it has no negative powers

    def shortfall(self, exponents: Sequence[int]) -> _Short | None:
        value = self.value
        for rank, exponent in enumerate(exponents):
            if rank_of(value) == rank and value.order is not INF and exponent >= value.order:
                return _Short(rank, exponent - value.order)
            if rank + 1 < len(exponents):
                value = coefficient_in(value, rank, exponent)
        return None

    def at(self, exponents: Sequence[int]) -> Any:
        value = self.value
        for rank, exponent in enumerate(exponents):
            value = coefficient_in(value, rank, exponent)
        return value


class Expansions:
    """Of one series, for each value of the other names in it."""

    def __init__(
        self, series: Node, variables: Sequence[str], plain: Closures, watched: Sequence[Node] = ()
    ) -> None:
        self.parameters = sorted(nodes.free_names(series) - set(variables))
        self.compiler = SeriesCompiler(plain, variables, dict.fromkeys(map(id, watched), 0))
        self.code = self.compiler.settled(series)
        # Only a rational function is sure to show that it is 0, once it is carried far enough.
        self.is_rational = not any(
            (isinstance(part, Call) and not self.compiler.is_plain(part)) or part == Literal(INF)
            for part in nodes.walk(series)
        )
        self.kept: dict[tuple[Any, ...], Expansion] = {}
        self.kept_bytes = 0

    def find(self, variables: Variables, exponents: list[int], looks_ahead: bool) -> Expansion:
        """An expansion that holds the coefficient."""
        key = tuple([variables[name] for name in self.parameters])
        expansion = self.kept.get(key)
        if expansion is None:
            spans = [max(exponent + 1, _FIRST_SPAN) for exponent in exponents]
        elif (short := expansion.shortfall(exponents)) is None:
            return expansion
        else:
            spans = [
                max(exponent + 1, 2 * span) if rank == short.rank or exponent >= span else span
                for rank, (span, exponent) in enumerate(
                    zip(expansion.spans, exponents, strict=True)
                )
            ]
        if not looks_ahead:
            # From the shortest start, the series is carried just as far as it must be.
            spans = [1] * len(exponents)
        expansion = self._reach(variables, exponents, spans)
        size = size_in_bytes(expansion.value)
        if len(self.kept) >= _EXPANSIONS_KEPT or self.kept_bytes + size > _BYTES_KEPT:
            self.kept, self.kept_bytes = {}, 0
        self.kept[key] = expansion
        self.kept_bytes += size
        return expansion

    def _reach(self, variables: Variables, exponents: list[int], spans: list[int]) -> Expansion:
        """Terms cancel, so how far to carry a series shows only afterwards."""
        hopeless = (_SEARCHED_SPAN + 8 * max(*spans, *exponents)) // len(spans) ** 2
        for attempt in itertools.count():
            try:
                expansion = self._expand(variables, spans)
            except TooShort:
                if max(spans) > hopeless and not self.is_rational:
                    break
                spans = [2 * span + _FIRST_SPAN for span in spans]
                continue
            if (short := expansion.shortfall(exponents)) is None:
                return expansion
            if attempt > _MOST_ATTEMPTS and not self.is_rational:
                break
            spans = list(spans)
            spans[short.rank] += (int(short.missing) + 1) << attempt
        raise UndecidedError(
            "a series whose first term is needed, such as a divisor, is 0 as far as it was computed"
        )

    def _expand(self, variables: Variables, spans: list[int]) -> Expansion:
        compiler = self.compiler
        # A family in the series may lead back here.
        outer, compiler.ring.spans = compiler.ring.spans, list(spans)
        try:
            value = self.code({**variables, **compiler.generators()})
        finally:
            compiler.ring.spans = outer
        if isinstance(value, Infinity):
            raise SeqgenError(f"a coefficient cannot be {value}")
        reaches = {key: loop.reaches for key, loop in compiler.loops.items()}
        return Expansion(value, spans, bounds.Proof.of(compiler.watched, reaches), is_whole(value))
