"""The import rules of docs/architecture.md."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
RULES = {
    package: [set(re.findall(r"`(\w+)`", cell)) for cell in cells]
    for package, *cells in re.findall(r"(?m)^\| `(\w+)/` \|[^|]*\|([^|]*)\|([^|]*)\|$", PAGE)
}
WATCHED = {*RULES, "sage", "numba", "llvmlite", "distributed"}


def imports(node, deferred=False):
    """Yield each imported package, and whether the import waits until it is needed."""
    names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
    if isinstance(node, ast.ImportFrom):
        assert not node.level
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    for name in names:
        yield name.removeprefix("sds_sage.").split(".")[0], deferred
    deferred |= isinstance(node, ast.FunctionDef)
    deferred |= isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test)
    for child in ast.iter_child_nodes(node):
        yield from imports(child, deferred)


def test_every_package_has_a_rule():
    assert {path.parent.name for path in ROOT.glob("sds_sage/*/__init__.py")} == set(RULES)


@pytest.mark.parametrize("package", RULES)
def test_a_package_imports_only_what_it_may(package):
    anywhere, in_functions = RULES[package]
    faults = [
        f"{path.name} imports {name}"
        for path in (ROOT / "sds_sage" / package).glob("*.py")
        for name, deferred in imports(ast.parse(path.read_text(encoding="utf-8")))
        if name in WATCHED - {package} - anywhere - (in_functions if deferred else set())
    ]
    assert not faults


def test_the_page_names_every_module_of_the_search():
    modules = {path.stem for path in ROOT.glob("sds_sage/search/[a-z]*.py")}
    assert modules <= set(re.findall(r"`(\w+)`", PAGE))
