"""The rules of docs/architecture.md that no behaviour shows."""

import ast
from graphlib import TopologicalSorter

from rig import ROOT

PACKAGE = ROOT / "server" / "mondrian"
TREES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): ast.parse(path.read_text())
    for path in PACKAGE.rglob("*.py")
}


def nodes(module, kind):
    return [node for node in ast.walk(TREES[module]) if isinstance(node, kind)]


def imports(module):
    """Also those inside functions, and those for the type checker alone."""
    found = nodes(module, ast.ImportFrom)
    names = {name for i in found for name in (i.module, *(f"{i.module}.{a.name}" for a in i.names))}
    return names & TREES.keys()


def layers_known_to(layer):
    modules = [module for module in TREES if module.startswith(f"mondrian.{layer}.")]
    return {name.split(".")[1] for module in modules for name in imports(module)} - {layer}


def test_no_modules_import_each_other_in_a_circle():
    order = TopologicalSorter({module: imports(module) for module in TREES}).static_order()
    assert set(order) == TREES.keys()


def test_the_language_is_pure_and_the_player_knows_none():
    assert layers_known_to("common") == set()
    assert layers_known_to("language") == {"common"}
    assert layers_known_to("player") == {"common", "environment", "synthesis"}


def test_outside_the_language_the_interpreter_is_only_read():
    users = [m for m in TREES if "mondrian.language.runtime.interpreter" in imports(m)]
    outsiders = [module for module in users if not module.startswith("mondrian.language.")]
    assert outsiders == ["mondrian.assist.description"]
    assert not [a.attr for a in nodes(outsiders[0], ast.Attribute) if type(a.ctx) is ast.Store]


def test_the_top_level_is_what_a_user_imports_or_runs():
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__", "api"}
