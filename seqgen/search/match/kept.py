"""Lines of text that were computed from a catalog, kept on disk until the catalog changes."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from itertools import islice
from pathlib import Path
from zlib import adler32, crc32

from seqgen.catalog.sources import builtin_files, user_files
from seqgen.errors import SeqgenError
from seqgen.files import make_folder, read_bytes, writing
from seqgen.limits import DEFAULT_LIMITS
from seqgen.paths import home
from seqgen.version import __version__

_FOLDER = "family-terms"
_FILES_KEPT = 12


def kept_lines(
    kind: str, catalog: Path | None, compute: Callable[[], Iterable[str]]
) -> Iterator[bytes]:
    """Each with its line end. The file has a key before them, and a checksum after."""
    files = [*builtin_files("families"), *builtin_files("claims"), *user_files(catalog)]
    texts = [f"{__version__} {kind}".encode(), *(read_bytes(one, DEFAULT_LIMITS) for one in files)]
    joined = b"\0".join(texts)
    # Importing a stronger hash would take a twentieth of a whole lookup.
    key = b"%08x%08x%x\n" % (crc32(joined), adler32(joined), len(joined))
    path, content = home() / _FOLDER / f"{key.decode().strip()}.tsv", b""
    with suppress(OSError):
        content = path.read_bytes()
    if not content.startswith(key) or content[-8:] != b"%08x" % crc32(memoryview(content)[:-8]):
        content = b"".join([key, *(f"{line}\n".encode() for line in compute())])
        content += b"%08x" % crc32(content)
        _save(path, content)
    return islice(BytesIO(content), 1, content.count(b"\n"))


def _save(path: Path, content: bytes) -> None:
    """Only a saving of time, so a home that cannot be written is no failure."""
    with suppress(SeqgenError, OSError):
        older = sorted(make_folder(path.parent).glob("*.tsv"), key=lambda one: -one.stat().st_mtime)
        for stale in older[_FILES_KEPT:]:
            stale.unlink()
        with writing(path) as stream:
            stream.write(content)
