"""`check` and `cited`: the commands that read an author's files."""

import sys
from pathlib import Path

import click

from seqgen.catalog.loader import Catalog
from seqgen.catalog.sequence import parse_sequence
from seqgen.checks.cited import coverage
from seqgen.cli.console import emit, emit_json
from seqgen.cli.options import PATH, command, format_option, sequence_argument
from seqgen.errors import SeqgenError, UnavailableError
from seqgen.files import decode, read_bytes, read_stream
from seqgen.limits import Limits
from seqgen.oeis.bfile import parse_bfile
from seqgen.report.escaping import counted, counted_terms, printable


def _content(file: Path, limits: Limits) -> bytes:
    if str(file) == "-":
        return read_stream(sys.stdin.buffer, "standard input", limits)
    return read_bytes(file, limits)


@command("check")
@click.argument("file", type=PATH)
@sequence_argument("[SEQUENCE]", required=False)
@click.option("--strict", is_flag=True, help="Fail on a departure from the strict format too.")
def check_command(
    file: Path, words: tuple[str, ...], strict: bool, catalog: Path | None, limits: Limits
) -> None:
    """Check a b-file's format, and its terms against a sequence.

    \b
    Example:
      seqgen check b000045.txt "strings(n-2, m=0, lo=2)"
    """
    families = Catalog(catalog).families
    sequence = parse_sequence(" ".join(words), families) if words else None
    bfile = parse_bfile(_content(file, limits), str(file))
    lines = [
        f"{file}:{line}: {what}" + (f" ({count:,} lines)" if count > 1 else "")
        for line, what, count in bfile.departures
    ]
    form = "departs from the strict format" if bfile.departures else "in the strict format"
    lines.append(f"{file}: {counted_terms(bfile.indices)}, {form}")
    is_failure = strict and bool(bfile.departures)
    if sequence is not None:
        from seqgen.checks.bfiles import compare_bfile

        compared, mismatch = compare_bfile(bfile, sequence, limits)
        if not compared:
            raise UnavailableError(f"no term was compared: {sequence} starts after {file} ends")
        lines.append(
            f"MISMATCH {mismatch}"
            if mismatch
            else f"Agrees with {sequence}: {counted_terms(compared)}"
        )
        is_failure = is_failure or bool(mismatch)
    emit(printable(line) + "\n" for line in lines)
    sys.exit(1 if is_failure else 0)


@command("cited")
@click.argument("file", type=PATH)
@format_option("text", "json")
def cited_command(file: Path, style: str, catalog: Path | None, limits: Limits) -> None:
    """List a paper's A-numbers that no claim covers.

    Fails if there are any. Claims that the paper does not cite are listed too. The paper is TeX,
    Markdown or plain text.

    \b
    Example:
      seqgen cited paper.tex --catalog paper.toml
    """
    content = _content(file, limits)
    if content.startswith((b"%PDF", b"PK\x03\x04")):
        raise SeqgenError(f"{file}: a PDF or a Word file; give its TeX, Markdown or plain text")
    text = decode(content, str(file))
    is_tex = file.suffix.lower() in (".tex", ".ltx", ".latex") or "\\begin{document}" in text
    found = coverage(text, is_tex, Catalog(catalog).claims)
    if style == "json":
        emit_json(
            {"cited": sorted(found.cited), "uncovered": found.uncovered, "uncited": found.uncited}
        )
    else:
        lines = [
            f"{file}:{found.cited[oeis]}: {oeis} is cited, but no claim covers it"
            for oeis in found.uncovered
        ]
        lines += [f"{oeis} has a claim, but is not cited" for oeis in found.uncited]
        cited = counted(len(found.cited), "A-number")
        lines.append(f"{cited} cited, {len(found.uncovered)} without a claim.")
        emit(printable(line) + "\n" for line in lines)
    if not found.cited:
        raise UnavailableError(f"{file} cites no A-number, so nothing was checked")
    sys.exit(1 if found.uncovered else 0)
