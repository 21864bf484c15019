import ast

from tests.support.samples import ROOT

# A module may import from its own part and from those listed after it.
PARTS = [
    "__main__",
    "cli",
    "report",
    "__init__",
    "api",
    "descriptions",
    "checks",
    "reader",
    "lookup",
    "store",
    "oeis",
    "engine",
    "catalog",
    "notation",
    "formula",
]
SOURCES = {path: ast.parse(path.read_text("utf-8")) for path in (ROOT / "seqgen").rglob("*.py")}


def part_of(path):
    return path.relative_to(ROOT / "seqgen").parts[0].removesuffix(".py")


def rank(part):
    return PARTS.index(part) if part in PARTS else len(PARTS)


def test_imports_point_one_way():
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("seqgen."):
                assert rank(node.module.split(".")[1]) >= rank(part_of(path)), (path, node.module)


def test_only_the_command_line_prints_or_exits_and_nothing_evaluates_text():
    for path, tree in SOURCES.items():
        used = {
            ast.unparse(node)
            for node in ast.walk(tree)
            if isinstance(node, ast.Name | ast.Attribute)
        }
        assert not used & {"eval", "exec", "sys.setrecursionlimit", "sys.set_int_max_str_digits"}, (
            path
        )
        if part_of(path) != "cli":
            assert not used & {"print", "sys.exit", "sys.stdout", "sys.stderr"}, path


def test_the_engine_knows_no_family_by_name(catalog):
    for path, tree in SOURCES.items():
        texts = {node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)}
        assert not texts & catalog.families.keys(), path
