"""Take off what a program or a paper prints around its numbers."""

import re

_CHARACTERS = str.maketrans(
    {
        **dict.fromkeys("−–\u2010\u2011", "-"),
        "\r": "\n",
        "\uff0c": ",",
        "\u200b": "",
        "\ufeff": "",
        "→": "->",
        "↦": "->",
        "·": "*",
        "×": "*",
        "⋯": "…",
    }
)
_NUMBER = r"\s*([-+]?[0-9.]+)\s*"
_NAME = r"[A-Za-z\\][\w.]*"

# Each is a text that must occur, then a pattern and its replacement. Few apply to a plain list,
# and compiling them all would take longer than the search.
_RULES = (
    ("#", r"(?<!\S)#(?![A-Z/0]+[!?]|N/A).*", ""),  # but a spreadsheet's error is no comment
    ("```", r"```\w*", ""),
    ("In", r"(?m)^\s*In ?\[[0-9]*\]:.*\n", ""),
    (">", r"(?m)^\s*(>>>|(gp|julia)? ?>) .*\n(?=.*[0-9])", ""),
    ("sage:", r"(?m)^\s*sage: .*\n(?=.*[0-9])", ""),
    ("? ", r"\A\s*\? .*\n(?=%[0-9])", ""),
    ("Out", r"\A\s*Out ?\[[0-9]*\](//\w+)?\s*[=:]", ""),
    ("%", r"\A\s*%[0-9]+\s*=|(?m:^%[STU] (A[0-9]{6})?)", ""),
    ("A", r"\A\s*A[0-9]{6}\b\s*[:=]?(?=\s*[-,\[{(0-9][^A-Za-z]*,)(?!\()", ""),
    ("\\\n", r"(?<=[0-9])\\\n\s*(?=[0-9])", ""),
    (
        "\\",
        r"\\(begin\{(array|tabular)\}\{[^}]*\}|(begin|end)\{\w+\*?\}|hline|left|right|[\[\]()])",
        " ",
    ),
    ("\\", r"\\[dt]?frac\s*\{([^{}]*)\}\s*\{" + _NUMBER + r"(!?)\}", r"\1/\2\3"),
    ("\\", r"\\([lc]?dots[bc]?)", "..."),
    ("\\", r"(?<=[0-9])\\,(?=[0-9]{3}\b)", ""),
    ("{,}", r"\{,\}", ""),
    ("\\", r"\\\\\s*", "\n"),
    ("\\", r"\\(cdot|times)\b", "*"),
    ("\\", r"\\(q?quad|[,; !\n])|\\(?=[{}_])", " "),
    ("$", r"\$", " "),
    ("_", r"(?<=[)}])\s*_\{[a-z][^{}]*\}\s*\Z", ""),
    # A caption, and the line of indices over a line of terms.
    (" ", r"\A\s*[A-Za-z]{3,}(?: [A-Za-z]+)*:?\s+(?=[\[{(]?(?:-?[0-9/]+\s*,\s*){3})", ""),
    (
        "\n",
        r"\A[\s|]*[a-z][\s|:&=]+(?:0\W+)?1\W+2\W+3\b.*\n[-\s|+:=]*[A-Za-z][\w(){}]*[\s|:&=]+(?=.*\s*\Z)",
        "",
    ),
    (
        ".f.",
        r"\A\s*(?:E\.g|O\.g|G)\.f\.\s*[:=]?\s*(?:A\(\w\)\s*=)?(?=[^()]*(?:\.\.\.|O\(\S*\))\W*\Z)",
        "",
    ),
    ("(", rf"\b(?:Fraction|Rational|mpq|fmpq)\({_NUMBER},{_NUMBER}\)", r"\1/\2"),
    ("(", r"\b(?:(?:np|numpy)\.\w+|Integer|mpz|fmpz|ZZ)\(([-+0-9.e]+)\)", r"\1"),
    ("=", r",\s*(dtype=[\w.'<]+|shape=\([0-9, ]*\))", ""),
    (
        "=",
        rf"\A\s*(?:(?:const|let|var)\s+)?(?!n\b){_NAME}(?:[(\[]n_?[)\]]|_\{{n\}})?\s*:?=(?=\s*(?:[\w.]*\(?[\[{{<]|\(?\s*-?[0-9./]+\s*,\s*[-0-9_]))",
        "",
    ),
    ("<-", rf"\A\s*{_NAME}\s*<-", ""),
    (
        "(",
        r"\A\s*(?:(?:np|numpy)\.)?(?:array|[mM]at(?:rix)?|[vV]ec(?:tor|small)?|List|Array|Series|tensor|dict_values|c)(?=\(\s*(?:\[|-?[0-9]+\s*,))",
        "",
    ),
    ("<|", r"<\||\|>", " "),
    ("]", r"(?<=\])\s*[~:]\s*\Z", ""),
    ("//", r"(?<=[0-9])//(?=[0-9]+\s*[,\]])", "/"),
    (" /", r"(?<=[0-9]) / (?=[0-9])", "/"),
    ("and", r"(?<=[0-9,])\s+and(?=\s+(-?[0-9]+\W*\Z|\w+[_(\[]\{?[0-9]))", " "),
)
_ENDING = r"""(?:[,+]\s*)?(\.\.+|…|etc\.?|(?<![0-9])\.)(?=[\s,;.)\]}"']*\Z)|\.(?=\s*\Z)"""
# Commas with a space after them part the terms, and those without part the thousands.
_THOUSANDS = r"[\s\[{(]*(?:-?[0-9]{1,3}(?:,[0-9]{3})*(?:[,;]\s+|[\s\]})]*\Z)){3,}"


def unwrapped(text: str) -> str:
    text = text.replace("\r\n", "\n").translate(_CHARACTERS)
    for sign, pattern, replacement in _RULES:
        if sign in text:
            text = re.sub(pattern, replacement, text)
    if "." in text or "…" in text or "etc" in text:
        text = text[:-200] + re.sub(_ENDING, "", text[-200:])
    if ", " in text and re.fullmatch(_THOUSANDS, text):
        text = re.sub(r",(?=[0-9])", "", text)
    return text.strip()
