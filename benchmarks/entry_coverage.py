"""How many entries `seqgen entry --all` can check, and how long it takes.

Needs an index with entries: run `seqgen index --entries PATH` first.
"""

import argparse
import json
import os
import subprocess
import sys
import time


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--endings", default="0123456789", help="count these last digits only")
    endings = parser.parse_args().endings
    started = time.perf_counter()
    command = [sys.executable, "-m", "seqgen", "entry", "--all", "--format", "json"]
    document = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
    used = os.times()
    lines = [
        [one for one in entry["formulas"] if one["field"] == "F"]
        for entry in document["entries"]
        if entry["oeis"][-1] in endings
    ]
    covered = [any(v["status"] == "holds" and v["terms"] >= 6 for v in one) for one in lines if one]
    print(document["totals"])
    print(f"{sum(covered):,} of {len(covered):,} entries with formula lines have one that holds")
    print(
        f"{time.perf_counter() - started:.0f} s, "
        f"{used.children_user + used.children_system:.0f} s of CPU"
    )


if __name__ == "__main__":
    main()
