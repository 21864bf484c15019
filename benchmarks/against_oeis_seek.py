"""`seqgen lookup` and oeis-seek on the same dump, taking turns. Needs `pip install oeis-seek`."""

import argparse
import gzip
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import SEQGEN, print_head, print_row, run, typical

OEIS_SEEK = str(Path(SEQGEN).with_name("oeis-seek"))
_NO_MATCH = 1  # its exit status
# Each query, with an entry that seqgen must list for it.
QUERIES = {
    "1,2,4,7,12,21,37": "A005251",
    "0,1,1,2,3,5,8,13,21,34": "A000045",
    "3,3,6,15,42,126,396,1287,4290": "A000108",
    "0,1,1,0,1,0,0,1,1,0,0,1,0,1,1,0": "A010060",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stripped", type=Path, help="stripped.gz")
    parser.add_argument("names", type=Path, help="names.gz")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    if sys.platform != "linux":
        sys.exit("oeis-seek's data can be pointed at a scratch folder on Linux only")
    with tempfile.TemporaryDirectory() as folder:
        homes = {"SEQGEN_HOME": folder, "XDG_CACHE_HOME": folder}
        files = ["--stripped", str(options.stripped), "--names", str(options.names)]
        print_head("Command", "Time", "Memory")
        for words in (["index", *files], ["discover"]):
            took = run([SEQGEN, *words], homes)
            print_row(f"`{words[0]}`", f"{took.seconds:.1f} s", f"{took.megabytes:.0f} MB")
        print(f"\nThe index takes {Path(folder, 'oeis-index.db').stat().st_size / 1e6:.0f} MB.")
        (cache := Path(folder, "oeis-seek")).mkdir()
        for name in ("stripped", "names"):
            with gzip.open(getattr(options, name)) as packed, (cache / name).open("wb") as plain:
                plain.writelines(packed)
        run([sys.executable, "-c", "from oeis_seek import index; index.build()"], homes)
        print_head("Query", "seqgen", "oeis-seek", "Ratio")
        for query, expected in QUERIES.items():
            lookup = [SEQGEN, "lookup", query]
            if expected not in subprocess.check_output(lookup, env=homes, text=True):
                sys.exit(f"seqgen did not find {expected}")
            pairs = [
                (run(lookup, homes), run([OEIS_SEEK, query], homes, _NO_MATCH))
                for _ in range(options.runs)
            ]
            ours, theirs = (typical(runs).seconds for runs in zip(*pairs, strict=True))
            print_row(f"`{query}`", f"{ours:.2f} s", f"{theirs:.2f} s", f"{theirs / ours:.1f}×")


if __name__ == "__main__":
    main()
