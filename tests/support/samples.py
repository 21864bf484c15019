"""Well-known sequences, computed here in plain Python, and small files made of them."""

import math
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
CATALAN = """
[family.catalan]
title = "Catalan numbers"
args = ["n"]
initial = [1]
recurrence = "(4*n - 2) * catalan(n - 1) / (n + 1)"
"""


def fibonacci(count):
    terms = [0, 1]
    while len(terms) < count:
        terms.append(terms[-1] + terms[-2])
    return terms[:count]


def catalan(count):
    return [math.comb(2 * n, n) // (n + 1) for n in range(count)]


def bfile(terms, first=0):
    return "".join(f"{n} {term}\n" for n, term in enumerate(terms, first)).encode()


def claim(oeis, formula, more=""):
    return f'\n[[claim]]\noeis = "{oeis}"\nformula = "{formula}"\n{more}\n'


def joined(terms):
    return ",".join(map(str, terms))


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.005)
