"""The entry point, for `seqgen` and `python -m seqgen`."""

import gc
import os


def main() -> None:
    # Imports and terms make many objects and almost no cycles, so frequent collection only costs.
    gc.set_threshold(100_000)
    # No linear algebra is done, and a pool of threads would slow the import of NumPy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from seqgen.cli.main import run

    try:
        run()
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
