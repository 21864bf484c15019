"""Where seqgen's shipped files and the user's state live."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent
IS_CHECKOUT = not (_PACKAGE / "_shipped").is_dir()
_SHIPPED = _PACKAGE.parent if IS_CHECKOUT else _PACKAGE / "_shipped"

BUILTIN_CATALOG = _SHIPPED / "catalog"
BUILTIN_PINS = _SHIPPED / "data" / "pins.json"


def home() -> Path:
    """The folder of all state. It may not exist yet."""
    if chosen := os.environ.get("SEQGEN_HOME"):
        return Path(chosen).expanduser()
    import platformdirs

    return platformdirs.user_data_path("seqgen", appauthor=False)
