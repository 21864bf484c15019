"""The OEIS's way of writing, read into the formula language.

text → tokens → expressions → clauses → statements (the names are translated) → a definition
"""

import re

# Every command imports this, and few need the patterns compiled.
_LABEL = (
    r"(?i)[:;~]|\bg\.\s?f\b|generating function|^\s*(?:expansion of|LinearRecurrence\[|\{.*=)"
    r"|\bsignature +[({\[] *[-−]?[0-9]+ *,|\bsignature *[({\[].*[)}\]]\W*(?:with|and|initial|start)"
)
_BRACKET_OR_EQUALS = r"[(\[{]|[)\]}]|(?<![=!<>])=(?!=)"


def is_definition(text: str) -> bool:
    """Whether `text` has a label or an equation, which no formula of the language has."""
    depth = 0
    for mark in re.findall(_BRACKET_OR_EQUALS, text):
        depth += (mark in "([{") - (mark in ")]}")
        if mark == "=" and depth == 0:
            return True
    return bool(re.search(_LABEL, text))
