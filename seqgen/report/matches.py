"""The results of `lookup` as text or JSON."""

from collections.abc import Iterator
from typing import Any

from seqgen.errors import excerpt
from seqgen.report.escaping import counted, one_line
from seqgen.search.results import Lookup


def lookup_record(value: Any) -> Any:
    """A result as JSON's lists and objects."""
    if hasattr(value, "_asdict"):
        return {key.rstrip("_"): lookup_record(one) for key, one in value._asdict().items()}
    return list(map(lookup_record, value)) if isinstance(value, list) else value


def render_lookup(result: Lookup) -> Iterator[str]:
    for hit in lookup_record(result.oeis):
        yield f"{hit['oeis']}  {one_line(hit['name'] or '')}".rstrip() + "\n"
        yield (
            f"    {hit['url']}  {counted(hit['terms'], 'term agrees', 'terms agree')}; "
            f"your term {hit['query_position']} is its term {hit['entry_position']}\n"
        )
        if hit["transform"]:
            yield f"    transform: {excerpt(hit['transform'], 120)}\n"
        if miss := hit["near_miss"]:
            yield (
                f"    near miss: your term {miss['position']} is {excerpt(miss['query'])}, "
                f"where the entry has {excerpt(miss['entry'])}\n"
            )
    if not result.oeis and not result.error:
        yield "No OEIS entry that was searched matches.\n"
    if result.catalog:
        yield "\nIn the catalog, from n = 0:\n"
        yield from (f"    {match.formula}\n" for match in result.catalog)
    if guess := result.recurrence:
        yield f"\nA guessed recurrence: {guess.text}\n"
        yield f"    It also predicts the {guess.held_out} terms that were held out of the fit.\n"
