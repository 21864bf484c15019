"""Which of an entry's lines state formulas, and whether each can be read alone."""

import re
from collections.abc import Iterator, Mapping, Sequence

from seqgen.checks.entries.lines import LineChecker
from seqgen.checks.entries.verdicts import Verdict
from seqgen.limits import Limits
from seqgen.notation.credits import without_credits
from seqgen.oeis.entries import Entry

_SIGNATURE = re.compile(r"signature\s*\([^()]*\)")
_NAMES_A_FORMULA = re.compile(r"[=^!*]|[Gg]\.f\.|xpansion of [^a-z]|[0-9]n\b|\(x\)")
_OPEN_END = re.compile(r"(?:[-+*/=,;:(\[{^]|\b(?:where|with|and|for|if|then|by|or))$")
_GOES_ON = re.compile(
    r"\s*(?:[-+*/=)\]}.]|(?:where|with|and|for|if|when|else|otherwise|or|except|unless|provided)\b"
    r"|(?:Where|Here|Otherwise)\b)"
)
_SETS_THE_SCENE = re.compile(
    r"(?i)^\W*(?:let|define|put|with|if|for|assum|suppos|consider|set)|offset"
)


def check_entry(entry: Entry, called: Mapping[str, Entry], limits: Limits) -> list[Verdict]:
    """For the formula lines in order, then the signatures, then the name if that is a formula."""
    checker, verdicts = LineChecker(entry, called, limits), []
    for line, caution in zip(entry.formulas, _cautions(entry.formulas), strict=True):
        verdicts += [one._replace(line=line) for one in checker.check(line, caution)]
    for line in entry.signatures:
        for signature in _SIGNATURE.findall(line):
            verdicts += [one._replace(line=line, field="H") for one in checker.check(signature, "")]
    if _NAMES_A_FORMULA.search(entry.name):
        verdicts += [
            one._replace(line=entry.name, field="N")
            for one in checker.check(entry.name, "")
            if one.status != "unread" or re.match(r"a\(n\) ?=|(?:[EO]\.g|G)\.f\.", entry.name)
        ]
    return verdicts


def _cautions(lines: Sequence[str]) -> Iterator[str]:
    scene = ""
    bare = [without_credits(line).strip() for line in lines]
    for before, line, after, whole in zip(["", *bare], bare, [*bare[1:], ""], lines, strict=False):
        if _OPEN_END.search(line) or (_GOES_ON.match(after) and not after.startswith(". ")):
            yield "it may go on in the next line"
        elif (_GOES_ON.match(line) and not line.startswith("for")) or (
            _OPEN_END.search(before) and re.search("[a-z]{3}|=", before)
        ):
            yield "it may go on from the line before"
        else:
            yield scene
        if re.search(r"(?i)\(end\)", whole):
            scene = ""
        elif _SETS_THE_SCENE.search(line) and not re.search(r"a\(n\) ?=", line):
            scene = "it may rest on a line before it"
