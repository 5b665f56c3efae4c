"""Numba frees an array after the last mention of its name, and a record that is taken from it does not count as one."""

import ast
import re

from testbed.running import ROOT


def dangling(source):
    """Records that a compiled function takes from an array of its own, outside any loop and at its last mention."""
    for function in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)):
        if {"kernel", "inline", "spliced"}.isdisjoint(map(ast.unparse, function.decorator_list)):
            continue
        own = set()
        for n, statement in enumerate(function.body):
            if not isinstance(statement, ast.Assign):
                continue
            later = {node.id for one in function.body[n + 1 :] for node in ast.walk(one) if isinstance(node, ast.Name)}
            sides = (getattr(side, "elts", [side]) for side in (statement.targets[0], statement.value))
            for target, value in zip(*sides, strict=False):
                if re.fullmatch(r"np\.(zeros|empty)\(.*, [\w.]*[A-Z]{3,}\)", ast.unparse(value)):
                    own.add(ast.unparse(target))
                elif isinstance(value, ast.Subscript) and ast.unparse(value.value) in own - later:
                    yield f"{function.name}: {ast.unparse(value)}"


def test_no_record_outlives_its_array():
    faulty = "@kernel\ndef f():\n    works, n = np.zeros(1, _WORK), 0\n    w = works[0]\n    w.x = n"
    assert list(dangling(faulty)) == ["f: works[0]"]
    paths = (path for folder in ("lambert", "aga") for path in (ROOT / folder).rglob("*.py"))
    assert [found for path in paths for found in dangling(path.read_text("utf-8"))] == []
