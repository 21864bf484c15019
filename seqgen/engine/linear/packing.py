"""Kronecker substitution: a row held as one integer, its value at 2^slot.

Adding rows is then a single addition. A cell must be less than half a slot in size.
"""

from flint import fmpz


def unpacked(row: fmpz, slot_bytes: int, span: range) -> list[fmpz]:
    """The cells in `span`. Each is first raised by half a slot, so that none borrows."""
    slot, half = 8 * slot_bytes, 1 << 8 * slot_bytes - 1
    if span.start:
        row = ((row >> slot * span.start - 1) + 1) >> 1
    halves = int.from_bytes((b"\x80" + bytes(slot_bytes - 1)) * len(span))
    raised = int(row & (fmpz(1) << slot * len(span)) - 1) + halves
    packed = raised.to_bytes(slot_bytes * len(span) + 1, "little")
    starts = range(0, slot_bytes * len(span), slot_bytes)
    return [fmpz(int.from_bytes(packed[at : at + slot_bytes], "little") - half) for at in starts]
