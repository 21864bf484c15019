"""Which files make up a catalog."""

from pathlib import Path

from seqgen.errors import SeqgenError
from seqgen.paths import BUILTIN_CATALOG

# A catalog may be the root of a repository, which has TOML files of other kinds.
_OTHER_TOML = frozenset(
    {"pyproject.toml", "Cargo.toml", "ruff.toml", "Project.toml", "Manifest.toml"}
)


def builtin_files(topic: str) -> list[Path]:
    return sorted((BUILTIN_CATALOG / topic).glob("*.toml"))


def user_files(path: Path | None) -> list[Path]:
    if path is None:
        return []
    if not path.is_dir():
        return [path]
    files = sorted(
        file
        for file in path.rglob("*")
        if file.suffix.lower() == ".toml"
        and file.name not in _OTHER_TOML
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    )
    if not files:
        raise SeqgenError(f"{path} holds no .toml file")
    return files
