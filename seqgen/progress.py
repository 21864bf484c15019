"""How long jobs tell of their progress. The library stays silent; the command line prints."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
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
