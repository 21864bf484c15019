"""Standard output for results, standard error for messages and progress."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from seqgen.files import writing
from seqgen.progress import Progress, T
from seqgen.report.escaping import printable

# Output is held back this long, so that a request which fails early prints nothing.
_BATCH_CHARACTERS = 1 << 17


def say(message: str) -> None:
    sys.stderr.write(printable(message) + "\n")
    sys.stderr.flush()


def uses_colour(path: Path | None) -> bool:
    return path is None and sys.stdout.isatty() and not os.environ.get("NO_COLOR")


def emit(pieces: Iterable[str], path: Path | None = None) -> None:
    """Write UTF-8 with LF line ends, to a file or to standard output."""
    if path is None or str(path) == "-":
        _write(pieces, sys.stdout.buffer)
    else:
        with writing(path) as stream:
            _write(pieces, stream)


def emit_json(document: Any, path: Path | None = None) -> None:
    import json

    emit([json.dumps(document, indent=2), "\n"], path)


def _write(pieces: Iterable[str], stream: BinaryIO) -> None:
    batch, size = [], 0
    for piece in pieces:
        batch.append(piece)
        size += len(piece)
        if size >= _BATCH_CHARACTERS:
            stream.write("".join(batch).encode(errors="replace"))
            batch, size = [], 0
    stream.write("".join(batch).encode(errors="replace"))
    stream.flush()


class Terminal(Progress):
    """Bars appear on a terminal only."""

    def say(self, message: str) -> None:
        say(message)

    def track(self, items: Iterable[T], total: int | None, label: str) -> Iterable[T]:
        if not sys.stderr.isatty() or total == 0:
            return items
        from tqdm import tqdm

        return tqdm(items, label, total, leave=False, unit="")

    @contextmanager
    def transfer(self, label: str) -> Iterator[Callable[[int, int | None], None]]:
        from tqdm import tqdm

        with tqdm(desc=label, unit="B", unit_scale=True, leave=False, disable=None) as bar:

            def advance(done: int, total: int | None) -> None:
                bar.total = total
                bar.update(done - bar.n)

            yield advance
