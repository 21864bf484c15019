"""The entry points: `script` for `seqgen`, and `main` for `python -m seqgen`."""

import gc
import os


def script() -> None:
    main(owns_process=True)


def main(owns_process: bool = False) -> None:
    # Imports and terms make many objects and almost no cycles, so frequent collection only costs.
    gc.set_threshold(100_000)
    # No linear algebra is done, and a pool of threads would slow the import of NumPy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Freeing one large block tells glibc to reuse memory for rows, and not map each anew.
    bytes(30_000_000)
    try:
        from seqgen.cli.main import run

        run(owns_process)
    except KeyboardInterrupt:
        # It came before the command line could answer it.
        raise SystemExit(130) from None
    except Exception as error:
        from seqgen.cli.crash import report_crash

        raise SystemExit(report_crash(error)) from None
    finally:
        gc.freeze()


if __name__ == "__main__":
    main()
