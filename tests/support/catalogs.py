"""Random catalogs and requests, for comparing the engine's methods. Each is made from a seed."""

from seqgen.engine.example import define
from seqgen.engine.general.interpreter import Interpreter
from seqgen.engine.request import Request
from seqgen.errors import LimitError, SeqgenError
from seqgen.limits import Budget, Limits

INTEGERS = ["-7", "-2", "-1", "-1", "0", "1", "1", "2", "3"]
RATIONALS = [*INTEGERS, *INTEGERS, "1/2", "-2/9", "5/6"]
SMALL = Limits(number_digits=3000, steps=3e6)


def weighted(rng, weights, *kinds, most=3):
    parts = [kind() for kind in kinds for _ in range(rng.randint(1, most))]
    return " + ".join(f"({rng.choice(weights)})*{part}" for part in parts)


def condition(rng, name="n"):
    a, b = rng.randint(-1, 6), rng.randint(0, 9)
    return rng.choice(
        [
            *(f"{name} {relation} {a}" for relation in ("==", "==", ">=", "<", "!=")),
            f"{a} < {name} <= {b}",
            f"not 2*{name} > {b}",
            f"{name} == {a} or {b} - {name} < 0",
        ]
    )


def guarded(rng, text, name="n"):
    return rng.choice(
        [
            text,
            text,
            f"[{condition(rng, name)}]*({text})",
            f"if({condition(rng, name)}, {rng.choice(['n', '1', '-3'])}, {text})",
        ]
    )


def source(rng):
    return rng.choice(
        [
            *[f"[{condition(rng)}]"] * 4,
            "n",
            "(n - 2)^3",
            "binomial(n + 1, 2)",
            "(-1)^n",
            "n*2^(n + 1)",
            f"[{condition(rng)}]*n^2/3^n",
            "coeff((1 + x)/(1 - x - 2*x^3)^2, x=n + 1)",
            "coeff(1/x + 1/prod(i=1, 3, 2 - x^i), x=n - 2)",
        ]
    )


def linear(rng, weights=None):
    """f and g call each other. Either may start below or above 0, and f may have initial values."""
    weights = weights or rng.choice([INTEGERS, RATIONALS])

    def call():
        return guarded(rng, f"{rng.choice('ffg')}(n - {rng.randint(1, 5)})")

    tables = {
        name: {
            "offset": rng.randint(-1, 2),
            "recurrence": weighted(rng, weights, call, lambda: source(rng)),
        }
        for name in "fg"
    }
    tables["f"]["initial"] = [rng.choice(weights) for _ in range(rng.randint(0, 3))]
    return define(**tables)["f"]


def one_denominator(rng):
    """As for runs of at most some length: a short lag and a few long ones."""
    lags = [rng.randint(1, 3), *(rng.randint(4, 20) for _ in range(rng.randint(0, 2)))]
    calls = " + ".join(f"({rng.choice(RATIONALS)})*f(n - {lag})" for lag in lags)
    return define(f={"recurrence": f"{calls} + [n == 0] - 3*[n == 4]"})["f"]


def holonomic(rng):
    def call():
        weight = rng.choice(["n", "(2*n + 1)", "(n - 3)^2", "1", "n/(n + 2)", "1/(2*n - 1)"])
        return f"{weight}*f(n - {rng.randint(1, 3)})"

    extra = rng.choice(["[n == 4]", "(-1)^n", "n*2^n", "1/(n + 3)", "(1/2)^n", "0"])
    divisor = rng.choice(["", "", "", "/(n + 2)", "/(n - 7)", "/2"])
    text = guarded(rng, f"({weighted(rng, INTEGERS, call)} + {extra}){divisor}")
    initial = [rng.choice(RATIONALS) for _ in range(3)]
    return define(f={"recurrence": text, "initial": initial, "offset": rng.randint(0, 1)})["f"]


def factor(rng, call):
    return rng.choice(
        [
            *[f"{call}(k)", f"{call}(n - k - 1)"] * 3,
            *["binomial(n, k)", "binomial(n + k, 2*k)^2", "binomial(n - k, k)", "k!", "(n - k)!"],
            *["binomial(2*k - n, k - 3)", "2^k", "(-1)^k", "(2/3)^(n - 2*k)", "n^k", "(k + 1)"],
            *["1/(k + 1)", "1/(n - k)!", "1/(2*k - n)", "gcd(n, k)", "[k % 2 == 0]", "n", "1/n!"],
        ]
    )


def product_sum(rng, call):
    body = "*".join(factor(rng, call) for _ in range(rng.randint(1, 3)))
    return f"sum(k={rng.choice([0, 0, 1])}, n - {rng.choice([1, 1, 2])}, {body})"


def nonlinear(rng):
    texts = [
        "f(n - f(n - 1) % n - 1) + f(n - 2) % 7",
        "if(n % 2, f(n//2) + 1, 2*f(n/2) - f(n - 1))",
        "(f(n - 1)*f(n - 2) + n) % 1000 - max(f(n - 3), 5)",
        "floor(f(n - 1)/3) + g(n - 1) + floor(n*sqrt(2))",
        "f(n - 1)/(n - 20) + g(n + 1)",
        "f(n - f(n - 1) % 50 - 1) + f(n//2) % 3 + 1",
        "if(n == 30, f(n + 2), if(n == 32, 5, f(n - 1)*10^9 + n//(n - 44)))",
        "sum(d=1, n, if(n % d == 0, [d < n]*f(d)*g(n/d), 0))",
        "prod(k=1, 3, f(n - k) % 5 + 1/k) + abs(f(n - 1))",
        "[n != 9]*f(n - 1) + [n == 30]/(f(2) - f(2)) + sum(k=0, n - 1, f(k)) % 11",
        *(product_sum(rng, "f") for _ in range(8)),
    ]
    other = rng.choice(["g(n - 1) + g(n - 2) + [n == 0]", "f(n//2 - 1) + n", "n*g(n - 1) + 1"])
    keys = {"domain": ["n != 35"]} if rng.random() < 0.1 else {}
    return define(
        f={"recurrence": rng.choice(texts), "initial": [1, rng.choice(RATIONALS)], **keys},
        g={"recurrence": other},
    )["f"]


def triangle(rng, weights=None, names="ffg", is_plain=False):
    """With `is_plain`, a single denominator and rows that end."""
    weights = weights or rng.choice([INTEGERS, INTEGERS, RATIONALS])

    def call():
        lag, shift = rng.randint(1, 4), rng.randint(0, 2)
        if not is_plain and rng.random() < 0.1:
            lag, shift = 0, 1
        text = f"{rng.choice(names)}(n - {lag}, k - {shift})"
        return text if is_plain or rng.random() < 0.6 else guarded(rng, text, rng.choice("nk"))

    def start():
        columns = ["k == 0", "k == 2", "k <= 1", *["k >= 1"] * (not is_plain)]
        return f"[n == {rng.randint(0, 2)}]*[{rng.choice(columns)}]"

    initial = rng.choice([[], [], ["[k == 0] - 2*[k == 1]"], ["[k == 1]", "3*[k == 0]"]])
    tables = {
        name: {
            "args": ["n", "k"],
            "initial": initial,
            "recurrence": weighted(rng, weights, call, start),
        }
        for name in "fg"
    }
    return define(**tables)["f"]


def weighted_triangle(rng):
    """Such as Stirling's and Euler's."""

    def call():
        weight = rng.choice(["k", "(n - k)", "(k + 1)^2", "1", "1", "n/(k + 1)", "1/(k - 3)"])
        return f"{weight}*f(n - {rng.randint(1, 2)}, k - {rng.randint(-1, 2)})"

    text = weighted(rng, INTEGERS, call) + " + [n == 0]*[k == 0]"
    text = rng.choice([text, text, f"if(k == 0 or k == n, 1, if(k > n, 0, {text}))"])
    rational = ["k"] * (rng.random() < 0.2)
    return define(f={"args": ["n", "k"], "recurrence": text, "rational": rational})["f"]


def terms_request(rng, family, last=60, settings=()):
    start = rng.choice([family.offset - 2, family.offset, rng.randint(last // 3, last)])
    return Request(family, settings, range(start, min(start + rng.choice([1, 9, last]), last + 1)))


def rows_request(rng, family, last=20, settings=(None,)):
    start = rng.choice([0, rng.randint(last // 2, last)])
    indices = range(start, min(start + rng.choice([1, 3, last]), last + 1), rng.choice([1, 1, 2]))
    at = rng.randint(0, last // 2)
    columns = rng.choice(
        [
            lambda n: range(n + 2),
            lambda n: range(n % 3 - 1, 6),
            lambda n: range(at, at + 1),
            lambda n: range(n // 2, n // 2 + 1),
        ]
    )
    return Request(family, settings, indices, columns)


def by_definition(request):
    """The cells in order, up to the first with no value, and whether there is such a one.

    None if the numbers grow too long for a quick test.
    """
    interpreter, cells = Interpreter(Budget(SMALL)), []
    try:
        cells.extend(interpreter.value(request.family, args) for args in request.cells())
    except LimitError:
        return None
    except SeqgenError:
        return cells, True
    return cells, False
