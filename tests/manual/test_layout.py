"""What docs/architecture.md says of the source tree's shape."""

import ast
from collections import Counter, defaultdict

from support.manual import ROOT, SOURCE_FOLDERS

MOST_FILES = 15


def modules(*folders):
    return [path.relative_to(ROOT) for folder in folders for path in sorted((ROOT / folder).rglob("*.py"))]


def test_no_class_name_is_defined_twice():
    places = defaultdict(list)
    for path in modules(*SOURCE_FOLDERS):
        for node in ast.walk(ast.parse((ROOT / path).read_bytes())):
            if isinstance(node, ast.ClassDef):
                places[node.name].append(f"{path}:{node.lineno}")
    assert "Problem" in places
    assert {name: found for name, found in places.items() if len(found) > 1} == {}


def test_no_folder_is_crowded():
    """Migrations are exempt: they only grow in number, and Alembic reads them from one folder."""
    counts = Counter(path.parent.as_posix() for path in modules(*SOURCE_FOLDERS, "tests") if path.stem != "__init__")
    assert counts.pop("db/migrations/versions") > 0
    assert {folder: count for folder, count in counts.items() if count > MOST_FILES} == {}
