"""The entries of a BibTeX file that a paper cites."""

import re
from collections.abc import Collection, Iterator

_CITE = re.compile(
    r"\\(?P<name>[A-Za-z]*[Cc]ite[A-Za-z]*)\*?(?:\s*(?:\[[^\]]*\]|\([^)]*\)))*\s*\{(?P<keys>[^}]*)\}"
    r"(?P<more>(?:(?:\[[^\]]*\])*\{[^}]*\})*)"
)
_PANDOC_KEY = re.compile(r"(?<!\w)@(\w+(?:[-:./]\w+)*)")
_ENTRY = re.compile(
    r"@\s*(?!comment|string|preamble)[a-z]+\s*([{(])\s*([^,\s{}]*)\s*,", re.IGNORECASE
)
_UNPRINTED = re.compile(
    r"\b(?:abstract|annote|annotation|comment|file|keywords)\s*=\s*\{", re.IGNORECASE
)
_CROSSREF = re.compile(r'\bcrossref\s*=\s*[{"]\s*([^}"\s]+)', re.IGNORECASE)
EVERY_KEY = "*"


def cited_keys(text: str, is_tex: bool) -> Iterator[str]:
    if not is_tex:
        yield from map(str.lower, _PANDOC_KEY.findall(text))
        return
    for cite in _CITE.finditer(text):
        more = re.findall(r"\{([^}]*)\}", cite["more"]) if cite["name"].endswith("s") else []
        yield from ",".join([cite["keys"], *more]).lower().replace(",", " ").split()


def _closed(text: str, start: int, closer: str) -> int:
    """Where the group ends that is open at `start`. An entry left open ends at the next."""
    depth = 0
    for mark in re.compile(r"\\.|[{})]|\n\s*@[A-Za-z]+\s*[{(]").finditer(text, start):
        if "@" in mark[0][1:] and mark[0][0] == "\n":
            return mark.start()
        if mark[0] == closer and depth == 0:
            return mark.end()
        depth += (mark[0] == "{") - (mark[0] == "}")
    return len(text)


def cited_part(text: str, keys: Collection[str]) -> str:
    """`text` with all but the printed fields of these entries blanked. Keys are in lower case."""
    spans: dict[str, tuple[int, int]] = {}
    at = 0
    while entry := _ENTRY.search(text, at):
        at = _closed(text, entry.end(), "}" if entry[1] == "{" else ")")
        spans.setdefault(entry[2].lower(), (entry.end(), at))
    chosen = [key for key in spans if key in keys or EVERY_KEY in keys]
    for key in chosen:
        parents = map(str.lower, _CROSSREF.findall(text, *spans[key]))
        chosen += [parent for parent in parents if parent in spans and parent not in chosen]
    kept = list(re.sub(r"[^\n]", " ", text))
    for start, stop in map(spans.__getitem__, chosen):
        while field := _UNPRINTED.search(text, start, stop):
            kept[start : field.start()] = text[start : field.start()]
            start = min(stop, _closed(text, field.end(), "}"))
        kept[start:stop] = text[start:stop]
    return "".join(kept)
