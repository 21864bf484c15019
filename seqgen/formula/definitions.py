"""The built-in functions that are written in the language itself.

Each therefore takes rationals, real numbers and series alike.
"""

_TEXTS = {
    "sqrt(x)": "x^(1/2)",
    "frac(x)": "x - floor(x)",
    "log(x, b)": "log(x)/log(b)",
    "tan(x)": "sin(x)/cos(x)",
    "cot(x)": "cos(x)/sin(x)",
    "sec(x)": "1/cos(x)",
    "csc(x)": "1/sin(x)",
    "acos(x)": "Pi/2 - asin(x)",
    "sinh(x)": "(exp(x) - exp(-x))/2",
    "cosh(x)": "(exp(x) + exp(-x))/2",
    "tanh(x)": "1 - 2/(exp(2*x) + 1)",
    "coth(x)": "1/tanh(x)",
    "sech(x)": "1/cosh(x)",
    "csch(x)": "1/sinh(x)",
    "asinh(x)": "log(x + sqrt(x^2 + 1))",
    "acosh(x)": "log(x + sqrt(x^2 - 1))",
    "atanh(x)": "log((1 + x)/(1 - x))/2",
    "pochhammer(a, n)": "if(n < 0, 1/pochhammer(a + n, -n), n!*binomial(a + n - 1, n))",
    "bernoulli(n, x)": "bernoulli(n) + sum(k=1, n, binomial(n, k)*bernoulli(n - k)*x^k)",
    "euler(n, x)": "euler(n)/2^n + sum(k=1, n, binomial(n, k)*euler(n - k)*(2*x - 1)^k)/2^n",
    "chebyshev_t(n, x)": "hypergeom(2, 1, -n, n, 1/2, (1 - x)/2)",
    "chebyshev_u(n, x)": "[n != -1]*(n + 1)*hypergeom(2, 1, -n, n + 2, 3/2, (1 - x)/2)",
    "legendre_p(n, x)": "hypergeom(2, 1, -n, n + 1, 1, (1 - x)/2)",
    "hermite_h(n, x)": "n!*sum(k=0, n/2, (-1)^k*(2*x)^(n - 2*k)/(k!*(n - 2*k)!))",
    "laguerre_l(n, a, x)": "sum(k=0, n, binomial(n + a, n - k)*(-x)^k/k!)",
    "gegenbauer_c(n, a, x)": (
        "sum(k=0, n/2, (-1)^k*pochhammer(a, n - k)*(2*x)^(n - 2*k)/(k!*(n - 2*k)!))"
    ),
    "jacobi_p(n, a, b, x)": (
        "sum(k=0, n, binomial(n + a, n - k)*binomial(n + b, k)*(x - 1)^k*(x + 1)^(n - k))/2^n"
    ),
    "eta(q)": "1 + sum(k=1, inf, (-1)^k*q^(k*(3*k - 1)//2)*(1 + q^k))",
    "theta2(q)": "2*q^(1/4)*sum(k=0, inf, q^(k^2 + k))",
    "theta3(q)": "1 + 2*sum(k=1, inf, q^(k^2))",
    "theta4(q)": "theta3(-q)",
    "ramanujan_f(a, b)": "1 + sum(k=1, inf, (a*b)^binomial(k, 2)*(a^k + b^k))",
    "qpochhammer(a, q)": "prod(k=0, inf, 1 - a*q^k)",
    "qpochhammer(a, q, n)": ("if(n < 0, 1/prod(k=1, -n, 1 - a/q^k), prod(k=0, n - 1, 1 - a*q^k))"),
    "besseli(v, z)": "(z/2)^v/gamma(v + 1)*hypergeom(0, 1, v + 1, z^2/4)",
    "besselj(v, z)": "(z/2)^v/gamma(v + 1)*hypergeom(0, 1, v + 1, -z^2/4)",
    "elliptic_k(m)": "Pi/2*hypergeom(2, 1, 1/2, 1/2, 1, m)",
    "elliptic_e(m)": "Pi/2*hypergeom(2, 1, -1/2, 1/2, 1, m)",
    "polylog(s, z)": "sum(k=1, inf, z^k/k^s)",
    "erf(z)": "2*z/sqrt(Pi)*hypergeom(1, 1, 1/2, 3/2, -z^2)",
}


def _entry(head: str, text: str) -> tuple[tuple[str, int], tuple[list[str], str]]:
    name, _, listed = head.removesuffix(")").partition("(")
    parameters = listed.split(", ")
    return (name, len(parameters)), (parameters, text)


# The parameters and the text, by name and number of arguments.
DEFINITIONS = dict(map(_entry, _TEXTS, _TEXTS.values()))
