"""A distribution as text, CSV or JSON."""

import json
from collections.abc import Iterator

from seqgen.engine.distribution import Distribution, share
from seqgen.formula.digits import Rounding, display

_WIDEST_ALIGNED = 40


def render_distribution(
    distribution: Distribution, name: str, by: str, n: int, style: str, rounding: Rounding | None
) -> Iterator[str]:
    total = distribution.total
    rows = (
        [label, *(share(weight, total, rounding) for weight in weights)]
        for label, *weights in distribution.outcomes()
    )
    summary = {"total": display(distribution.mass, rounding)}
    if not distribution.is_classed:
        moments = (display(moment, rounding) for moment in distribution.moments())
        summary |= dict(zip(("mean", "variance"), moments, strict=True))
    keys = ["value", "probability", "at_most", "at_least"]
    if style == "json":
        outcomes = [dict(zip(keys, row, strict=True)) for row in rows]
        document = {"sequence": name, "by": by, "n": n, **summary, "distribution": outcomes}
        yield json.dumps(document, indent=2) + "\n"
    elif style == "csv":
        yield ",".join([by, *keys[1:]]) + "\n"
        yield from (",".join(row) + "\n" for row in rows)
    else:
        table = [[by, f"P(= {by})", f"P(<= {by})", f"P(>= {by})"], *rows]
        widths = [
            min(_WIDEST_ALIGNED, max(map(len, column))) for column in zip(*table, strict=True)
        ]
        for row in table:
            yield "  ".join(map(str.ljust, row, widths)).rstrip() + "\n"
        if distribution.mass == 1 or len(summary["total"]) > _WIDEST_ALIGNED:
            del summary["total"]
        yield from (f"{key}: {value}\n" for key, value in summary.items())
