"""Pins: enough of each b-file to confirm all its terms offline."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from seqgen.errors import SeqgenError
from seqgen.files import make_folder, read_text, writing
from seqgen.limits import DEFAULT_LIMITS
from seqgen.oeis.credit import CREDIT
from seqgen.oeis.evidence import Evidence, digest
from seqgen.paths import BUILTIN_PINS, IS_CHECKOUT, home

FORMAT = 1
_LISTED_TERMS = 60
_LISTED_DIGITS = 3000


def pins_path(catalog: Path | None) -> Path:
    """Where `seqgen pin` writes: beside a user's catalog, and never into an installed package."""
    if catalog is not None:
        return catalog / "pins.json" if catalog.is_dir() else catalog.with_suffix(".pins.json")
    return BUILTIN_PINS if IS_CHECKOUT else home() / "pins.json"


def load_pins(catalog: Path | None) -> dict[str, Evidence]:
    """The shipped pins, overlaid by those that the user wrote."""
    paths = dict.fromkeys([BUILTIN_PINS, pins_path(None), pins_path(catalog)])
    return {oeis: pin for path in paths for oeis, pin in read_pins(path).items()}


def make_pin(bfile: Evidence) -> Evidence:
    listed, digits = [], 0
    for value in bfile.values[:_LISTED_TERMS]:
        if (digits := digits + len(value)) > _LISTED_DIGITS:
            break
        listed.append(value)
    kind = "entry" if bfile.kind == "entry" else "digest"
    pin = Evidence(kind, bfile.indices, listed, bfile.sha256)
    start = bfile.indices.start
    digests = [digest(b, bfile.values[b.start - start : b.stop - start]) for b in pin.blocks()]
    return pin._replace(digests=digests)


def write_pins(path: Path, pins: Mapping[str, Evidence]) -> None:
    records = {
        oeis: {
            "evidence": pin.kind,
            "first": pin.indices.start,
            "last": pin.indices[-1],
            "sha256": pin.sha256,
            "terms": ",".join(pin.values),
            "block": pin.block,
            "digests": " ".join(pin.digests),
        }
        for oeis, pin in sorted(pins.items())
    }
    if path.parent == home():
        make_folder(path.parent)
    document = {"format": FORMAT, "credit": CREDIT, "pins": records}
    with writing(path) as stream:
        stream.write(json.dumps(document, indent=1).encode() + b"\n")


def read_pins(path: Path) -> dict[str, Evidence]:
    if not path.exists():
        return {}
    text = read_text(path, DEFAULT_LIMITS)
    try:
        document = json.loads(text)
        if not document["format"] > FORMAT:
            return {oeis: _pin(record) for oeis, record in document["pins"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise SeqgenError(
            f"{path}: not a readable pins file; restore it, or remove it and run `seqgen pin`"
        ) from None
    raise SeqgenError(f"{path}: written by a newer seqgen; upgrade to read it")


def _pin(record: dict[str, Any]) -> Evidence:
    pin = Evidence(
        record["evidence"],
        range(record["first"], record["last"] + 1),
        record["terms"].split(",") if record["terms"] else [],
        record["sha256"],
        record["digests"].split(),
        record["block"],
    )
    hashed = len(pin.indices) - len(pin.values)
    is_whole = (
        hashed >= 0 and pin.block > 0 and len(range(0, hashed, pin.block)) == len(pin.digests)
    )
    is_plain = re.fullmatch("[-0-9,]*", record["terms"]) and re.fullmatch(
        "[0-9a-f ]*", record["digests"]
    )
    if not is_whole or not is_plain or not pin.indices or pin.kind not in ("digest", "entry"):
        raise ValueError
    return pin
