"""`completion`."""

from pathlib import Path

import click
from click.shell_completion import get_completion_class

from seqgen.cli.console import emit
from seqgen.cli.options import command
from seqgen.limits import Limits


@command("completion")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion_command(shell: str, catalog: Path | None, limits: Limits) -> None:
    """Print the script for shell completion.

    \b
    Example, for ~/.bashrc:
      eval "$(seqgen completion bash)"
    """
    script = get_completion_class(shell)
    assert script is not None
    root = click.get_current_context().find_root().command
    emit([script(root, {}, "seqgen", "_SEQGEN_COMPLETE").source(), "\n"])
