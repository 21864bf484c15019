"""seqgen and PARI/GP on the same jobs, taking turns. Stops if their outputs ever differ."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import SEQGEN, print_head, print_row, run, sha256, typical

JOBS = {
    "many_terms": "terms strings m=2 lo=2 hi=4 -n 0..50000 --format bfile",
    "triangle": "table strings lo=2 hi=4 --by m -n 0..2000 --format bfile",
    "far_term": "terms strings m=2 lo=2 hi=4 -n 10000000",
    "fixed_weight": "terms both_longest_at_most_weight k=15 r=2000 -n 4000",
    "far_probability": "terms prob_longest_at_most k=20 q=1/3 -n 1000000 --digits 15",
}
# PARI starts with all the stack it needs, so it never pauses to grow it.
GP = ["gp", "-q", "-f", "-s", "1000000000"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--only", choices=JOBS, action="append")
    options = parser.parse_args()
    if shutil.which("gp") is None:
        sys.exit("this needs PARI/GP on the PATH (Debian: apt install pari-gp)")
    print_head("Job", "seqgen", "PARI/GP", "Ratio", "seqgen memory", "PARI memory")
    with tempfile.TemporaryDirectory() as folder:
        mine, theirs = Path(folder, "seqgen.txt"), Path(folder, "pari.txt")
        for name in options.only or JOBS:
            script = str(Path(__file__).with_name("pari") / f"{name}.gp")
            our_runs, their_runs = [], []
            for _ in range(options.runs):
                our_runs.append(run([SEQGEN, *JOBS[name].split(), "-o", str(mine)]))
                their_runs.append(run([*GP, script], {"OUT": str(theirs)}))
                if sha256(mine) != sha256(theirs):
                    sys.exit(f"{name}: the outputs differ")
                mine.unlink()
                theirs.unlink()
            ours, pari = typical(our_runs), typical(their_runs)
            print_row(
                f"`{JOBS[name]}`",
                f"{ours.seconds:.2f} s",
                f"{pari.seconds:.2f} s",
                f"{pari.seconds / ours.seconds:.1f}×",
                f"{ours.megabytes:.0f} MB",
                f"{pari.megabytes:.0f} MB",
            )


if __name__ == "__main__":
    main()
