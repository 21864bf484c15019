"""A far term of a holonomic recurrence, by binary splitting.

One step is a matrix of polynomials in n, over p0(n). The matrices of many steps are multiplied as
a balanced tree, so that FLINT's fast products do the work. The way is cut into stretches whose
products are about as long as the terms, and the common factors are divided out after each.

>>> from seqgen.engine.example import terms
>>> import math
>>> catalan = "(4*n - 2)*f(n - 1)/(n + 1)"
>>> [term] = terms("holonomic.splitting", catalan, range(900, 901), initial=[1])
>>> term == math.comb(1800, 900) // 901
True
"""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from typing import Any

from flint import fmpq, fmpz, fmpz_mat, fmpz_poly

from seqgen.engine.batch import Batch
from seqgen.engine.holonomic.recurrence import Recurrence, recurrence_of
from seqgen.engine.holonomic.stream import first_window, stepped
from seqgen.engine.linear.cost import multiplying
from seqgen.engine.method import Offer, Planning, require
from seqgen.engine.request import Request
from seqgen.formula.arithmetic import finite, power
from seqgen.formula.values import Number, from_flint

_STRETCHES = 30
_FEWEST_STEPS = 200
_Matrix = list[list[fmpz_poly]]


def offer(request: Request, planner: Planning, ceiling: float) -> Offer:
    recurrence = recurrence_of(request, planner)
    steps = request.indices.start - recurrence.start
    require(steps >= _FEWEST_STEPS, "no term lies far enough")
    matrix, lead = _step(recurrence)
    size, steps = len(matrix), min(steps, 10**30)
    entries = (lead, *(entry for row in matrix for entry in row))
    bits = steps * max(abs(entry(request.indices.start)).bit_length() for entry in entries)
    # The terms gain about the bits by which the largest weight outgrows the lead.
    far = abs(recurrence.lead(request.indices.start)) + 1
    gains = (
        (abs(weight(request.indices.start)).bit_length() - far.bit_length() - 2) / lag
        for lag, weight in enumerate(recurrence.weights, 1)
    )
    term_bits = steps * max(0, *gains)
    planner.budget.check_number(term_bits)
    planner.budget.check_output(term_bits * request.count)
    planner.budget.check_memory(size * size * bits / _STRETCHES)
    levels = math.log2(2 + steps / _STRETCHES / 50)
    work = steps * (size * size + 2) + (size**3 + 1) * multiplying(bits) * levels / 3

    def run() -> Iterator[Batch]:
        window = _advanced(request, recurrence, planner)
        return stepped(request, recurrence, request.indices.start, window, planner)

    return Offer(work + request.count * size * (5 + bits / 20_000), run)


def _step(recurrence: Recurrence) -> tuple[_Matrix, fmpz_poly]:
    """From the window and the powers c^n at one n to those at the next, and its denominator."""
    _, lead, weights, sources = recurrence
    common = math.lcm(*(ratio.denominator for _, ratio in sources))
    first = [*weights, *(top for top, _ in sources)]
    matrix = [[top * common for top in first], *([fmpz_poly()] * len(first) for _ in first[1:])]
    for place in range(1, len(weights)):
        matrix[place][place - 1] = lead * common
    for place, (_, ratio) in enumerate(sources, len(weights)):
        matrix[place][place] = lead * int(ratio * common)
    return matrix, lead * common


def _leap(matrix: _Matrix, lead: fmpz_poly, doublings: int) -> tuple[_Matrix, fmpz_poly]:
    """2^doublings steps as one, still in the symbol n, with their common factors taken out."""
    for doubling in range(doublings):
        ahead = fmpz_poly([2**doubling, 1])
        later = [[entry(ahead) for entry in row] for row in matrix]
        columns = list(zip(*matrix, strict=True))
        matrix = [
            [
                sum((a * b for a, b in zip(row, column, strict=True)), fmpz_poly())
                for column in columns
            ]
            for row in later
        ]
        lead *= lead(ahead)
        common = reduce(fmpz_poly.gcd, (entry for row in matrix for entry in row), lead)
        matrix, lead = [[entry / common for entry in row] for row in matrix], lead / common
    return matrix, lead


def _product(matrix: _Matrix, lead: fmpz_poly, indices: range) -> tuple[fmpz_mat, fmpz]:
    if len(indices) == 1:
        n = fmpz(indices.start)
        return fmpz_mat([[entry(n) for entry in row] for row in matrix]), lead(n)
    half = len(indices) // 2
    (early, a), (late, b) = (
        _product(matrix, lead, indices[:half]),
        _product(matrix, lead, indices[half:]),
    )
    return late * early, a * b


def _advanced(request: Request, recurrence: Recurrence, planner: Planning) -> list[Number]:
    """The window just before the first index asked for."""
    start, stop, budget = recurrence.start, request.indices.start, planner.budget
    values = first_window(request, recurrence, planner)
    values += [finite(power(ratio, start, budget), "a power") for _, ratio in recurrence.sources]
    bottom: Any = fmpz(math.lcm(*(value.denominator for value in values)))
    state = fmpz_mat([[int(value * int(bottom))] for value in values])
    step = _step(recurrence)
    doublings = 7 if len(values) <= 4 else 3 if len(values) <= 10 else 1
    leap, count = _leap(*step, doublings), (stop - start) >> doublings
    cuts = sorted(
        {start + (count * part // _STRETCHES << doublings) for part in range(_STRETCHES + 1)}
    )
    stretches = [(leap, range(a, b, 2**doublings)) for a, b in pairwise(cuts)]
    stretches += [(step, range(cuts[-1], stop))] if cuts[-1] < stop else []
    for (matrix, lead), indices in planner.gauge.counting(stretches, len(stretches)):
        product, divisor = _product(matrix, lead, indices)
        state, bottom = product * state, bottom * divisor
        quotients = []
        for entry in state.entries():
            whole, rest = divmod(entry, bottom)
            if rest:
                break
            quotients.append([whole])
        else:
            state, bottom = fmpz_mat(quotients), fmpz(1)
        budget.check_memory(len(values) * bottom.bit_length())
    window = [fmpq(entry, bottom) for entry in state.entries()[: len(recurrence.weights)]]
    budget.check_number(window[0].height_bits())
    return list(map(from_flint, window))
