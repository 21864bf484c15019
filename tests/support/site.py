"""A stand-in for oeis.org on loopback, which can misbehave in every way the real one might."""

import hashlib
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

PAGE = b"<!DOCTYPE html>\n<html><body>Just a moment...</body></html>\n"


class Request(NamedTuple):
    path: str
    headers: dict
    at: float


def reply(status, body=b"", headers=None):
    def send(handler):
        handler.send_response(status)
        for name, value in {"Content-Length": str(len(body)), **(headers or {})}.items():
            if value is not None:
                handler.send_header(name, value)
        handler.end_headers()
        handler.wfile.write(body)

    return send


def file(body):
    """With an ETag, and 304 for a request that has it."""
    tag = f'"{hashlib.sha256(body).hexdigest()[:16]}"'

    def send(handler):
        is_known = handler.headers.get("If-None-Match") == tag
        handler.server.site.statuses.append(304 if is_known else 200)
        (reply(304) if is_known else reply(200, body, {"ETag": tag}))(handler)

    return send


def cut_off(body, size):
    return reply(200, body[:size], {"Content-Length": str(len(body))})


def unframed(body):
    return reply(200, body, {"Content-Length": None})


def stalled(handler):
    handler.server.site.closing.wait(20)


def stalled_in_body(handler):
    cut_off(b"0 0\n1 1\n", 4)(handler)
    stalled(handler)


def dripping(handler):
    unframed(b"0 ")(handler)
    for _ in range(400):
        if handler.server.site.closing.wait(0.05):
            break
        handler.wfile.write(b"1")


def endless(handler):
    unframed(b"")(handler)
    for _ in range(2000):
        handler.wfile.write(b"# more\n" * 100_000)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site = self.server.site
        site.requests.append(Request(self.path, dict(self.headers), time.monotonic()))
        answers = site.routes.get(self.path.split("?")[0], [site.default])
        with suppress(ConnectionError):
            (answers.pop(0) if len(answers) > 1 else answers[0])(self)

    def log_message(self, *args):
        pass


class Site:
    def __init__(self):
        self.routes, self.requests, self.statuses = {}, [], []
        self.default = reply(404, PAGE)
        self.closing = threading.Event()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.server.site = self
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def serve(self, path, *answers):
        """One answer for each request in turn; the last repeats."""
        self.routes[path] = list(answers)

    def serve_bfile(self, oeis, *answers):
        self.serve(f"/{oeis}/b{oeis[1:]}.txt", *answers)

    def close(self):
        self.closing.set()
        self.server.shutdown()
        self.server.server_close()
