"""The A-numbers in a paper, against those that claims cover."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from seqgen.catalog.anumber import anumber
from seqgen.catalog.claim import Claim

# Six digits wherever they stand; fewer only where a link or a macro shows that one is meant.
_CITATION = re.compile(
    r"(?<![A-Za-z0-9])[Aa]([0-9]{6})(?![0-9A-Za-z])"
    r"|(?:oeis\.org/|\\(?:seqnum|oeis)[A-Za-z]*\s*\{\s*|\bOEIS[\s~:]*(?=A))A?([0-9]{1,6})(?![0-9])",
    re.IGNORECASE,
)
_TEX_COMMENT = re.compile(r"(\\(?:url|href)\{[^}]*\}|\\.)|%.*")


class Coverage(NamedTuple):
    cited: dict[str, int]  # each with the line of its first mention
    uncovered: list[str]
    uncited: list[str]


def citations(text: str, is_tex: bool) -> dict[str, int]:
    found: dict[str, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if is_tex:
            line = _TEX_COMMENT.sub(lambda match: match[1] or "", line)
        for match in _CITATION.finditer(line):
            found.setdefault(anumber(int(match[1] or match[2])), number)
    return found


def coverage(text: str, is_tex: bool, claims: Iterable[Claim]) -> Coverage:
    cited, claims = citations(text, is_tex), list(claims)
    claimed = {claim.oeis for claim in claims}
    mentioned = {claim.oeis for claim in claims if claim.oeis in cited or claim.via in cited}
    return Coverage(cited, sorted(cited.keys() - claimed), sorted(claimed - mentioned))
