"""Bring the cache of b-files up to date. Only a file that reads whole is cached."""

import io
from collections.abc import Mapping, Sequence
from contextlib import closing

from seqgen.errors import SeqgenError, UnavailableError
from seqgen.limits import Limits
from seqgen.oeis.bfile import BFile, NoTermsYet, bfile_name, parse_bfile
from seqgen.oeis.cache import Cache
from seqgen.oeis.client import Client, NotFoundError
from seqgen.oeis.evidence import Evidence, Missing
from seqgen.progress import Progress


def fetch_bfiles(
    anumbers: Sequence[str],
    client: Client,
    cache: Cache,
    pins: Mapping[str, Evidence],
    limits: Limits,
    progress: Progress,
) -> dict[str, Missing]:
    """Returns the cause for each A-number that could not be had."""
    began = cache.begin_fetch()

    def is_done(oeis: str) -> bool:
        cached = cache.get(oeis)
        return cached is not None and cached.site == client.url and cached.checked_at >= began

    due = [oeis for oeis in anumbers if not is_done(oeis)]
    resumed = f" ({len(anumbers) - len(due)} done before)" if len(due) < len(anumbers) else ""
    seconds = max(0, len(due) - 1) * client.delay
    duration = f"{seconds / 60:.0f} min" if seconds >= 120 else f"{seconds:.0f} s"
    progress.say(
        f"Fetching {len(due)} b-file(s){resumed} from {client.url}, {client.delay:g} s apart: "
        f"about {duration}, plus the downloads."
    )
    failures = {}
    with closing(client):
        for oeis in progress.track(due, len(due), "Fetching"):
            try:
                _refresh(oeis, client, cache, pins.get(oeis), limits)
            except (NotFoundError, NoTermsYet) as error:
                failures[oeis] = Missing(str(error), is_unallocated=True)
            except UnavailableError as error:
                failures[oeis] = Missing(str(error))
    if not client.gave_up:
        cache.finish_fetch()
    return failures


def _refresh(oeis: str, client: Client, cache: Cache, pin: Evidence | None, limits: Limits) -> None:
    cached = cache.get(oeis)
    validators = cached.validators if cached and cached.site == client.url else {}
    path, body = f"/{oeis}/{bfile_name(oeis)}", io.BytesIO()
    reply = client.download(path, body, limits.file_bytes, validators)
    content = cached.content if cached and not reply.is_modified else body.getvalue()
    try:
        bfile = parse_bfile(content, client.url + path)
    except NoTermsYet:
        raise
    except SeqgenError as error:
        raise UnavailableError(f"{error} (not cached; try again later)") from None
    if _looks_cut_off(bfile, reply.is_framed, pin):
        raise UnavailableError(f"{client.url}{path}: the reply seems cut off; try again")
    cache.put(oeis, content, client.url, reply.validators)


def _looks_cut_off(bfile: BFile, is_framed: bool, pin: Evidence | None) -> bool:
    """Some published files lack their last line end, so one sign alone proves nothing."""
    if pin and pin.sha256 == bfile.sha256:
        return False
    is_short = pin is not None and bfile.indices.stop < pin.indices.stop
    return is_short + bfile.ends_in_open_term + (not is_framed) >= 2
