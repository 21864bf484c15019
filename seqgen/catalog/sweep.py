"""The settings at which a family is tabulated or searched."""

from collections.abc import Iterator, Mapping

from seqgen.catalog.family import Family
from seqgen.catalog.grid import points
from seqgen.catalog.sequence import at_settings, check_definition, check_settings
from seqgen.errors import SeqgenError
from seqgen.formula.nodes import Apply
from seqgen.notices import warn

_WHEN_UNLISTED = "0..3"


def sweep(family: Family, grid: Mapping[str, str], chosen: Mapping[str, str]) -> Iterator[Apply]:
    """The family at each point of the grid that lies in its domain.

    `chosen` outranks the family's own grid, which outranks the catalog's.
    """
    try:
        check_definition(family)
    except SeqgenError as error:
        warn(f"{family.name} is left out: {error}")
        return
    names = family.args[1:]
    fallback = {name: family.default_texts.get(name, _WHEN_UNLISTED) for name in names}
    values = {**fallback, **grid, **family.grid, **chosen}
    seen = set()
    for point in points(names, values):
        settings = {name: point[name] for name in names}
        try:
            check_settings(family, settings)
        except SeqgenError:
            continue
        if (call := at_settings(family, settings)) not in seen:
            seen.add(call)
            yield call
