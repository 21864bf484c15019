"""Which of an entry's lines state formulas, and whether each can be read alone."""

import re
from collections.abc import Iterator, Mapping, Sequence

from seqgen.checks.entries.lines import LineChecker
from seqgen.checks.entries.verdicts import Verdict
from seqgen.limits import Limits
from seqgen.notation.credits import without_credits
from seqgen.oeis.entries import Entry

_SIGNATURE = re.compile(r"signature\s*\([^()]*\)")
_MAY_BE_A_FORMULA = re.compile(r"[=^!*]|[Gg]\.f\.|xpansion of [^a-z]|[0-9]n\b|\(x\)")
_IS_A_FORMULA = re.compile(r"a\(n\) ?=|(?:[EO]\.g|G)\.f\.")
_OPEN_END = re.compile(r"(?:[-+*/=,;:(\[{^]|\b(?:where|with|and|for|if|then|by|or))$")
_OPEN_START = re.compile(
    r"[-+*/=)\]}]|\.\.|(?:[Ww]here|with|and|if|when|else|[Oo]therwise|or|except|unless|Here)\b"
    r"|for\b[^=]*(?:[<>]=[^=]*)*$"
)
_SETS_THE_SCENE = re.compile(r"(?i)^\W*(?:let|define|put|with|if|for|assum|suppos|set)|offset")


def check_entry(entry: Entry, called: Mapping[str, Entry], limits: Limits) -> list[Verdict]:
    """For the formula lines in order, then the signatures, then the name if that is a formula."""
    checker = LineChecker(entry, called, limits)

    def on(line: str, field: str, text: str, caution: str = "") -> list[Verdict]:
        try:
            found = checker.check(text, caution)
        except Exception as fault:  # One line in a million must not end the whole sweep.
            found = [Verdict("unread", f"a fault in seqgen, {fault!r}; please report it")]
        return [verdict._replace(line=line, field=field) for verdict in found]

    verdicts = []
    for line, caution in zip(entry.formulas, _cautions(entry.formulas), strict=True):
        verdicts += on(line, "F", line, caution)
    for line in entry.signatures:
        for signature in _SIGNATURE.findall(line):
            verdicts += on(line, "H", signature)
    if _MAY_BE_A_FORMULA.search(entry.name):
        found = on(entry.name, "N", entry.name)
        verdicts += [v for v in found if v.status != "unread" or _IS_A_FORMULA.match(entry.name)]
    return verdicts


def _cautions(lines: Sequence[str]) -> Iterator[str]:
    """For each line, why it may not stand alone."""
    scene = ""
    bare = [without_credits(line).strip() for line in lines]
    for before, line, after, whole in zip(["", *bare], bare, [*bare[1:], ""], lines, strict=False):
        is_led_into = _OPEN_END.search(before) and re.search("[a-z]{3}|=", before)
        if _OPEN_END.search(line) or _OPEN_START.match(after):
            yield "it may go on in the next line"
        elif is_led_into or (before and _OPEN_START.match(line)):
            yield "it may go on from the line before"
        else:
            yield scene
        if "(end)" in whole.lower():
            scene = ""
        elif _SETS_THE_SCENE.search(line) and not re.search(r"a\(n\) ?=", line):
            scene = "it may rest on a line before it"
