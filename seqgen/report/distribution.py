"""A distribution as text, CSV or JSON."""

import json
from collections.abc import Iterator

from seqgen.api.distributions import DistributionResult, Outcome
from seqgen.report.terms import csv_lines

_WIDEST_ALIGNED = 40


def render_distribution(result: DistributionResult, style: str) -> Iterator[str]:
    by, keys = result.by, Outcome._fields
    rows, summary = result.texts.rows, result.texts.summary
    if style == "json":
        head = {"sequence": result.sequence, "by": by, "n": result.n}
        outcomes = [dict(zip(keys, row, strict=True)) for row in rows]
        yield json.dumps({**head, **summary(False), "distribution": outcomes}, indent=2) + "\n"
    elif style == "text":
        table = [[by, f"P(= {by})", f"P(<= {by})", f"P(>= {by})"], *rows]
        widths = [
            min(_WIDEST_ALIGNED, max(map(len, column))) for column in zip(*table, strict=True)
        ]
        for row in table:
            yield "  ".join(map(str.ljust, row, widths)).rstrip() + "\n"
        yield from (f"{key}: {value}\n" for key, value in summary(True).items())
    else:
        yield from csv_lines([[by, *keys[1:]]], "csv")
        yield from csv_lines(rows, style)
