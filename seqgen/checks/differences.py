"""Put in words how computed terms differ from published ones, and what would mend that."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from seqgen.catalog.claim import Assertion
from seqgen.checks.nearby import find_nearby
from seqgen.checks.trials import Bench, Trial, is_obstacle
from seqgen.errors import SeqgenError, excerpt
from seqgen.oeis.entries import Entry
from seqgen.oeis.evidence import Difference, Evidence, stretches

_SPANS_SHOWN = 6
_TERMS_LOOKED_UP = 60
_LONGEST_NAME = 100


class Hints(NamedTuple):
    text: str = ""  # sentences, each after its full stop
    suggestion: Assertion | None = None
    differing: Sequence[range] = ()  # for a digest, its whole stretch
    matches: str | None = None  # another entry that has the computed terms


def spans(indices: Sequence[range]) -> str:
    """Such as `n=0..3, 7, 9..12`."""
    texts = [f"{one.start}" + f"..{one[-1]}" * (len(one) > 1) for one in indices[:_SPANS_SHOWN]]
    return "n=" + ", ".join(texts) + " and more" * (len(indices) > _SPANS_SHOWN)


def capitalised(text: str) -> str:
    """As a sentence, unless it starts with a variable."""
    return text[0].upper() + text[1:] if re.match("[a-z]+[ :,]", text) else text


def sentences(parts: Iterable[str]) -> str:
    first, *rest = [part for part in parts if part] or [""]
    return ". ".join([first, *map(capitalised, rest)])


def resting_on(calls: Sequence[str]) -> str:
    return f"uses the published terms of {', '.join(calls)}" * bool(calls)


def describe(difference: Difference) -> str:
    indices, published, computed = difference
    if computed is None:
        if len(indices) == 1:
            return f"n={indices.start}: the term differs from its pinned digest"
        return (
            f"a term in {spans([indices])} differs from its pinned digest "
            "(--fetch or --bfiles shows which)"
        )
    if published is None:
        return (
            f"n={indices.start}: computed {excerpt(computed, 80)}, but published terms are integers"
        )
    text = f"published {excerpt(published, 80)}, computed {excerpt(computed, 80)}"
    if published != computed and excerpt(published, 80) == excerpt(computed, 80):
        pairs = enumerate(zip(published + " ", computed + " ", strict=False))
        at = next(place for place, (one, other) in pairs if one != other)
        text += (
            f" (from digit {at + 1}: {published[at : at + 10]} against {computed[at : at + 10]})"
        )
    return f"n={indices.start}: {text}"


def first_difference(trial: Trial, assertion: Assertion) -> str:
    assert trial.difference is not None
    (indices, published, _), (terms, error, *_) = trial.difference, trial.computed
    text = describe(trial.difference)
    if error and indices.start == trial.table.indices.start + len(terms):
        known = f"published {excerpt(published, 80)}, but " if published else ""
        cause = str(error).removeprefix(f"n={indices.start}: ")
        text = f"n={indices.start}: {known}the formula has no value ({cause})"
    elif assertion.listed:
        text = text.replace("computed", "listed")
    if trial.table.triangle and len(indices) == 1:
        row, column = trial.table.triangle.cell(indices.start)
        text += f" (row {row}, {trial.table.triangle.by}={column})"
    return trial.where + text


def why_missed(trial: Trial) -> str:
    """Why some published terms in the claim's range were not compared, and the remedy."""
    missed, error = trial.comparison.missed, trial.computed.error
    if error is None:
        cause = (
            "the pin has digests of whole blocks there; use --fetch or --bfiles, with which "
            "`seqgen pin` also cuts the blocks to fit this claim"
        )
        return f"{trial.where}{spans(missed)} could not be compared: {cause}"
    stop = trial.table.indices.start + len(trial.computed.terms)
    remedy = ""
    if trial.computed.terms and not trial.table.triangle:
        remedy = f"; `to = {stop - 1}` claims no more than was computed"
    return f"{trial.where}{spans(missed)} could not be compared: {error}{remedy}"


def hints(trial: Trial, assertion: Assertion, evidence: Evidence, bench: Bench, oeis: str) -> Hints:
    nearby = find_nearby(assertion, trial, evidence, bench)
    differing = stretches(sorted({n for one in trial.comparison.differences for n in one.indices}))
    terms = trial.computed.terms[:_TERMS_LOOKED_UP]
    # Another entry is no news where the formula only needs a later start, or starts well.
    is_late = nearby is not None and nearby.assertion.formula == assertion.formula
    starts_well = differing[0].start >= trial.table.indices.start + len(terms)
    other = None if is_late or starts_well else _other_entry(terms, oeis)
    parts = [str(nearby or ""), _extent(trial, differing)]
    if other:
        name = excerpt(other.name.rstrip("."), _LONGEST_NAME)
        parts.append(f"The terms match {other.oeis}" + f" ({name})" * bool(name))
    text = "".join(f". {part}" for part in parts if part)
    return Hints(
        text, nearby.assertion if nearby else None, differing, other.oeis if other else None
    )


def _extent(trial: Trial, differing: Sequence[range]) -> str:
    """How many terms differ, and which, unless the first difference has said it all."""
    differences, (terms, error, *_) = trial.comparison.differences, trial.computed
    count, total = len(differences), len(terms) + bool(error and not is_obstacle(error))
    if not error and all(len(one.indices) == 1 for one in differences):
        verb = "differs" if count == 1 else "differ"
        return f"{count:,} of {total:,} terms {verb}: {spans(differing)}"
    return f"At least {count:,} of {total:,} terms differ, within {spans(differing)}" * (count > 1)


def _other_entry(terms: Sequence[str], oeis: str) -> Entry | None:
    from seqgen.search.hint import other_entry

    with suppress(SeqgenError):  # a damaged index costs only the hint
        return other_entry(terms, oeis)
    return None
