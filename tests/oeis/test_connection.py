"""A setting that keeps a request from the site is named. All addresses are the test's own."""

import io
import os

import pytest

from seqgen.errors import UnavailableError
from seqgen.oeis.client import Client
from tests.support.site import reply


@pytest.fixture
def nowhere(_isolated, monkeypatch):
    """The host and port of a socket that refuses connections, with no proxy or bundle set."""
    for name in list(os.environ):
        if name.lower().endswith(("_proxy", "_ca_bundle")):
            monkeypatch.delenv(name)
    return os.environ["SEQGEN_OEIS_URL"].removeprefix("http://")


def cause():
    with pytest.raises(UnavailableError) as caught:
        Client(0, 5).download("/A000045/b000045.txt", io.BytesIO(), 1000, attempts=1)
    return str(caught.value)


@pytest.mark.parametrize("variable", ["REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"])
def test_a_ca_bundle_that_is_missing_or_empty(nowhere, site, monkeypatch, write, variable):
    monkeypatch.setenv("SEQGEN_OEIS_URL", site.url.replace("http:", "https:"))
    monkeypatch.setenv(variable, "ca.pem")
    assert f"cannot find the CA bundle ca.pem, from {variable}" in cause()
    write("ca.pem", "no certificate")
    assert "no certificate can be read in the CA bundle ca.pem" in cause()


@pytest.mark.parametrize(
    ("proxy", "expected"),
    [
        ("http://me:secret@{}", "the proxy cannot be reached; check http_proxy"),
        ("gopher://me:secret@{}", "the proxy's address cannot be used"),
        ("http://", "the proxy's address cannot be used"),
    ],
)
def test_an_unusable_proxy(nowhere, monkeypatch, proxy, expected):
    monkeypatch.setenv("http_proxy", proxy.format(nowhere))
    message = cause()
    assert expected in message
    assert "secret" not in message


def test_a_proxy_that_refuses(nowhere, site, monkeypatch):
    site.default = reply(407)
    monkeypatch.setenv("all_proxy", site.url)
    monkeypatch.setenv("SEQGEN_OEIS_URL", f"http://{nowhere}")
    assert "the proxy wants a login" in cause()
    monkeypatch.setenv("SEQGEN_OEIS_URL", f"https://{nowhere}")
    assert "the proxy refused with HTTP 501" in cause()


def test_no_connection_is_left_for_the_network(nowhere):
    assert "no connection; check the network" in cause()
