"""The start, the checks, and how time and memory grow with the size of a table."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import SEQGEN, Run, print_head, print_row, run, typical

RUNS = 3
# Each runs in a new home, after the command beside it, if there is one.
CHECKS = [
    ("validate", ""),
    ("validate", "validate"),
    ("audit", ""),
    ("build", ""),
    ("build --jobs 2", ""),
    ("build", "build"),
]
TABLES = [
    "terms strings m=2 lo=2 hi=4 -n 0..300",
    "terms strings m=2 lo=2 hi=4 -n 0..3000",
    "terms strings m=2 lo=2 hi=4 -n 0..30000",
    "terms strings m=2 lo=2 hi=4 -n 0..100000",
    "table strings lo=2 hi=4 --by m -n 0..20",
    "table strings lo=2 hi=4 --by m -n 0..200",
    "table strings lo=2 hi=4 --by m -n 0..2000",
    "table longest --by k -n 0..200",
    "terms prob m=2 lo=2 q=1/3 -n 0..3000",
    "terms longest_sum -n 0..3000",
    "terms strings m=2 lo=1000 -n 0..30000",
    "terms strings m=200 lo=2 -n 0..30000",
    "terms strings m=2 lo=2 hi=4 -n 1000000..1000100",
    "dist both_weight r=2000 --by m -n 4000",
    "dist longest_at_most --by k -n 10000 --classes 10..16 --places 10",
]
FAR = [
    "dist strings_weight r=500 lo=3 --by m -n 1000 --digits 6",
    "dist both_weight r=500 lo=3 --by m -n 1000 --digits 6",
    "dist longest_weight r=500 --by k -n 1000 --digits 6",
    "dist both_longest_at_most_weight r=500 --by k -n 1000 --digits 6",
    "dist longest --by k -n 10000 --digits 6",
    "dist prob q=0.49 lo=5 --by m -n 10000 --digits 6",
    "dist prob_first_run k=10 q=1/2 --by i -n 5000 --digits 6",
    "dist longest --by k -n 10^6 --digits 6",
    "dist prob q=0.49 lo=10 --by m -n 10^6 --digits 6",
    "terms prob_at_least m=400 lo=10 q=0.49 -n 10^6 --digits 10",
    "terms 1-prob_longest_at_most(n,k=29,q=0.51) -n 10^9 --digits 10",
    "terms longest_sum(n)/2^n -n 10^6 --digits 10",
    "terms strings_weight(2n,m=2,r=n,lo=2) -n 0..500",
    "terms both_longest_at_most_weight(2n,k=3,r=n) -n 0..1000",
    "terms sum(m=0,n,m*strings(n,m)) -n 2000",
    "terms strings m=0 lo=2 -n 10^18 --mod 1000000007",
    "terms coeff(1/((1-x)(1-x^2)(1-x^5)(1-x^10)),x=n) -n 10^9",
    "terms coeff(1/prod(k=1,n,1-x^k*(k+x)),x=n) -n 0..1000",
]


def _in_new_home(words: str, before: str) -> Run:
    with tempfile.TemporaryDirectory() as home:
        if before:
            run([SEQGEN, *before.split()], {"SEQGEN_HOME": home})
        return run([SEQGEN, *words.split()], {"SEQGEN_HOME": home})


def _print_run(title: str, took: Run, *more: str) -> None:
    print_row(title, f"{took.seconds:.2f} s", f"{took.megabytes:.0f} MB", *more)


def main() -> None:
    print_head("Command", "Time", "Memory")
    _print_run(
        "`python -c pass`", typical([run([sys.executable, "-c", "pass"]) for _ in range(21)])
    )
    small = "terms strings m=2 lo=2"
    _print_run(f"`{small}`", typical([run([SEQGEN, *small.split()]) for _ in range(21)]))
    for words, before in CHECKS:
        title = f"`{words}`" + (", a second time" if before else "")
        _print_run(title, typical([_in_new_home(words, before) for _ in range(RUNS)]))
    print_head("Command", "Time", "Memory", "Output")
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "output")
        for words in TABLES + FAR:
            runs = []
            for _ in range(RUNS):
                output.unlink(missing_ok=True)
                runs.append(run([SEQGEN, *words.split(), "-o", str(output)]))
            _print_run(f"`{words}`", typical(runs), f"{output.stat().st_size / 1e6:,.2f} MB")


if __name__ == "__main__":
    main()
