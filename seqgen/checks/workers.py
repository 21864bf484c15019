"""Generate tables in other processes. They only compute; the caller alone writes."""

import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from seqgen.checks.tabulation import Tabulation
from seqgen.engine.core import Engine
from seqgen.errors import SeqgenError
from seqgen.limits import Limits

_WAITING_PER_WORKER = 4
_assignment: list[tuple[Sequence[Tabulation], Engine]] = []


def _start(tables: bytes, limits: Limits) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    _assignment.append((pickle.loads(tables), Engine(limits, quick_cells=0)))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _generate(place: int) -> list[str]:
    tables, engine = _assignment[0]
    return list(tables[place].generate(engine))


def generated_in_parallel(
    tables: Sequence[Tabulation], limits: Limits, jobs: int
) -> Iterator[tuple[Tabulation, list[str]]]:
    """In order, with only a few finished tables waiting at any time."""
    context = multiprocessing.get_context("spawn")
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(
        min(jobs, len(tables)), context, _start, (pickle.dumps(tables), limits)
    )
    waiting: deque[Future[list[str]]] = deque()
    submitted = 0
    try:
        for table in tables:
            while submitted < len(tables) and len(waiting) < jobs * _WAITING_PER_WORKER:
                waiting.append(pool.submit(_generate, submitted))
                submitted += 1
            yield table, waiting.popleft().result()
    except BrokenProcessPool:
        raise SeqgenError("a worker process died, perhaps out of memory; try --jobs 1") from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)
