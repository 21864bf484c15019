"""The cells of a family that compiled code calls, at arguments that are not known beforehand."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from seqgen.catalog.family import Family
from seqgen.catalog.structure import axes, cells
from seqgen.engine.batch import values_of
from seqgen.engine.method import Planning
from seqgen.engine.request import Args, Request
from seqgen.errors import SeqgenError
from seqgen.formula.values import Number, size_in_bits

_FEW_CELLS = 400
_SHARED_CELLS = 200_000
_LONGEST_STRETCH = 4096
_MOST_BITS_HELD = 2e9
_NEAR_INDEX = 20_000


class Supply(dict[Any, Number]):
    """Near cells come from the definition. Far ones are planned, in ever longer stretches for as
    long as the calls keep close together."""

    def __init__(
        self,
        family: Family,
        args: Args,
        planner: Planning,
        by_definition: Callable[[Args], Number],
    ) -> None:
        """The key is the arguments that are None in `args`."""
        self.family, self.args, self.planner = family, args, planner
        self.by_definition = by_definition
        moving = {name for name, v in zip(family.args[1:], args[1:], strict=True) if v is None}
        self.is_sequence = not moving
        is_shared = moving and moving <= axes(family) and not family.closed_forms
        self.few = _SHARED_CELLS if is_shared else _FEW_CELLS / (10 if moving else 1)
        self.fetched, self.bits = range(0), 0
        self.has_no_better_method = False

    def __missing__(self, key: Any) -> Number:
        values = iter([key] if self.is_sequence else key)
        args = tuple([next(values) if value is None else value for value in self.args])
        family, index = self.family, args[0]
        if family.is_zero_at(args):
            return 0
        is_near = type(index) is not int or cells(family, args) <= self.few
        if not is_near and not (self.has_no_better_method and index < _NEAR_INDEX):
            if self.is_sequence:
                # The neighbours were not asked for, so their errors are nobody's.
                with suppress(SeqgenError):
                    self._fetch(args[1:], self._stretch(index))
            else:
                self._fetch(args[1:], range(index, index + 1), key)
            if key in self:
                return self[key]
        if self.is_sequence and not is_near and not self.has_no_better_method:
            self._fetch(args[1:], range(index, index + 1))
        if key not in self:
            self[key] = self.by_definition(args)
        return self[key]

    def _stretch(self, index: int) -> range:
        last, count = self.fetched, min(2 * len(self.fetched), _LONGEST_STRETCH)
        if last and last.stop <= index <= last.stop + count + 16:
            self.fetched = range(last.stop, index + count)
        elif last and last.start - count - 16 <= index < last.start:
            self.fetched = range(max(self.family.offset, index - count), last.start)
        else:
            self.fetched = range(index, index + 1)
        return self.fetched

    def _fetch(self, settings: Args, indices: range, key: Any = None) -> None:
        offer = self.planner.plan(Request(self.family, settings, indices))
        if not offer.is_foreseen and indices.start < _NEAR_INDEX and not self.family.closed_forms:
            self.has_no_better_method = self.is_sequence
            return
        if self.bits > _MOST_BITS_HELD:
            self.clear()
            self.bits = 0
        for index, value in zip(indices, values_of(offer.run()), strict=False):
            self[index if key is None else key] = value
            self.bits += 1000 + size_in_bits(value)
