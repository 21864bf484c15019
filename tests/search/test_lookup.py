import gzip
import json
import math
import random
from itertools import accumulate, pairwise
from urllib.parse import parse_qs, urlsplit

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seqgen
from seqgen.errors import SeqgenError
from seqgen.search.guess.guesses import guess
from seqgen.search.paste.forms import read_paste
from tests.support.samples import CATALAN, bfile, catalan, fibonacci, joined
from tests.support.site import PAGE, cut_off, file, reply

FIBONACCI, CATALANS = fibonacci(60), catalan(30)
LARGE = [3**n + 7**n for n in range(20, 50)]
ENTRIES = {
    27: range(1, 78),
    44: [*FIBONACCI[:13], 232, 375, 606, 979],
    45: FIBONACCI[:40],
    108: CATALANS,
    20695: FIBONACCI[3:42],
    39834: [(-1) ** n * term for n, term in enumerate(FIBONACCI[:35])],
    212804: [1, *FIBONACCI[:41]],
    800001: LARGE,
    800002: [2 * term for term in CATALANS],
}
STRIPPED = (
    "# a header\n"
    + "".join(f"A{n:06} ,{joined(terms)},\n" for n, terms in ENTRIES.items())
    + "A900000 ,,\n"
)
NAMES = "# a header\nA000045 Rabbits, à la Pisa\u2028again.\nA000108 Brackets.\n"


def parse_terms(text, name):
    return read_paste(text, name).terms


def guess_recurrence(terms):
    return guess(list(map(int, terms))).recurrence


@pytest.fixture
def indexed(run, write, warm_home):
    run(
        "index",
        "--stripped",
        write("stripped", STRIPPED),
        "--names",
        write("n.gz", gzip.compress(NAMES.encode())),
    )


@pytest.fixture
def hits(indexed, run_json):
    return lambda terms: run_json("lookup", joined(terms))["oeis"]


@pytest.mark.parametrize(
    "text",
    [
        "1,-2,3,15",
        "[1, −2, 3, 15]",
        "{1; -2; +3; 015, ...}",
        "1 -2\n3\t15 …",
        "1,-2,\n3,15,\n",
        "(1, -2, 3, 15).",
        "$1, -2, 3, 15, \\ldots$",
        "A000001 ,1,-2,3,15,",
        "# a b-file\n5 1\n6 -2\n7 3\n8 15\n",
        "n,a(n)\n0,1\n1,-2\n2,3\n3,15\n",
    ],
)
def test_terms_as_people_paste_them(text):
    assert parse_terms(text, "x") == ["1", "-2", "3", "15"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,x,4", "'x' is not an integer"),
        ("1,2,...,9", "only the end"),
        ("1,2.5", "'2.5'"),
        (" ", "no terms"),
        ("0 1\n1 1\n2 2\n4 5\n", "follows"),
    ],
)
def test_what_is_no_list_of_terms(text, cause):
    with pytest.raises(SeqgenError, match=cause):
        parse_terms(text, "x")


@settings(max_examples=400)
@given(st.text("0129-−+,; \n\t[]./#Ae…", max_size=25))
def test_fuzzed_pastes_give_plain_terms_or_a_refusal(text):
    try:
        if not (reading := read_paste(text, "x")):
            return
        terms = reading.terms
    except SeqgenError as error:
        assert str(error).startswith("x")
    else:
        assert terms
        assert all(str(int(part)) == part for term in terms for part in term.split("/"))


def test_every_way_of_giving_a_query(indexed, run_json, write):
    path = write("b.txt", bfile(CATALANS).decode().encode("utf-16"))
    assert run_json("lookup", path)["oeis"][0]["oeis"] == "A000108"
    assert run_json("lookup", stdin=joined(CATALANS))["oeis"][0]["oeis"] == "A000108"
    assert run_json("lookup", "binomial(2*n, n)/(n + 1)")["oeis"][0]["oeis"] == "A000108"
    assert run_json("lookup", "strings", "m=0", "lo=2")["oeis"][0]["oeis"] == "A000045"
    assert run_json("lookup", -1, 1, -2, 3, -5, 8, -13, 21)["oeis"][0]["oeis"] == "A039834"


@pytest.mark.parametrize(
    ("terms", "agreed", "mine", "its"),
    [
        (FIBONACCI[:9], 9, 1, 1),
        (FIBONACCI[5:15], 10, 1, 6),
        (FIBONACCI, 40, 1, 1),
        ([0, 0, 0, *FIBONACCI[:15]], 15, 4, 1),
        ([1, 1, 1, 1, *FIBONACCI[3:15]], 14, 3, 2),
    ],
)
def test_the_plainest_entry_comes_first_on_any_overlap(hits, terms, agreed, mine, its):
    first = hits(terms)[0]
    assert (first["oeis"], first["terms"]) == ("A000045", agreed)
    assert (first["query_position"], first["entry_position"]) == (mine, its)
    assert (first["name"], first["url"]) == (
        "Rabbits, à la Pisa\u2028again.",
        "https://oeis.org/A000045",
    )


@pytest.mark.parametrize(
    ("terms", "transform"),
    [
        ([7 * term for term in LARGE[:12]], "constant factor: yours = 7*a(n)"),
        ([term // 2 for term in LARGE[:12]], "constant factor: yours = a(n)/2"),
        ([term - 11 for term in LARGE[:12]], "constant summand: yours = a(n) - 11"),
        ([5 - 3 * term for term in LARGE[:12]], "constant factor and summand: yours = -3*a(n) + 5"),
        ([(-1) ** n * term for n, term in enumerate(LARGE)], "signs ignored"),
        (list(accumulate(LARGE)), "differences of your terms"),
        ([b - a for a, b in pairwise(LARGE)], "partial sums of your terms"),
        (LARGE[1::2], "every second term of the entry"),
        ([part for term in LARGE for part in (term, 0)], "every second of your terms"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_transforms_are_found_and_named(hits, terms, transform):
    first = hits(terms)[0]
    assert (first["oeis"], first["name"]) == ("A800001", None)
    assert first["transform"].startswith(transform)


def test_a_direct_hit_outranks_a_transformed_one(hits):
    assert [hit["oeis"] for hit in hits(ENTRIES[800002])] == ["A800002", "A000108"]


def test_large_terms_outrank_consecutive_integers(hits):
    assert [hit["oeis"] for hit in hits([*range(28, 78), *LARGE])][:2] == ["A800001", "A000027"]


def test_a_late_disagreement_is_a_near_miss(indexed, run):
    output = run("lookup", joined([*CATALANS[:12], 208013, *CATALANS[13:16]])).stdout
    assert output.startswith("A000108  Brackets.")
    assert "near miss: your term 13 is 208013, where the entry has 208012" in output


def test_too_few_terms_get_a_warning(indexed, run):
    assert "Too few terms" in run("lookup", "1,2,5").stderr
    assert run("lookup", joined(CATALANS[:9])).stderr == ""


def test_without_an_index_the_pins_and_the_catalog_are_searched(run, warm_home):
    result = run("lookup", "1,2,4,7,12,21,37", "--format", "json")
    found = json.loads(result.stdout)
    assert found["oeis"][0]["oeis"] == "A005251"
    assert found["catalog"][0]["formula"] == "strings(n+1, m=0, lo=1, hi=1)"
    assert "`seqgen index`" in result.stderr


@pytest.mark.parametrize(
    ("sequence", "count"),
    [
        ("total_ones_given(n + 9, m=2, lo=3)", 12),
        ("longest(n - 3, k=4)", 150),
        ("strings(n + 47, m=24)", 9),
        ("prob m=1 q=1/3 lo=2", 9),
    ],
)
def test_every_formula_offered_reproduces_the_terms(run_json, warm_home, sequence, count):
    terms = list(seqgen.terms(sequence, range(count)))
    matches = run_json("lookup", joined(terms))["catalog"]
    assert matches
    assert all(list(seqgen.terms(match["formula"], range(count))) == terms for match in matches)
    assert run_json("lookup", joined([*terms[:-1], terms[-1] + 1]))["catalog"] == []


def test_a_users_families_are_searched(run_json, write):
    found = run_json("lookup", joined(CATALANS[2:]), "--catalog", write("c.toml", CATALAN))
    assert found["catalog"] == [{"formula": "catalan(n+2)", "family": "catalan"}]


def test_a_recurrence_is_offered_only_if_it_predicts(run_json, warm_home):
    terms = [4, -9, 11]
    while len(terms) < 12:
        terms.append(5 * terms[-1] - 7 * terms[-3])
    found = run_json("lookup", joined(terms))["recurrence"]
    assert (found["text"], found["held_out"]) == ("a(n) = 5*a(n-1) - 7*a(n-3) for n >= 3", 3)
    assert guess_recurrence(list(map(str, terms[:7]))) is None
    assert guess_recurrence(list(map(str, [*terms[:-1], 1]))) is None


def test_no_recurrence_is_seen_where_there_is_none():
    chance = random.Random(1)
    assert guess_recurrence([str(math.factorial(n)) for n in range(80)]) is None
    for _ in range(200):
        assert (
            guess_recurrence([str(chance.randrange(99)) for _ in range(chance.randrange(1, 20))])
            is None
        )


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


PACKED = gzip.compress(STRIPPED.encode())


@pytest.fixture
def dumps(site, warm_home):
    site.serve("/stripped.gz", file(PACKED))
    site.serve("/names.gz", file(gzip.compress(NAMES.encode())))
    return site


def test_the_index_is_downloaded_and_then_only_checked(dumps, run, home):
    assert "Indexed 9 sequences" in run("index", "--delay", "0").stdout
    assert "Up to date" in run("index", "--delay", "0").stdout
    (home / "oeis-index.db").write_bytes(b"damaged" * 999)
    assert "run `seqgen index`" in run("lookup", "1,2,3", status=2).stderr
    assert "Indexed 9 sequences" in run("index", "--delay", "0").stdout
    assert dumps.statuses == [200, 200, 304, 304, 304, 304]


@pytest.mark.parametrize(
    "answer", [reply(200, PAGE), reply(200, PACKED[:-30]), cut_off(PACKED, 99), reply(404)]
)
def test_a_bad_download_replaces_nothing(dumps, run, home, answer):
    run("index", "--delay", "0")
    before = {path: path.read_bytes() for path in home.rglob("*") if path.is_file()}
    dumps.serve("/stripped.gz", answer)
    run("index", "--delay", "0", status=3)
    assert {path: path.read_bytes() for path in home.rglob("*") if path.is_file()} == before


def test_a_dump_too_large_to_download_is_past_a_limit(dumps, run):
    dumps.serve("/stripped.gz", reply(200, PACKED, {"Content-Length": str(10**10)}))
    assert "limit of 250,000,000 bytes" in run("index", "--delay", "0", status=2).stderr


def test_a_downloaded_bomb_is_past_a_limit(dumps, run):
    dumps.serve("/stripped.gz", reply(200, gzip.compress(b"\n" * 10**7) * 100))
    assert "--no-limits" in run("index", "--delay", "0", status=2).stderr


def test_damage_within_a_stored_entry_is_noticed(indexed, run, home):
    path = home / "oeis-index.db"
    path.write_bytes(path.read_bytes().replace(b"132,429", b"132,4x9"))
    assert "run `seqgen index`" in run("lookup", joined(CATALANS), status=2).stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PACKED[:-30], "damaged or cut off"),
        (NAMES, "expected a line like"),
        ("", "holds no entries"),
        (gzip.compress(b"1" * 10**7) * 1000, "too large a stretch"),
        (gzip.compress(b"\n" * 10**7) * 1000, "too large a stretch"),
    ],
    ids=lambda item: item[:20] if isinstance(item, str) else "",
)
def test_a_bad_local_file_leaves_the_old_index(indexed, run, write, home, content, cause):
    before = (home / "oeis-index.db").read_bytes()
    assert cause in run("index", "--stripped", write("bad", content), status=2).stderr
    assert (home / "oeis-index.db").read_bytes() == before
    assert not list(home.glob(".*.part"))
