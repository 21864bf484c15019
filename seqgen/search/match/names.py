"""From words to the entries whose names have them."""

import math
import re

from seqgen.oeis.entries import Entry
from seqgen.search.index.reader import Index
from seqgen.search.match.ranking import fame
from seqgen.search.match.summary import entry_match
from seqgen.search.results import EntryMatch

_MOST_WORDS = 20
_PHRASE_BITS, _OPENING_BITS, _WHOLE_WORD_BITS = 4, 3, 3


def find_names(text: str, index: Index, count: int) -> list[EntryMatch]:
    """The famous first, and those whose names say little else. A plural finds the singular too."""
    words = re.findall(r"[^\W_]+", text.lower())[:_MOST_WORDS]
    stems = [word.removesuffix("s") if len(word) > 4 else word for word in words]
    found = [
        entry for entry in index.named(stems) if all(stem in entry.name.lower() for stem in stems)
    ]
    citations = index.citations(entry.number for entry in found)
    phrase = re.compile(r"\b" + r"s?\W+".join(stems) + r"s?\b")
    whole_words = [re.compile(rf"\b{stem}s?\b") for stem in stems]

    def order(entry: Entry) -> tuple[bool, float]:
        name = entry.name.lower()
        bits = fame(entry, citations) - math.log2(len(name)) - math.log2(1 + entry.number) / 2
        bits += _WHOLE_WORD_BITS * sum(bool(word.search(name)) for word in whole_words)
        if match := phrase.search(name):
            bits += _PHRASE_BITS + _OPENING_BITS * (name[: match.start()] in ("", "the "))
        return entry.is_withdrawn, -bits

    return [
        entry_match(index.entry(entry.number) or entry)
        for entry in sorted(found, key=order)[:count]
    ]
