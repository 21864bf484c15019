"""The HTTP client, against a server on loopback."""

import gzip
import time
from email.utils import formatdate
from itertools import pairwise

import pytest

from seqgen.errors import UnavailableError
from seqgen.limits import Limits
from seqgen.oeis import client
from seqgen.oeis.sources import Sources, gather
from seqgen.progress import Progress
from tests.support import site as answers
from tests.support.samples import bfile, claim, fibonacci
from tests.support.site import PAGE, file, reply

FIBONACCI = bfile(fibonacci(2001))
QUICK = ("--fetch", "--delay", "0", "--timeout", "0.3")


@pytest.fixture
def pauses(monkeypatch):
    """The waits that the client asks for, which are noted and not waited out."""
    noted = []

    class Clock:
        time = staticmethod(time.time)
        monotonic = staticmethod(lambda: time.monotonic() + sum(noted))
        sleep = staticmethod(noted.append)

    monkeypatch.setattr(client, "time", Clock)
    return noted


@pytest.fixture
def light(write):
    """Options for a quick fetch, of claims that cost little to compute."""
    text = claim("A000045", "Fibonacci(n)", "to = 30") + claim(
        "A000071", "Fibonacci(n) - 1", "from = 2"
    )
    return "--catalog", write("light.toml", text), *QUICK


def cached(home):
    return sorted(path.name for path in home.glob("bfiles/b*.txt"))


def test_each_b_file_is_fetched_once_then_asked_for_conditionally(site, run_json, home):
    site.serve_bfile("A000045", file(FIBONACCI))
    for _ in range(2):
        claims = run_json("validate", "a45", *QUICK)["claims"]
        assert [(one["status"], one["evidence"]) for one in claims] == [("confirmed", "b-file")] * 3
    assert site.statuses == [200, 304]
    assert site.requests[0].headers["User-Agent"].startswith("seqgen/")
    assert (home / "bfiles/b000045.txt").read_bytes() == FIBONACCI


def test_the_cache_outranks_the_pin_offline_and_growth_is_no_failure(site, run_json):
    site.serve_bfile(
        "A000045", reply(200, gzip.compress(bfile(fibonacci(2500))), {"Content-Encoding": "gzip"})
    )
    run_json("validate", "A000045", *QUICK)
    first = run_json("validate", "A000045")["claims"][0]
    assert (first["evidence"], first["terms"], len(site.requests)) == ("b-file", 2500, 1)


def test_a_damaged_cache_is_passed_over_and_fetched_again(site, run_json, home):
    site.serve_bfile("A000045", file(FIBONACCI))
    run_json("validate", "A000045", *QUICK)
    (home / "bfiles/b000045.txt").write_bytes(FIBONACCI.replace(b"10 55", b"10 56"))
    assert run_json("validate", "A000045")["claims"][0]["evidence"] == "digest"
    run_json("validate", "A000045", *QUICK)
    assert site.statuses == [200, 200]


def test_requests_keep_the_crawl_delay_and_say_how_long_it_takes(site, run, pauses):
    result = run("validate", "--fetch", status=3)
    assert "103 b-file(s)" in result.stderr
    assert "10 s apart: about 17 min" in result.stderr
    assert len(site.requests) == 103
    assert all(5 < pause <= 10 for pause in pauses[1:])


@pytest.mark.parametrize("status", [429, 503])
@pytest.mark.parametrize("is_date", [False, True])
def test_retry_after_is_obeyed(site, run, pauses, light, status, is_date):
    header = formatdate(time.time() + 41, usegmt=True) if is_date else "40"
    site.serve_bfile(
        "A000045", reply(status, b"slow down", {"Retry-After": header}), file(FIBONACCI)
    )
    run("validate", "A000045", *light)
    assert 30 < pauses[1] <= 41


def test_a_long_retry_after_ends_the_run(site, run, pauses):
    site.default = reply(429, b"", {"Retry-After": "3600"})
    assert "a pause of 3600 s" in run("validate", *QUICK, status=3).stdout
    assert len(site.requests) == 1


FAULTS = {
    "403": (reply(403, PAGE), "HTTP 403"),
    "404": (reply(404, PAGE), "HTTP 404"),
    "429": (reply(429), "raise --delay"),
    "503": (reply(503, b"come back later"), "HTTP 503"),
    "500": (reply(500), "HTTP 500"),
    "unasked part": (reply(206, FIBONACCI[:500]), "HTTP 206"),
    "html": (reply(200, PAGE), "an HTML page"),
    "empty": (reply(200), "holds no terms"),
    "reserved": (reply(200, b"# A000045 (b-file synthesized from sequence entry)\n"), "no terms"),
    "stalled": (answers.stalled, "timed out"),
    "stalled body": (answers.stalled_in_body, "timed out"),
    "dripping": (answers.dripping, "timed out"),
    "cut off": (answers.cut_off(FIBONACCI, 5000), "cut off"),
    "cut off unframed": (answers.unframed(FIBONACCI[:-20]), "cut off"),
    "cut off at a line": (answers.unframed(bfile(fibonacci(100))), "cut off"),
    "cut off upstream": (reply(200, FIBONACCI[:5000]), "cut off"),
    "endless": (answers.endless, "larger than the limit"),
    "loop": (reply(302, b"", {"Location": "/A000045/b000045.txt"}), "too many redirects"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_unavailable_and_leaves_the_cache_as_it_was(
    site, run_json, home, pauses, light, fault
):
    answer, cause = FAULTS[fault]
    site.serve_bfile("A000045", file(FIBONACCI), answer)
    site.serve_bfile("A000071", file(bfile([term - 1 for term in fibonacci(501)[1:]], 1)))
    run_json("validate", "A000045", *light)
    claims = run_json("validate", *light, status=3)["claims"]
    outcomes = {one["oeis"]: (one["status"], one["terms"]) for one in claims}
    assert outcomes == {"A000045": ("unavailable", 0), "A000071": ("confirmed", 499)}
    assert cause in claims[0]["detail"]
    assert (home / "bfiles/b000045.txt").read_bytes() == FIBONACCI
    assert len(site.requests) <= 6


def test_a_redirect_is_followed_within_the_site_only(site, run, light):
    site.serve_bfile("A000045", reply(301, b"", {"Location": "/moved"}))
    site.serve("/moved", file(FIBONACCI))
    run("validate", "A000045", *light)
    with pytest.raises(UnavailableError, match="off the site"):
        client._redirected(site.url, "http://localhost/login")


def test_a_compressed_bomb_stops_at_the_limit(site, home):
    site.default = reply(200, gzip.compress(b"\n" * 10**7), {"Content-Encoding": "gzip"})
    found = gather(
        ["A000045"], Sources(fetch=True, delay=0), {}, Limits(file_bytes=10**5), Progress()
    )
    assert "larger than the limit" in found["A000045"].cause
    assert cached(home) == []


def test_with_no_network_the_run_gives_up_soon(run, pauses):
    output = run("validate", "--fetch", status=3).stdout
    assert "no connection; check the network" in output
    assert len(output.splitlines()) < 15
    assert len(pauses) == 5
    assert sum(pauses) < 5


def test_with_the_site_down_the_run_gives_up_and_the_next_resumes(site, run, write, pauses):
    numbers = [f"A90000{i}" for i in range(8)]
    path = write("mine.toml", "".join(claim(oeis, "n") for oeis in numbers))
    site.default = reply(503)
    for oeis in numbers[:2]:
        site.serve_bfile(oeis, file(bfile(range(9))))
    run("validate", "--catalog", path, *QUICK, status=3)
    assert len(site.requests) == 2 + 3 + 1 + 1
    site.default, site.requests = file(bfile(range(9))), []
    assert "2 done before" in run("validate", "--catalog", path, *QUICK).stderr
    assert [request.path[1:8] for request in site.requests] == numbers[2:]


def test_the_delay_holds_on_a_real_clock(site, run):
    run("validate", "A000045", "A000071", "A000073", "--fetch", "--delay", "0.1", status=3)
    assert len(site.requests) == 3
    assert all(after.at - before.at >= 0.1 for before, after in pairwise(site.requests))


def test_the_published_files_over_http(site, run_json, shared, validated_home):
    for path in (shared / "oeis/bfiles").glob("b*.txt"):
        site.serve_bfile(f"A{path.stem[1:]}", file(path.read_bytes()))
    totals = run_json("validate", "--fetch", "--delay", "0")["totals"]
    assert (totals["confirmed"], totals["erratum"], len(site.requests)) == (120, 3, 103)
    assert totals["terms"] == {"b-file": 210_093, "entry": 382}
