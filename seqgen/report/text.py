"""The terminal report of `validate` and `audit`: what needs attention, then one line of totals."""

from collections.abc import Callable, Iterator

from seqgen.report.escaping import one_line
from seqgen.report.model import FAILED, PASSED, Item, Report

Paint = Callable[[str, str], str]
_ALIKE_SHOWN = 3


def plain(text: str, colour: str) -> str:
    return text


def explanation(item: Item) -> list[str]:
    lines = [f"printed:    {item.statement}"]
    if item.detail:
        lines.append(f"found:      {item.detail}")
    if item.correction:
        lines.append(f"correction: {item.correction} ({item.measure})")
    if item.note:
        lines.append(f"note:       {item.note}")
    if item.status in FAILED:
        lines.append(f"at:         {item.place.path}:{item.place.line}")
    return list(map(one_line, lines))


def render_text(report: Report, verbose: bool, paint: Paint = plain) -> Iterator[str]:
    unavailable = [item for item in report.notable if item.status == "unavailable"]
    skipped = [item for item in unavailable if item.detail.startswith("not requested")]
    folded = skipped[1:] if not verbose and len(skipped) > _ALIKE_SHOWN else []
    for item in report.notable:
        if item in folded:
            if item is folded[0]:
                yield f"{paint('UNAVAILABLE', 'yellow')} {len(folded)} more, likewise; -v lists them\n"
            continue
        label = paint(item.status.upper(), "red" if item.status in FAILED else "yellow")
        yield one_line(f"{{}} {item.title}: {item.detail}").replace("{}", label, 1) + "\n"
        if item.status in FAILED or (item.status == "erratum" and (verbose or item.url)):
            yield from (
                f"    {line}\n"
                for line in explanation(item._replace(detail="", note=item.note * verbose))
            )
        elif item.correction:
            yield f"    correction: {one_line(item.correction)}\n"
    for item in report.items:
        if item.status in PASSED and (verbose or item.detail):
            remarks = "".join(f". {remark}" for remark in (item.detail, item.reading) if remark)
            line = one_line(f"{item.title}: {item.statement}: {item.measure}{remarks}")
            yield f"{paint(item.status, 'green')} {line}\n"
    yield report.totals + "\n"
