"""The address under which SQLite opens a file with options."""

import os
from pathlib import PurePath
from urllib.parse import quote


def sqlite_address(path: PurePath, options: str) -> str:
    """For an absolute path. `as_uri` makes a host of a share's server, which SQLite refuses."""
    text = path.as_posix().removeprefix("//?/")
    if path.drive and text.startswith("UNC/"):
        text = f"/{text.removeprefix('UNC')}"
    root = "" if text.startswith("/") else "/"
    return f"file://{root}{quote(os.fsencode(text), safe='/:')}?{options}"
