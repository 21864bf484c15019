"""Each spelling against PARI/GP's value for what it means."""

from seqgen.catalog.sequence import parse_sequence
from seqgen.engine.core import Engine
from tests.formula.support import needs_pari, pari

SQUARES = "sum(k=0, n, binomial(n, k)^2*k)"
SPELLINGS = {
    "Sum_{k=0..n} k*C(n,k)^2": SQUARES,
    "Sum_{k = 0 to n} kC(n,k)^2": SQUARES,
    "Sum_{0<=k<=n} k Binomial[n,k]^2": SQUARES,
    "Sum_{k, 0<=k<=n} k*(n choose k)^2": SQUARES,
    "Sum_{k=0}^{n} k·binom(n,k)²": SQUARES,
    "sum(k*C(n,k)^2, k=0..n)": SQUARES,
    "add(k*C(n,k)^2, k = 0 .. n)": SQUARES,
    "sum(k=0, n, k*C(n,k)^2)": SQUARES,
    "sum(k=0..n, k*C(n,k)^2)": SQUARES,
    "sum{k=0..n, k*C(n,k)^2}": SQUARES,
    "sum(k*C(n,k)^2, k, 0, n)": SQUARES,
    "Sum[k*C(n,k)^2, {k, 0, n}]": SQUARES,
    "Sum k*C(n,k)^2, k=0..n": SQUARES,
    r"\sum_{k=0}^n k \cdot \binom{n}{k}^2": SQUARES,
    "Sum_{k=1..n} k^2 + k": "sum(k=1, n, k^2 + k)",
    "Sum k; k=1,...,floor(n/2)": "sum(k=1, n\\2, k)",
    "Sum_{k=n/2..n} k": "sum(k=ceil(n/2), n, k)",
    "Sum_{i=1..n, j=1..i} gcd(i,j)": "sum(i=1, n, sum(j=1, i, gcd(i, j)))",
    "Sum_{k=1..n, k odd} k": "sum(k=1, n, k%2*k)",
    "Sum_{d|n, d<n} EulerPhi(d)d": "sumdiv(n, d, (d<n)*eulerphi(d)*d)",
    "sum(d divides n, Moebius(n/d)2^d)": "sumdiv(n, d, moebius(n/d)*2^d)",
    "sumdiv(n, d, sigma_2(d))": "sumdiv(n, d, sigma(d, 2))",
    "Product_{k=1..n} (3k-1)": "prod(k=1, n, 3*k - 1)",
    "(3n-1)(!^3)": "prod(k=1, n, 3*k - 1)",
    "(2n-1)!!": "(2*n)!/2^n/n!",
    "n(n+1)(n+2)/6": "binomial(n + 2, 3)",
    "|5 - n| + ⌊n/3⌋ + ⌈n/4⌉": "abs(5 - n) + n\\3 + ceil(n/4)",
    "{3[(n+1) mod 4] - 2}": "3*((n + 1)%4) - 2",
    "floor(log_2 n) + round(sqrt 2)": "logint(n, 2) + 1",
    "floor(log[3](n)) + [x^2] d/dx (1+x)^n": "logint(n, 3) + 3*binomial(n, 3)",
    "nearest integer to Pi^n": "round(Pi^n)",
    "StirlingS2[n, 3] + Fibonacci(n) - numdiv(n)": "stirling(n, 3, 2) + fibonacci(n) - numdiv(n)",
    "[x^n] (1 + x + x^2)^n": "polcoef((1 + x + x^2)^n, n)",
    "n! [x^n] exp(x)/(1-x)": "sum(k=0, n, n!/k!)",
    "hypergeom([-n, n+1], [1], -1)": "pollegendre(n, 3)",
    "2F1(-n, n+1; 1; -1)": "pollegendre(n, 3)",
    "if n is prime then 1 else -n": "if(isprime(n), 1, -n)",
    "f(n) + f(n+1), where f(k) = Sum_{n=1..k} n^k": "sum(j=1, n, j^n) + sum(j=1, n+1, j^(n+1))",
}


@needs_pari
def test_each_spelling_has_the_value_that_pari_gives():
    meant = pari([f"vector(12, n, {formula})" for formula in SPELLINGS.values()])
    for text, terms in zip(SPELLINGS, meant, strict=True):
        formula = parse_sequence(f"a(n) = {text}", {}).formula
        assert list(Engine().terms(formula, range(1, 13))) == terms, text
