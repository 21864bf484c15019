"""Downloaded b-files, each beside a record of where it came from and its hash."""

import hashlib
import json
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from seqgen.errors import SeqgenError
from seqgen.files import make_folder, read_bytes, write_error, writing
from seqgen.limits import NO_LIMITS
from seqgen.oeis.bfile import bfile_name

_RESUMABLE_SECONDS = 24 * 3600


class Cached(NamedTuple):
    content: bytes
    site: str
    validators: dict[str, str]
    checked_at: float


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._marker = folder / "unfinished-fetch"

    def path(self, oeis: str) -> Path:
        return self.folder / bfile_name(oeis)

    def get(self, oeis: str) -> Cached | None:
        """None also if the file is not the one recorded, as after a crash between the two."""
        path = self.path(oeis)
        with suppress(OSError, ValueError, KeyError, TypeError, SeqgenError):
            record = json.loads(path.with_suffix(".json").read_bytes())
            content = read_bytes(path, NO_LIMITS)
            if hashlib.sha256(content).hexdigest() == record["sha256"]:
                validators = dict(record["validators"])
                return Cached(content, record["site"], validators, float(record["checked_at"]))
        return None

    def put(self, oeis: str, content: bytes, site: str, validators: dict[str, str]) -> None:
        record = {
            "sha256": hashlib.sha256(content).hexdigest(),
            "site": site,
            "validators": validators,
            "checked_at": time.time(),
        }
        path = self.path(oeis)
        # Both are written before either is swapped in, so a full disk costs nothing cached.
        with writing(path.with_suffix(".json")) as beside:
            beside.write(json.dumps(record).encode())
            beside.flush()
            with writing(path) as stream:
                stream.write(content)

    def begin_fetch(self) -> float:
        """When this fetch began: now, or the start of a recent one that was left unfinished."""
        make_folder(self.folder)
        now = time.time()
        with suppress(OSError, ValueError):
            if 0 <= now - (began := float(self._marker.read_text())) < _RESUMABLE_SECONDS:
                return began
        with writing(self._marker) as stream:
            stream.write(repr(now).encode())
        return now

    def finish_fetch(self) -> None:
        try:
            self._marker.unlink(missing_ok=True)
        except OSError as error:
            raise write_error(self._marker, error.strerror) from None
