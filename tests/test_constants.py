"""One constant name has one value across the library. A study's own package is apart."""

import ast
from collections import defaultdict
from pathlib import Path

import thaimort


def constants(source):
    for node in ast.parse(source).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            names = getattr(target, "elts", [target])
            paired = len(names) > 1 and isinstance(node.value, ast.Tuple)
            values = node.value.elts if paired else [node.value] * len(names)
            for name, value in zip(names, values, strict=True):
                if isinstance(name, ast.Name) and name.id.isupper():
                    yield name.id, ast.unparse(value)


def test_each_way_to_set_a_constant_is_seen():
    found = dict(constants("A = 1\nB, _C = 2, 3\nD: int = 4\nlower = 5"))
    assert found == {"A": "1", "B": "2", "_C": "3", "D": "4"}


def test_one_name_has_one_value():
    root, found = Path(thaimort.__file__).parent, defaultdict(dict)
    for path in set(root.rglob("*.py")) - set(root.glob("studies/*/*.py")):
        for name, value in constants(path.read_text(encoding="utf-8")):
            found[name][value] = str(path.relative_to(root))
    assert {
        name: sorted(places.values()) for name, places in found.items() if len(places) > 1
    } == {}
