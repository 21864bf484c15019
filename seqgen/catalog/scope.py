"""The families that a formula can call."""

from collections.abc import Mapping

from seqgen.catalog.family import Family
from seqgen.catalog.published import CALLABLE_ENTRY, Provider, Published, PublishedFamily


class Library:
    """The OEIS entries that a catalog's formulas call. `provider` is asked on first use."""

    def __init__(self) -> None:
        self.provider: Provider | None = None
        self._families: dict[tuple[str, int], Family] = {}

    def family(self, oeis: str, arity: int) -> Family:
        if (oeis, arity) not in self._families:
            self._families[oeis, arity] = PublishedFamily(oeis, arity, self._terms)
        return self._families[oeis, arity]

    def _terms(self, oeis: str) -> Published | None:
        return self.provider(oeis) if self.provider else None


class Scope(dict[str, Family]):
    """Families by name. An inner scope starts as a copy of the outer one."""

    def __init__(self, outer: Mapping[str, Family]) -> None:
        super().__init__(outer)
        self.library: Library = outer.library if isinstance(outer, Scope) else Library()
        self.empty_catalog = ""  # the user's file, if it holds nothing

    def entry(self, name: str, arity: int) -> Family | None:
        """The entry that `name` calls, unless a family has taken the name."""
        is_entry = name not in self and CALLABLE_ENTRY.fullmatch(name)
        return self.library.family(name, arity) if is_entry else None
