import json
from urllib.parse import parse_qs, urlsplit

import pytest

from tests.support.entries import (
    CATALANS,
)
from tests.support.samples import joined
from tests.support.site import PAGE, reply

RECORD = {"number": 108, "id": "M1459", "name": "Brackets.", "data": joined(CATALANS)}


@pytest.mark.parametrize(
    ("body", "found", "note"),
    [
        ([RECORD], ["A000108"], ""),
        ({"count": 1, "results": [RECORD]}, ["A000108"], ""),
        ([RECORD] * 10, ["A000108"], "more matches"),
        ([{**RECORD, "data": ""}], [], "do not match"),
        (None, [], "no match, or too many"),
        ({"count": 0, "results": None}, [], ""),
        ({"count": 9000, "results": None}, [], "too many matches"),
    ],
)
def test_one_query_to_the_site(site, run_json, warm_home, body, found, note):
    site.serve("/search", reply(200, json.dumps(body).encode()))
    result = run_json("lookup", joined(CATALANS[:12]), "--online")
    assert [hit["oeis"] for hit in result["oeis"] if not hit["near_miss"]] == found
    assert note in " ".join(result["warnings"])
    assert bool(note) == bool(result["warnings"])
    (request,) = site.requests
    assert parse_qs(urlsplit(request.path).query) == {
        "q": [joined(CATALANS[2:12])],
        "fmt": ["json"],
    }


def test_signs_count_in_a_query_to_the_site(site, run, warm_home):
    site.serve("/search", reply(200, b"null"))
    run("lookup", "-2,2,-7", "--online")
    assert parse_qs(urlsplit(site.requests[0].path).query)["q"] == ["signed:-2,2,-7"]


@pytest.mark.parametrize(
    "answer",
    [
        reply(200, PAGE),
        reply(200),
        reply(200, b'{"error": 1}'),
        reply(200, b"[1]"),
        reply(403, b"Sign in"),
        reply(503),
    ],
)
def test_a_page_that_is_not_a_result_is_an_error(site, run, warm_home, answer):
    site.serve("/search", answer)
    assert "No OEIS entry" not in run("lookup", "5,77,901,4,18", "--online", status=3).stdout
    assert len(site.requests) == 1


@pytest.mark.parametrize(
    "name", ["new-search-A153080", "new-search-id-A153080", "old-search-id-A153080"]
)
def test_recorded_answers_of_the_site(site, run_json, warm_home, shared, name):
    site.serve("/search", reply(200, (shared / f"oeis/responses/{name}.json").read_bytes()))
    assert run_json("lookup", "2,15,28,41,54,67", "--online")["oeis"][0]["oeis"] == "A153080"


def test_the_site_is_asked_without_leading_zeros_and_ones(site, run, warm_home):
    site.serve("/search", reply(200, b"null"))
    run("lookup", "0,0,1,1,4,_,9,30", "--online")
    run("lookup", "1,0,1,1,0,2", "--online")
    asked = [parse_qs(urlsplit(request.path).query)["q"] for request in site.requests]
    assert asked == [["4,_,9,30"], ["1,0,1,1,0,2"]]


def test_an_entry_from_the_site(site, run_json, warm_home):
    record = {**RECORD, "offset": "0,3", "keyword": "core,nonn", "formula": ["Some rule."]}
    site.serve("/search", reply(200, json.dumps([record]).encode()))
    found = run_json("lookup", "A000108", "--online")
    assert (found["oeis"][0]["offset"], found["entry"]["formulas"]) == (0, ["Some rule."])
    (request,) = site.requests
    assert parse_qs(urlsplit(request.path).query)["q"] == ["id:A000108"]
