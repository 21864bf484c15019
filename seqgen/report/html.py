"""A report as one page that needs nothing from the network."""

from collections.abc import Sequence

import jinja2
from markupsafe import Markup, escape

from seqgen.catalog.claim import Assertion
from seqgen.catalog.family import callee, calls_in
from seqgen.formula.nodes import Node
from seqgen.formula.printer import Printer
from seqgen.report.escaping import printable
from seqgen.report.magnitude import log10_of
from seqgen.report.model import Report
from seqgen.version import __version__

_SIGNS = {"-": "−", "*": "·", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_PLOT_WIDTH, _PLOT_HEIGHT = 120, 32


class _HtmlPrinter(Printer):
    """The grammar lets no markup into a name or a number, so only operators need escaping."""

    def variable(self, name: str) -> str:
        return f"<var>{name}</var>"

    def operator(self, symbol: str, tight: bool) -> str:
        return str(
            escape(super().operator(symbol, tight).replace(symbol, _SIGNS.get(symbol, symbol)))
        )

    def power(self, base: str, exponent: Node) -> str:
        return f"{base}<sup>{self.print(exponent, 0, True)}</sup>"


def _notation(assertion: Assertion) -> Markup:
    left = (
        f"T(<var>n</var>, <var>{escape(assertion.triangle.by)}</var>)"
        if assertion.triangle
        else "a(<var>n</var>)"
    )
    scope = assertion.scope.replace(">=", "≥").replace("<=", "≤")
    return Markup(f"{left} = {_HtmlPrinter().print(assertion.formula)}") + scope


def _meanings(assertion: Assertion) -> list[str]:
    return list(dict.fromkeys(callee(call).title for call in calls_in(assertion.formula)))


def _polyline(terms: Sequence[str]) -> str:
    try:
        heights = [max(0.0, log10_of(term) or 0.0) for term in terms]
    except ValueError:
        return ""  # a stored term may have been edited into any text
    across, up = _PLOT_WIDTH / max(1, len(heights) - 1), (_PLOT_HEIGHT - 4) / max(1e-9, *heights)
    return " ".join(
        f"{i * across:.1f},{_PLOT_HEIGHT - 2 - h * up:.1f}" for i, h in enumerate(heights)
    )


def render_html(report: Report) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("seqgen.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"notation": _notation, "meanings": _meanings, "polyline": _polyline}
    page = environment.get_template("page.html").render(
        report=report, version=__version__, plot_width=_PLOT_WIDTH, plot_height=_PLOT_HEIGHT
    )
    return printable(page)
