"""Mark where a printed formula and its correction differ."""

from difflib import SequenceMatcher

from seqgen.report.typeset.boxes import EMPTY, TIMES, Box, row


def mark_differences(old: Box, new: Box) -> tuple[Box, Box]:
    """Each with the least parts marked that account for the change."""
    if old == new:
        return old, new
    if "row" in (old.kind, new.kind):
        olds, news = _terms(old, new), _terms(new, old)
        if len(olds) != len(news) and not (set(olds) & set(news)) - {TIMES}:
            return _marked(old), _marked(new)
        return _in_rows(olds, news)
    if old.parts and (old.kind, old.text, len(old.parts)) == (new.kind, new.text, len(new.parts)):
        olds, news = zip(*map(mark_differences, old.parts, new.parts), strict=True)
        return old._replace(parts=olds), new._replace(parts=news)
    return _marked(old), _marked(new)


def _terms(box: Box, other: Box) -> tuple[Box, ...]:
    """A row that the other one holds whole is not taken apart."""
    return box.parts if box.kind == "row" and box not in other.parts else (box,)


def _marked(*parts: Box) -> Box:
    return EMPTY if row(*parts) == EMPTY else Box("marked", "", (row(*parts),))


def _in_rows(olds: tuple[Box, ...], news: tuple[Box, ...]) -> tuple[Box, Box]:
    pairs: list[tuple[Box, Box]] = []
    matcher = SequenceMatcher(None, olds, news, autojunk=False)
    changes = [(olds[a:b], news[c:d]) for _, a, b, c, d in matcher.get_opcodes()]
    for before, after in changes:
        if len(before) == len(after):
            pairs += map(mark_differences, before, after)
        else:
            pairs.append((_marked(*before), _marked(*after)))
    return row(*(old for old, _ in pairs)), row(*(new for _, new in pairs))
