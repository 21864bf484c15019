"""Generate OEIS-style sequences exactly. The names in `__all__` are the whole public API."""

from seqgen.errors import SeqgenError
from seqgen.version import __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from seqgen.api import (
        Description,
        FamilyInfo,
        audit,
        describe,
        families,
        table,
        terms,
        to_text,
        validate,
    )

__all__ = [
    "Description",
    "FamilyInfo",
    "SeqgenError",
    "__version__",
    "audit",
    "describe",
    "families",
    "table",
    "terms",
    "to_text",
    "validate",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        # Loaded on first use, so that a command starts with only what it needs.
        if name not in __all__:
            raise AttributeError(f"module 'seqgen' has no attribute {name!r}")
        from seqgen import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return __all__
