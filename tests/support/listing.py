"""Every family by its meaning, from listing all strings. Nothing here uses a recurrence."""

from fractions import Fraction
from functools import cache
from itertools import groupby, product
from typing import NamedTuple


class String(NamedTuple):
    text: str
    weight: int
    ones: list[int]  # the runs of ones, null runs too
    runs: list[int]  # the nonnull runs of either bit


@cache
def strings(n):
    texts = map("".join, product("01", repeat=n))
    return [
        String(
            text,
            text.count("1"),
            [len(run) for run in text.split("0")],
            [len(list(run)) for _, run in groupby(text)],
        )
        for text in texts
    ]


def selected(lengths, args):
    if "p" in args:
        return [length for length in lengths if length and length % 2 == args["p"]]
    return [length for length in lengths if args["lo"] <= length <= args["hi"]]


def exactly(s, a):
    return len(selected(s.ones, a)) == a["m"]


def at_least(s, a):
    return len(selected(s.ones, a)) >= a["m"]


def exactly_of_both(s, a):
    return len(selected(s.runs, a)) == a["m"]


def shortest(s):
    return min(filter(None, s.ones), default=0)


def first_run(s, a):
    start = s.text.find("1" * a["k"])
    return start >= 0 and start + a["k"] == a["i"]


_GROUPS = {
    "strings strings_weight strings_parity strings_parity_weight prob prob_parity": exactly,
    "strings_at_least strings_parity_at_least prob_at_least prob_parity_at_least": at_least,
    "both both_weight both_parity both_parity_weight prob_both prob_both_parity": exactly_of_both,
    "longest longest_weight": lambda s, a: max(s.ones) == a["k"],
    "longest_at_most longest_at_most_weight prob_longest_at_most": lambda s, a: (
        max(s.ones) <= a["k"]
    ),
    "longest_sum": lambda s, a: max(s.ones),
    "shortest": lambda s, a: shortest(s) == a["k"],
    "shortest_at_least": lambda s, a: shortest(s) >= a["k"],
    "first_run prob_first_run": first_run,
    "both_longest_at_most both_longest_at_most_weight": lambda s, a: (
        max(s.runs, default=0) <= a["k"]
    ),
    "compositions compositions_parity": lambda s, a: s.text[:1] != "0" and exactly_of_both(s, a),
    "total_runs total_runs_weight": lambda s, a: len(selected(s.ones, a)),
    "total_runs_given total_runs_given_parity": lambda s, a: exactly(s, a) * sum(map(bool, s.ones)),
    "total_both_runs_given total_both_runs_given_parity": lambda s, a: exactly(s, a) * len(s.runs),
    "total_ones": lambda s, a: sum(selected(s.ones, a)),
    "total_ones_given total_ones_given_parity": lambda s, a: exactly(s, a) * s.weight,
}
MEANINGS = {name: score for names, score in _GROUPS.items() for name in names.split()}


@cache
def by_weight(score, n, settings):
    scores, args = [0] * (n + 1), dict(settings)
    for string in strings(n):
        scores[string.weight] += score(string, args)
    return scores


def by_listing(name, n, args):
    settings = frozenset(item for item in args.items() if item[0] not in ("q", "r"))
    scores = by_weight(MEANINGS[name], n, settings)
    if "q" in args:
        q = Fraction(args["q"])
        return sum(score * q**r * (1 - q) ** (n - r) for r, score in enumerate(scores))
    return sum(score for r, score in enumerate(scores) if args.get("r", r) == r)
