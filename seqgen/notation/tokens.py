"""A line as tokens, with prose told apart from names, and a cursor to read them with."""

# ruff: noqa: RUF001
import re
from collections.abc import Collection, Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from seqgen.errors import SeqgenError, excerpt
from seqgen.limits import MAX_FORMULA_LENGTH
from seqgen.notation.credits import without_credits
from seqgen.notation.vocabulary import is_known

OPENERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉"}
CLOSERS = frozenset(OPENERS.values())
ENTRY = re.compile("A[0-9]{6}")

_LONGEST_NAME = 40
_GF = r"(?:g\.\s?f\b\.?|gf\b\.?|generating\s+(?:function|series))"
_TOKEN = re.compile(
    rf"(?P<egf>(?i:(?:e\.+\s?|e(?=gf)|exponential\s+){_GF}))"
    rf"|(?P<dgf>(?i:(?:d\.\s?|d(?=gf)|dirichlet\s+){_GF}|dirichlet\s+series))"
    rf"|(?P<abbreviation>(?i:i\.\s?e\.|e\.g\.|cf\.|l\.g\.f\.|etc\.|resp\.|eqs?\.))"
    rf"|(?P<gf>(?i:(?:o\.\s?|o(?=gf)|ordinary\s+)?{_GF}))"
    r"|(?P<tex>\\(?:[A-Za-z]{2,}|[,;! ]|(?=[{}]))|\$)|(?P<pfq>[0-9]F[0-9](?=\s*[(\[]))"
    r"|(?P<number>[0-9]+(?:\.[0-9]+)?)"
    r"|(?P<letters>A[0-9]{6}(?![0-9])|[A-Za-z](?:(?!A[0-9]{6})[A-Za-z0-9]|_(?=[A-Za-z0-9]))*)"
    r"|(?P<raised>[⁻⁰¹²³⁴-⁹ⁿ]+)|(?P<lowered>[₀-₉ₙₖ₊₋]+)"
    r"|(?P<symbol>\.(?: ?\.)+|\*\*|//|: ?=|[=<>]=|=[<>]|<>|>>|<<|->|=/=?|\S)"
)
_SPELLINGS = {
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("×·⋅∗•", "*"),
    **dict.fromkeys(["≤", "⩽", "≦", "=<"], "<="),
    **dict.fromkeys(["≥", "⩾", "≧", "=>"], ">="),
    **dict.fromkeys(["≠", "<>", "=/=", "=/"], "!="),
    **dict.fromkeys("′’", "'"),
    **{"**": "^", ":=": "=", ": =": "=", "≡": "==", "÷": "/", "∕": "/", "…": "...", "∣": "|"},
}
_LETTERS = {
    **{"∞": "oo", "π": "Pi", "√": "sqrt", "Σ": "Sum", "∑": "Sum", "Π": "Product", "∏": "Product"},
    **{"φ": "phi", "ϕ": "phi", "σ": "sigma", "τ": "tau", "μ": "mu", "Γ": "Gamma", "ζ": "zeta"},
}
_TEX = {
    **dict.fromkeys(["left", "right", "quad", "qquad", "displaystyle", "limits", "big", "Big"], ""),
    **dict.fromkeys(["frac", "dfrac", "tfrac"], "Frac"),
    **dict.fromkeys(["cdots", "ldots", "dots"], "..."),
    **dict.fromkeys(["le", "leq"], "<="),
    **dict.fromkeys(["ge", "geq"], ">="),
    **dict.fromkeys(["ne", "neq"], "≠"),
    **{"cdot": "*", "times": "*", "mid": "|", "bmod": "mod", "dbinom": "binom", "equiv": "=="},
    **{"lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉"},
}
_SMALL = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ₀₁₂₃₄₅₆₇₈₉ₙₖ₊₋", "-0123456789n0123456789nk+-")
_SHORT_WORDS = re.compile(r"(?i)a[mnst]|b[ey]|d[otxz]|i[efnst]|no|o[fnr]|so|t[ho]|up|we|eg|st")
_KEYWORDS = re.compile(r"(?i)if|for|and|or|not|with|where|when|then|else|otherwise|choose|of|is")


class Token(NamedTuple):
    kind: str  # number, name, word (prose), symbol, pfq, gf, egf, dgf or end
    text: str
    start: int
    stop: int


def _tokens(text: str, names: Collection[str]) -> Iterator[Token]:
    for match in _TOKEN.finditer(text):
        kind, word, (start, stop) = match.lastgroup or "", match[0], match.span()
        is_keyword = text[stop : stop + 1] == "=" and text.endswith((",", ", "), 0, start)
        if kind == "letters" and is_keyword and word.isalpha():
            yield Token("name", word, start, stop)
        elif kind == "letters":
            yield from _split(word, start, text[stop : stop + 1] == "(", names)
        elif kind in ("raised", "lowered"):
            spelled = f"{'^' if kind == 'raised' else '_'}({word.translate(_SMALL)})"
            yield from (one._replace(start=start, stop=stop) for one in _tokens(spelled, names))
        elif word in _LETTERS:
            yield Token("name", _LETTERS[word], start, stop)
        elif kind == "symbol":
            word = "." * min(3, word.count(".")) if word[0] == "." else _SPELLINGS.get(word, word)
            yield Token(kind, word, start, stop)
        elif kind == "tex":
            spelled = _TEX.get(word[1:], word[1:] if word[1:].isalpha() else "")
            yield from (one._replace(start=start, stop=stop) for one in _tokens(spelled, {"Frac"}))
        else:
            yield Token("word" if kind == "abbreviation" else kind, word, start, stop)


def _split(word: str, start: int, is_called: bool, names: Collection[str]) -> Iterator[Token]:
    """A name, a word of prose, or names run together, as in `xy`, `nC(n, k)` and `a_n`."""
    stop = start + len(word)
    if len(word) > _LONGEST_NAME and word not in names:
        yield Token("word", word, start, stop)
    elif re.fullmatch("a[0-9]{6}", word):
        yield Token("name", word.upper(), start, stop)
    elif word in names or is_known(word) or ENTRY.fullmatch(word):
        yield Token("name", word, start, stop)
    elif word.isdigit():
        yield Token("number", word, start, stop)
    elif "_" in word:
        stem, _, rest = word.partition("_")
        yield from _split(stem, start, True, names) if stem else ()
        yield Token("symbol", "_", start + len(stem), start + len(stem) + 1)
        yield from _split(rest, stop - len(rest), is_called, names) if rest else ()
    elif _KEYWORDS.fullmatch(word) or (_SHORT_WORDS.fullmatch(word) and not is_called):
        yield Token("word", word, start, stop)
    elif cut := _first_factor(word, is_called):
        yield from _split(word[:cut], start, False, names)
        yield from _split(word[cut:], start + cut, is_called, names)
    else:
        is_name = is_called or re.fullmatch("[A-Za-z][0-9]*", word)
        yield Token("name" if is_name else "word", word, start, stop)


def _first_factor(word: str, is_called: bool) -> int:
    if run := re.match(r"(?:[0-9]+|n(?=[0-9])|sqrt(?=[0-9])|mod(?=[0-9]))", word):
        return run.end()
    is_product = re.fullmatch("[i-nqtx-z][A-Za-z]|[i-kmnqtx-z]{3}", word) or (
        is_called and word[0] in "knxz" and is_known(word[1:])
    )
    return int(bool(is_product))


@cache
def _by_first_word(phrases: tuple[str, ...]) -> dict[str, list[list[str]]]:
    groups: dict[str, list[list[str]]] = {}
    for words in map(str.split, phrases):
        groups.setdefault(words[0], []).append(words)
    return groups


class Cursor:
    """`names` are those of the families and variables in scope, which are never split."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        if len(text) > MAX_FORMULA_LENGTH:
            raise SeqgenError(f"the formula is longer than {MAX_FORMULA_LENGTH:,} characters")
        self.text = without_credits(text)
        self.tokens = list(_tokens(self.text, names))
        self.end = Token("end", "", len(text), len(text))
        self.index = 0
        self._words = [token.text.lower() for token in self.tokens] + [""]

    def peek(self, ahead: int = 0) -> Token:
        place = self.index + ahead
        return self.tokens[place] if 0 <= place < len(self.tokens) else self.end

    @property
    def next(self) -> Token:
        return self.peek()

    def touches(self, ahead: int = 0) -> bool:
        """Whether no space comes before that token."""
        return self.peek(ahead - 1).stop >= self.peek(ahead).start

    def take(self) -> Token:
        token = self.next
        self.index = min(self.index + 1, len(self.tokens))
        return token

    def sees(self, *phrases: str) -> int:
        """The number of tokens in the first of these that comes next, in any case."""
        for words in _by_first_word(phrases).get(
            self._words[min(self.index, len(self.tokens))], ()
        ):
            if self._words[self.index : self.index + len(words)] == words:
                return len(words)
        return 0

    def accept(self, *phrases: str) -> bool:
        count = self.sees(*phrases)
        self.index += count
        return count > 0

    def expect(self, *phrases: str) -> None:
        if not self.accept(*phrases):
            raise self.unexpected(repr(phrases[0]))

    def unexpected(self, wanted: str) -> SeqgenError:
        token = self.next
        found = repr(excerpt(token.text)) if token.text else "the end"
        near = " ".join(self.text[max(0, token.start - 25) : token.start + 25].split())
        return SeqgenError(
            f"expected {wanted} but found {found} at character {token.start + 1}, near {near!r}"
        )

    def since(self, index: int) -> str:
        """The text from that token to the last one taken."""
        start = self.peek(index - self.index).start
        return " ".join(self.text[start : self.peek(-1).stop].split())

    def parts(self, ahead: int = 0) -> list[range]:
        """The tokens between the commas of the bracket that opens next; none if it stays open."""
        depth, cuts = 0, [self.index + ahead]
        for place in range(cuts[0], len(self.tokens)):
            text = self.tokens[place].text
            depth += (text in OPENERS) - (text in CLOSERS)
            if depth == 0 or (depth == 1 and text in (",", ";", ":")):
                cuts.append(place)
            if depth == 0:
                return [range(a + 1, b) for a, b in pairwise(cuts)]
        return []

    def outermost(self, part: range) -> Iterator[str]:
        """The texts of those tokens that no bracket encloses."""
        depth = 0
        for token in self.tokens[part.start : part.stop]:
            depth -= token.text in CLOSERS
            if depth == 0:
                yield token.text
            depth += token.text in OPENERS
