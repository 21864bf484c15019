"""`index`, `lookup` and `discover`."""

import os
import sys
from pathlib import Path

import click

from seqgen.cli.console import Terminal, emit, emit_json, say
from seqgen.cli.options import (
    PATH,
    Span,
    command,
    format_option,
    jobs_option,
    network_options,
    output_option,
    sequence_argument,
)
from seqgen.errors import SeqgenError, UnavailableError
from seqgen.files import decode, read_stream, read_text
from seqgen.limits import Limits
from seqgen.lookup.identify import identify
from seqgen.lookup.index import index_path
from seqgen.lookup.keys import LONGEST_TERM
from seqgen.lookup.pasted import looks_like_terms, parse_terms
from seqgen.lookup.specimens import load_specimens
from seqgen.report.escaping import counted
from seqgen.report.matches import identification_record, render_identification

_SEQUENCE_TERMS = 40


@command("index")
@click.option("--stripped", type=PATH, metavar="FILE", help="A local stripped or stripped.gz.")
@click.option("--names", type=PATH, metavar="FILE", help="A local names or names.gz.")
@jobs_option(0)
@network_options
def index_command(
    stripped: Path | None,
    names: Path | None,
    jobs: int,
    delay: float,
    timeout: float,
    catalog: Path | None,
    limits: Limits,
) -> None:
    """Build the offline index of the OEIS.

    Downloads stripped.gz and names.gz (about 40 MB), unless local files are given.

    \b
    Examples:
      seqgen index
      seqgen index --stripped stripped.gz --names names.gz
    """
    from seqgen.catalog.loader import Catalog
    from seqgen.lookup.indexing import build_index, download_and_index
    from seqgen.oeis.client import Client

    Catalog(catalog)
    if stripped is not None:
        count, is_new = build_index(stripped, names, jobs, limits, Terminal()), True
    elif names is not None:
        raise SeqgenError("--names goes with --stripped")
    else:
        count, is_new = download_and_index(Client(delay, timeout), jobs, limits, Terminal())
    # Done now, so that the first lookup is as quick as the rest.
    load_specimens(catalog, False, Terminal())
    state = "Indexed" if is_new else "Up to date:"
    emit([f"{state} {counted(count, 'sequence')} in {index_path()}\n"])


def _query(
    words: tuple[str, ...], span: range | None, catalog: Path | None, limits: Limits
) -> list[str]:
    text = " ".join(words)
    if text == "-" or not words:
        if not words and (sys.stdin is None or sys.stdin.isatty()):
            raise SeqgenError("give some terms, as in `seqgen lookup 1,2,4,7,12,21,37`")
        name = "standard input"
        return parse_terms(decode(read_stream(sys.stdin.buffer, name, limits), name), name)
    if os.path.isfile(text):  # noqa: PTH113 (Path.is_file raises on a name as long as a list of terms)
        return parse_terms(read_text(Path(text), limits), text)
    if len(words) == 1 and text.lower().endswith((".txt", ".csv")):
        raise SeqgenError(f"cannot read {text}: there is no such file")
    if looks_like_terms(text):
        return parse_terms(text.replace("\r", "\n"), "the terms")
    from seqgen.catalog.loader import Catalog
    from seqgen.catalog.sequence import parse_sequence
    from seqgen.engine.core import Engine

    sequence = parse_sequence(text, Catalog(catalog).families)
    terms: list[str] = []
    for term in Engine(limits).texts(sequence.formula, sequence.indices(span, _SEQUENCE_TERMS)):
        if terms and len(term) > LONGEST_TERM:
            break
        terms.append(term)
    return terms


@command("lookup")
@sequence_argument("TERMS|FILE|SEQUENCE", required=False)
@click.option("-n", "span", type=Span(), help="The indices of a SEQUENCE to use.  [default: 0..39]")
@click.option("--online", is_flag=True, help="Also make one query to the site's search.")
@click.option(
    "--limit",
    "count",
    type=click.IntRange(1),
    default=10,
    show_default=True,
    help="Matches to list.",
)
@format_option("text", "json")
def lookup_command(
    words: tuple[str, ...],
    span: range | None,
    online: bool,
    count: int,
    style: str,
    catalog: Path | None,
    limits: Limits,
) -> None:
    """Find the A-numbers and the families that match.

    With no argument, or with -, the terms are read from standard input.

    \b
    Examples:
      seqgen lookup 1,2,4,7,12,21,37
      seqgen lookup both m=0 lo=4
    """
    result = identify(_query(words, span, catalog, limits), catalog, count, online, Terminal())
    if style == "json":
        emit_json(identification_record(result))
    else:
        emit(render_identification(result))
    for warning in result.warnings:
        say(f"warning: {warning}")
    if result.failure:
        raise UnavailableError(result.failure)


@command("discover")
@format_option("text", "json")
@output_option
def discover_command(style: str, output: Path | None, catalog: Path | None, limits: Limits) -> None:
    """Sweep the catalog against the index.

    Lists the matches that a claim covers, those that none does, and the sequences that the index
    lacks. The text is itself a catalog of the new claims.

    \b
    Example:
      seqgen discover -o found.toml
    """
    from seqgen.catalog.loader import Catalog
    from seqgen.lookup.discovery import discover
    from seqgen.report.discovery import discovery_record, render_discovery

    found = discover(Catalog(catalog), Terminal())
    if style == "json":
        emit_json(discovery_record(found), output)
    else:
        emit(render_discovery(found), output)
    uncited, absent = len(found.uncited), len(found.absent)
    say(f"{len(found.covered)} covered, {uncited} uncited, {absent} not in the index.")
