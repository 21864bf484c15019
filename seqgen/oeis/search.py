"""One query to the site's search. robots.txt disallows it to crawlers, so no batch may use it."""

import io
import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from seqgen.errors import UnavailableError, excerpt
from seqgen.oeis.client import Client
from seqgen.oeis.entries import Entry

PAGE_SIZE = 10
_MOST_BYTES = 20_000_000
# The site searches only an entry's listed terms, so a longer query would find nothing.
_QUERY_CHARACTERS = 100


class Results(NamedTuple):
    entries: list[Entry]
    note: str


def terms_query(terms: Sequence[int | None]) -> str:
    """None is a term that is not known."""
    chosen: list[str] = []
    size = 0
    for text in ("_" if term is None else str(term) for term in terms):
        if chosen and (size := size + len(text) + 1) > _QUERY_CHARACTERS:
            break
        chosen.append(text)
    # A bare list ignores signs, and a leading minus would exclude.
    return "signed:" * any(text.startswith("-") for text in chosen) + ",".join(chosen)


def search(client: Client, text: str) -> Results:
    """The first page only, so the site's cap on paging is never met."""
    query, body = urlencode({"q": text, "fmt": "json"}), io.BytesIO()
    client.download(f"/search?{query}", body, _MOST_BYTES, attempts=1)
    try:
        return _results(json.loads(body.getvalue()))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        start = excerpt(" ".join(body.getvalue()[:200].decode(errors="replace").split()))
        raise UnavailableError(
            f"{client.url}/search answered with something other than results ({start!r}); "
            "try again later"
        ) from None


def _results(document: Any) -> Results:
    total = None
    if isinstance(document, dict):
        document, total = document["results"], int(document["count"])
    if document is None:
        if total is None:
            return Results(
                [], "The site found no match, or too many: it gives one answer for both."
            )
        return Results(
            [], f"The site found too many matches ({total}); give more terms." if total else ""
        )
    if not isinstance(document, list):
        raise TypeError
    records = list(map(_record, document))
    has_more = len(records) >= PAGE_SIZE if total is None else total > len(records)
    return Results(
        records, "The site may have more matches than its first page." if has_more else ""
    )


def _record(record: dict[str, Any]) -> Entry:
    terms = [term.strip() for term in record["data"].split(",") if term.strip()]
    if not isinstance(record["number"], int) or not all(
        re.fullmatch("-?[0-9]+", term) for term in terms
    ):
        raise ValueError
    offset = re.match("-?[0-9]{1,18}", str(record.get("offset")))
    return Entry(
        record["number"],
        ",".join(terms),
        str(record.get("name", "")),
        int(offset[0]) if offset else None,
        tuple(str(record.get("keyword", "")).replace(",", " ").split()),
        tuple(map(str, record.get("formula") or ())),
    )
