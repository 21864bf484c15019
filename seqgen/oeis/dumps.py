"""The OEIS's two bulk files, stripped.gz and names.gz: read them, and download them."""

import gzip
import io
import json
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from seqgen.errors import LimitError, OversizeError, SeqgenError, UnavailableError, excerpt
from seqgen.files import encoding_of, make_folder, replacing, writing
from seqgen.limits import Limits
from seqgen.oeis.entries import OnOdd, Skipped
from seqgen.progress import Progress

if TYPE_CHECKING:
    from seqgen.oeis.client import Client

_LONGEST_LINE = 1_000_000
_LONGEST_SILENCE = 10_000
_TERMS_LINE = re.compile(r"A([0-9]{6})\s*,((?:-?[0-9]+,)*),?")
_NAME_LINE = re.compile(r"A([0-9]{6})(?:\s+(?!\s*(?:,-?[0-9]*)+,$)(.*))?", re.DOTALL)


def _lines(path: Path, name: str, limits: Limits) -> Iterator[tuple[int, str]]:
    """The numbered lines that are not comments, of a file that may be packed."""
    try:
        with ExitStack() as stack:
            stream = stack.enter_context(path.open("rb"))
            if stream.peek(2).startswith(b"\x1f\x8b"):
                stream = io.BufferedReader(stack.enter_context(gzip.GzipFile(fileobj=stream)))
            text = io.TextIOWrapper(stream, encoding_of(stream.peek(400)), "replace")
            size = last_used = 0
            is_limited = limits.dump_bytes < math.inf
            lines = iter(lambda: text.readline(_LONGEST_LINE if is_limited else -1), "")
            for number, line in enumerate(lines, 1):
                size += len(line)
                if size > limits.dump_bytes:
                    raise LimitError(
                        f"{name}: unpacks past the limit of {limits.dump_bytes:,.0f} bytes"
                    )
                is_void = len(line) == _LONGEST_LINE or number - last_used > _LONGEST_SILENCE
                if is_limited and is_void:
                    raise LimitError(f"{name}:{number}: too large a stretch with no entry in it")
                if (line := line.strip()) and not line.startswith("#"):
                    last_used = number
                    yield number, line
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise SeqgenError(f"{name}: the gzip data is damaged or cut off; get it again") from None
    except OSError as error:
        raise SeqgenError(f"cannot read {name}: {error.strerror}") from None


def _records(
    path: Path, name: str, limits: Limits, pattern: re.Pattern[str], example: str, on_odd: OnOdd
) -> Iterator[tuple[int, str]]:
    """An odd line is skipped. A file with nothing else is the wrong file."""
    seen = bytearray(1_000_000)
    first_fault, odd_in_a_row = "", 0
    for number, line in _lines(path, name, limits):
        match = pattern.fullmatch(line)
        if match and not seen[entry := int(match[1])]:
            seen[entry], odd_in_a_row = 1, 0
            yield entry, match[2] or ""
            continue
        if match:
            fault = f"A{match[1]} is repeated"
        elif _TERMS_LINE.fullmatch(line):
            fault = "holds terms, not names; are the two files swapped?"
        else:
            fault = f"expected a line like {example!r}, not {excerpt(line)!r}"
        on_odd(fault := f"{name}:{number}: {fault}")
        first_fault = first_fault or fault
        if (odd_in_a_row := odd_in_a_row + 1) > _LONGEST_SILENCE:
            raise SeqgenError(fault)
    if 1 not in seen:
        raise SeqgenError(first_fault or f"{name}: holds no entries")


def read_stripped(
    path: Path, limits: Limits, on_odd: OnOdd, name: str = ""
) -> Iterator[tuple[int, str]]:
    """Each entry's number and its comma-separated terms. Drafts with no terms are left out."""
    records = _records(path, name or str(path), limits, _TERMS_LINE, "A000045 ,0,1,1,2,", on_odd)
    return ((number, terms[:-1]) for number, terms in records if terms)


def read_names(
    path: Path, limits: Limits, on_odd: OnOdd, name: str = ""
) -> Iterator[tuple[int, str]]:
    return _records(path, name or str(path), limits, _NAME_LINE, "A000040 Primes.", on_odd)


def download_dump(
    name: str, client: "Client", folder: Path, limits: Limits, progress: Progress
) -> Path:
    """Bring "stripped" or "names" up to date. A copy that does not read whole replaces nothing."""
    path = make_folder(folder) / f"{name}.gz"
    record_path, validators = path.with_suffix(".json"), {}
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads(record_path.read_bytes())
        if record["site"] == client.url and record["size"] == path.stat().st_size:
            validators = dict(record["validators"])
    with suppress(_Unchanged), replacing(path) as scratch:
        try:
            with scratch.open("wb") as sink, progress.transfer(path.name) as advance:
                reply = client.download(
                    f"/{path.name}", sink, limits.dump_bytes / 2, validators, progress=advance
                )
        except OversizeError as error:
            # Trying again would not help, so this is a refusal and not an outage.
            raise SeqgenError(str(error)) from None
        if not reply.is_modified:
            raise _Unchanged
        read = read_stripped if name == "stripped" else read_names
        try:
            for _ in read(scratch, limits, Skipped(), f"{client.url}/{path.name}"):
                pass
        except LimitError:
            raise
        except SeqgenError as error:
            raise UnavailableError(f"{error}; try again later") from None
        validators = reply.validators
    with writing(record_path) as stream:
        record = {"site": client.url, "size": path.stat().st_size, "validators": validators}
        stream.write(json.dumps(record).encode())
    return path


class _Unchanged(Exception):
    """Leaves `replacing` without replacing anything."""
