"""The terminal report of `validate` and `audit`: what needs attention, then one line of totals."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator

from seqgen.report.escaping import one_line
from seqgen.report.model import FAILED, PASSED, Item, Report

Paint = Callable[[str, str], str]
_ALIKE_SHOWN = 3


def plain(text: str, colour: str) -> str:
    return text


def _colour(item: Item) -> str:
    return "red" if item.status in FAILED else "green" if item.status in PASSED else "yellow"


def _facts(item: Item) -> dict[str, str]:
    return {
        "printed": item.statement,
        "found": item.detail,
        "correction": item.correction,
        "compared": item.measure,
        "note": item.note,
        "read as": item.reading,
        "at": f"{item.place.path}:{item.place.line}",
    }


def explanation(item: Item, keys: Collection[str] | None = None) -> list[str]:
    return [
        f"{key + ':':12}{one_line(text)}"
        for key, text in _facts(item).items()
        if text and (keys is None or key in keys)
    ]


def _shown(item: Item, verbose: bool) -> tuple[str, ...]:
    if item.status == "unavailable":
        return ()
    if verbose:
        return ("printed", "correction", "compared", "note", "read as", "at")
    # A formula is too long to repeat at a glance; its correction names the place in it.
    printed = ("printed",) if item.url else ()
    return (*printed, "correction", *(("at",) if item.status in FAILED else ()))


def render_text(report: Report, verbose: bool, paint: Paint = plain) -> Iterator[str]:
    causes: Counter[str] = Counter()
    for item in report.notable:
        if item.status == "unavailable" and not verbose:
            causes[item.detail] += 1
            if causes[item.detail] > _ALIKE_SHOWN:
                continue
        heading = one_line(f"{item.title}: {item.detail}")
        yield f"{paint(item.status.upper(), _colour(item))} {heading}\n"
        yield from (f"    {line}\n" for line in explanation(item, _shown(item, verbose)))
    for cause, count in causes.items():
        if count > _ALIKE_SHOWN:
            yield f"{count - _ALIKE_SHOWN} more unavailable (-v lists them): {one_line(cause)}\n"
    for item in report.items:
        if item.status in PASSED and (verbose or item.detail):
            remarks = "".join(f". {remark}" for remark in (item.detail, item.reading) if remark)
            line = one_line(f"{item.title}: {item.statement}; {item.measure}{remarks}")
            yield f"{paint(item.status, _colour(item))} {line}\n"
    yield report.totals + "\n"
