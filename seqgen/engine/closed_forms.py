"""Closed forms that a family names for special cases."""

from itertools import islice, product

from seqgen.catalog.family import ClosedForm, Family
from seqgen.engine.general import Args, General
from seqgen.errors import SeqgenError
from seqgen.formula.digits import brief
from seqgen.formula.nodes import free_names
from seqgen.formula.values import length

_SMALL = range(5)
_MOST_TRIALS = 10_000


class ClosedForms:
    def __init__(self, general: General, by_definition: bool) -> None:
        self.general, self.by_definition = general, by_definition
        self._trusted: set[int] = set()

    def find(self, family: Family, settings: Args, indices: range) -> ClosedForm | None:
        """A form that holds at all of `indices`, and in every column if a setting is None."""
        if self.by_definition and not family.is_builtin:
            return None
        variables = dict(zip(family.args, (indices.start, *settings), strict=True))
        moving = {name for name, value in variables.items() if value is None}
        if length(indices) > 1:
            moving.add(family.args[0])
        for form in family.closed_forms:
            with family.place.blamed("closed_form"):
                if moving.isdisjoint(free_names(form.when)) and self.general.evaluate(
                    form.when, variables
                ):
                    if id(form) not in self._trusted:
                        self._compare_with_definition(family, form, settings)
                        self._trusted.add(id(form))
                    return form
        return None

    def _compare_with_definition(self, family: Family, form: ClosedForm, settings: Args) -> None:
        """A form is used only once it has agreed with the definition on small arguments."""
        choices = [_SMALL if value is None else {*_SMALL, value} for value in settings]
        trials = product(*choices, [family.offset + step for step in _SMALL])
        for *others, n in islice(trials, _MOST_TRIALS):
            args = (n, *others)
            variables = dict(zip(family.args, args, strict=True))
            if not self.general.evaluate(form.when, variables) or not family.admits(variables):
                continue
            closed = self.general.evaluate(form.formula, variables)
            if closed != (defined := self.general.value(family, args)):
                raise SeqgenError(
                    f"gives {brief(closed)} for {family.label(args)}, "
                    f"but the {family.kind} gives {brief(defined)}"
                )
