"""How long jobs tell of their progress. The library stays silent; the command line prints."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")


class Progress:
    def say(self, message: str) -> None:
        """Pass on a message for the user."""

    def track(self, items: Iterable[T], total: int | None, label: str) -> Iterable[T]:
        return items

    @contextmanager
    def transfer(self, label: str) -> Iterator[Callable[[int, int | None], None]]:
        """A function to call with the bytes done and the bytes in all."""
        yield lambda done, total: None


class Meter:
    def __init__(self, total: float) -> None:
        self.done: float = 0
        self.total = max(1, total)


class Gauge:
    """How far the computation under way has come. Another thread may read it at any time.

    Loops nest: the share is that of the outermost, refined by the one within its current round.
    """

    def __init__(self) -> None:
        self._meters: list[Meter] = []

    @contextmanager
    def measuring(self, total: float) -> Iterator[Meter]:
        self._meters.append(meter := Meter(total))
        try:
            yield meter
        finally:
            self._meters = [other for other in self._meters if other is not meter]

    def counting(self, items: Iterable[T], total: float) -> Iterator[T]:
        with self.measuring(total) as meter:
            for item in items:
                yield item
                meter.done += 1

    @property
    def share(self) -> float | None:
        """None if no loop is counting."""
        share = None
        for meter in reversed(self._meters):
            share = min(1, (meter.done + (share or 0)) / meter.total)
        return share


_watched: ContextVar[Gauge | None] = ContextVar("watched", default=None)


def current_gauge() -> Gauge:
    return _watched.get() or Gauge()


@contextmanager
def watching() -> Iterator[Gauge]:
    """The gauge of whatever is computed within the block."""
    token = _watched.set(gauge := Gauge())
    try:
        yield gauge
    finally:
        _watched.reset(token)
