"""Cut a long formula where a line may end, since neither MathML nor TeX displays do."""

from collections.abc import Iterator

from seqgen.report.typeset.boxes import EMPTY, TIMES, Box, Kind, is_tall, row, width


def _atoms(box: Box, widest: float) -> Iterator[Box]:
    """The parts of a box that is too wide, and of those in turn, as far as they come apart."""
    if width(box) <= widest or box.kind not in ("row", "fenced", "marked"):
        yield box
    elif box.kind == "row":
        for part in box.parts:
            yield from _atoms(part, widest)
    elif box.kind == "fenced":
        kind: Kind = "delimiter" if is_tall(box) else "sign"
        yield Box(kind, box.text[0])
        yield from _atoms(box.parts[0], widest)
        yield Box(kind, box.text[1])
    else:
        yield from (
            part if part == TIMES else box._replace(parts=(part,))
            for part in _atoms(box.parts[0], widest)
        )


def _may_begin_a_line(box: Box) -> bool:
    return box.kind in ("operator", "words") or (
        box.kind == "marked" and _may_begin_a_line(box.parts[0])
    )


def pieces(box: Box, widest: float) -> list[Box]:
    """Each after the first begins with an operator, a word or a large sign."""
    groups: list[list[Box]] = []
    for atom in _atoms(box, widest):
        follows_a_sum = (
            groups and groups[-1][-1].kind == "limits" and width(row(*groups[-1], atom)) > widest
        )
        if not groups or _may_begin_a_line(atom) or follows_a_sum:
            groups.append([])
        groups[-1].append(atom)
    return [row(*group) for group in groups]


def lines(box: Box, widest: float) -> list[Box]:
    filled = [EMPTY]
    for piece in pieces(box, widest - 4):
        if filled[-1] != EMPTY and width(filled[-1]) + width(piece) > widest:
            is_product = piece.parts[:1] == (TIMES,)
            filled.append(row(Box("operator", "×"), *piece.parts[1:]) if is_product else piece)
        else:
            filled[-1] = row(filled[-1], piece)
    return filled
