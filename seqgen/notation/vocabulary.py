"""The names that the OEIS, Maple, Mathematica and PARI give to functions and constants."""

from seqgen.formula.nodes import Name
from seqgen.formula.signatures import ARITIES

# Stands for the variable of a series until that is known.
SERIES_VARIABLE = Name("?")

LOOPS = {
    **dict.fromkeys(["sum", "add", "sumdiv"], "sum"),
    **dict.fromkeys(["prod", "product", "mul"], "prod"),
}
_CIRCULAR = [name + h for name in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h")]
_INVERTED = [name + h for name in ("sin", "cos", "tan") for h in ("", "h")]

# In small letters and without underscores. A name of the language stands for itself.
_ALIASES = {
    "binomial": "binom comb choose",
    "factorial": "! fac fact",
    "ceil": "ceiling",
    "frac": "fract fractionalpart",
    "sign": "sgn signum",
    "isqrt": "sqrtint",
    "numerator": "numer num",
    "denominator": "denom den",
    "mod": "modp irem",
    "lucas": "lucasl",
    "catalan": "catalannumber",
    "bell": "bellb bellnumber",
    "partitions": "numbpart partitionsp partition",
    "stirling1": "stirlings1 stir1",
    "stirling2": "stirlings2 stir2",
    "bernoulli": "bernoullib bernfrac",
    "euler": "eulere",
    "harmonic": "harmonicnumber",
    "tau": "numdiv",
    "phi": "eulerphi totient",
    "mu": "moebius mobius moebiusmu",
    "omega": "primenu",
    "bigomega": "primeomega",
    "prime": "ithprime",
    "valuation": "integerexponent",
    "kronecker": "jacobi legendre jacobisymbol kroneckersymbol",
    "digitsum": "sumdigits digsum",
    "hammingweight": "wt",
    "bitxor": "xor",
    "log": "ln",
    "lambertw": "productlog",
    "hypergeom": "hypergeometric hypergeometricpfq",
    "reversion": "seriesreversion serreverse",
    "derivative": "diff deriv",
    "csc": "cosec",
    "csch": "cosech",
    **{f"a{name}": f"arc{name} ar{name}" for name in _INVERTED},
}
_FUNCTIONS = {name.replace("_", ""): name for name in ARITIES if name not in ("if", "solve")} | {
    alias: name for name, aliases in _ALIASES.items() for alias in aliases.split()
}
# These have no one name in the language, and are rewritten.
_REWRITTEN = (
    "log2 log10 lg theta stirling divisorsigma hypergeometric2f1 psi chi pi fib pell coeff "
    "delta int"
)
_FUNCTIONS |= {name: name for name in _REWRITTEN.split()}

_BARE = {"sqrt", "log", "log2", "log10", "lg", "exp", *_CIRCULAR, *(f"a{f}" for f in _INVERTED)}
_INFINITIES = {"oo", "inf", "infinity", "infty"}
_CONSTANTS = {"pi", "phi", "tau", "gamma", "eulergamma", "goldenratio", *_INFINITIES}


def function_named(name: str) -> str | None:
    return "bigomega" if name == "Omega" else _FUNCTIONS.get(name.lower().replace("_", ""))


def is_function(name: str) -> bool:
    return function_named(name) is not None


def needs_no_brackets(name: str) -> bool:
    return function_named(name) in _BARE


def is_infinity(name: str) -> bool:
    return name.lower() in _INFINITIES


def is_constant(name: str) -> bool:
    return name.lower() in _CONSTANTS


def is_known(name: str) -> bool:
    return is_function(name) or is_constant(name) or name.lower() in LOOPS
