"""The A-numbers in a text, with ranges such as A183877--A183883 expanded."""

import re
from collections.abc import Callable, Iterator

from seqgen.catalog.anumber import anumber

# Six digits wherever they stand; fewer only where a link or a macro shows that one is meant.
_CITATION = re.compile(
    r"(?<![A-Za-z0-9])[Aa]([0-9]{6})(?![0-9A-Za-z])"
    r"|(?:oeis\.org/|\\(?:seqnum|oeis)[A-Za-z]*\s*\{\s*|\bOEIS[\s~:]*(?=A))A?([0-9]{1,6})(?![0-9])",
    re.IGNORECASE,
)
_MARKUP = re.compile(
    r"https?://(?:www\.)?|\\(?![lc]?dots|text(?:endash|ellipsis))[A-Za-z]+|\\[,; ]|[][{}()$*_`<>]"
)
_DASH = r"--|–|\u2012|\\textendash"
_LONGEST_RANGE, _LONGEST_GAP = 1000, 200
# What may join the ends of a range, how long it may then be, and whether it must be one.
_JOINTS = (
    (re.compile(rf"\s*(?:{_DASH}|through|thru|\.\.)\s*"), _LONGEST_RANGE, True),
    (re.compile(r"[\s,]*(?:\.\.\.|…|\\[lc]?dots[a-z]?|\\textellipsis)[\s,]*"), 100, True),
    # These also stand for a difference, or for a map from one sequence to another.
    (re.compile(r"[-\u2010\u2011—]|---|\s+to\s+"), 30, False),
)
_SHORT_END = re.compile(rf"\}}?(?:{_DASH})([0-9]{{1,6}})(?![0-9A-Za-z]|[.,][0-9])")


def cited_numbers(text: str, doubt: Callable[[int, str], None]) -> Iterator[tuple[str, int]]:
    """Each with its position. `doubt` hears of what looks like a range but cannot be one."""
    last, end = None, 0
    for match in _CITATION.finditer(text):
        number, gap = int(match[1] or match[2]), text[end : match.start()]
        if last is not None and len(gap) <= _LONGEST_GAP:
            gap = _MARKUP.sub("", gap).replace("~", " ")
            for longest, is_meant in (rule for joint, *rule in _JOINTS if joint.fullmatch(gap)):
                if 0 <= number - last <= longest:
                    yield from ((anumber(inner), end - 1) for inner in range(last + 1, number))
                elif is_meant:
                    doubt(end - 1, f"{anumber(last)} to {anumber(number)} is not taken as a range")
        yield anumber(number), match.end() - 1
        last, end = number, match.end()
        if short := _SHORT_END.match(text, end):
            final = int(f"{number:06d}"[: -len(short[1])] + short[1])
            if final - number <= _LONGEST_RANGE:
                yield from ((anumber(inner), end) for inner in range(number + 1, final + 1))
