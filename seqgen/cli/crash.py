"""What is said when seqgen itself is at fault. It imports nothing that could be the fault."""

import os
import sys
import traceback
from pathlib import Path

from seqgen.errors import excerpt
from seqgen.version import __version__

INTERNAL_ERROR = 70  # EX_SOFTWARE of sysexits.h
_PACKAGE = Path(__file__).parent.parent


def report_crash(error: BaseException) -> int:
    """Write one line to standard error, and return the exit status."""
    if os.environ.get("SEQGEN_TRACEBACK"):
        traceback.print_exception(error)
    place = ""
    for frame in traceback.extract_tb(error.__traceback__):
        if (path := Path(frame.filename)).is_relative_to(_PACKAGE):
            place = f" at {path.relative_to(_PACKAGE).as_posix()}:{frame.lineno}"
    summary = " ".join(traceback.format_exception_only(error)[-1].split())
    sys.stderr.write(
        f"seqgen: internal error in {__version__}{place}: {excerpt(summary, 200)!r}. "
        "Please report it as an issue in seqgen's repository, with the command and what it "
        "prints under SEQGEN_TRACEBACK=1\n"
    )
    return INTERNAL_ERROR
