import os
import subprocess
import sys

import pytest

from dueline.optimizer import jit

CALLEE = "from dueline.optimizer.jit import routine\n@routine\ndef inner(x):\n    return x + {}\n"
CALLER = """
from callee import inner
from dueline.optimizer.jit import is_cached, kernel
@kernel
def outer(x):
    return inner(x)
{}
print(is_cached(outer), outer(1))
"""


def run(folder, increment, before_call="", **variables):
    (folder / "callee.py").write_text(CALLEE.format(increment))
    (folder / "caller.py").write_text(CALLER.format(before_call))
    command = [sys.executable, "-B", str(folder / "caller.py")]
    done = subprocess.run(command, env=os.environ | variables, text=True, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_a_kernel_is_cached_until_a_callee_in_another_file_changes(tmp_path):
    cache = str(tmp_path / "cache")
    assert [run(tmp_path, step, DUELINE_CACHE_DIR=cache) for step in (1, 1, 2)] == ["False 2", "True 2", "False 3"]


def test_kernels_run_where_no_cache_folder_can_be_made(tmp_path):
    blocked = str(tmp_path / "caller.py" / "cache")
    assert run(tmp_path, 1, DUELINE_CACHE_DIR=blocked, XDG_CACHE_HOME=blocked) == "False 2"


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_file_is_replaced(tmp_path, damaged):
    cache = tmp_path / "cache"
    run(tmp_path, 1, DUELINE_CACHE_DIR=str(cache))
    [path] = cache.rglob(damaged)
    path.write_bytes(b"")
    assert run(tmp_path, 1, DUELINE_CACHE_DIR=str(cache)).endswith(" 2")
    assert path.read_bytes()


def test_a_kernel_runs_although_it_cannot_be_kept(tmp_path):
    # A limit on the size of files fails a write as a full disk or a read-only folder does, and binds root too.
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert run(tmp_path, 1, no_room, DUELINE_CACHE_DIR=str(tmp_path / "cache")) == "False 2"
    assert not list((tmp_path / "cache").rglob("*.nb*"))


def test_numbas_own_cache_settings_bring_back_no_stale_kernel(tmp_path):
    variables = {"DUELINE_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_CACHE_LOCATOR_CLASSES": "InTreeCacheLocator"}
    assert [run(tmp_path, step, **variables) for step in (1, 2)] == ["False 2", "False 3"]


def test_a_kernel_is_cached_until_a_callee_in_another_sub_folder_changes(tmp_path):
    for folder in ("package", "package/left", "package/right"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "__init__.py").touch()
    (tmp_path / "package/left/caller.py").write_text(CALLER.format("").replace("callee", "package.right.callee"))
    command = [sys.executable, "-B", "-m", "package.left.caller"]
    variables = os.environ | {"DUELINE_CACHE_DIR": str(tmp_path / "cache")}
    printed = []
    for increment in (1, 1, 2):
        (tmp_path / "package/right/callee.py").write_text(CALLEE.format(increment))
        printed.append(subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).strip())
    assert printed == ["False 2", "True 2", "False 3"]


def test_an_edit_in_one_kernel_package_keeps_the_cache_of_another(tmp_path, monkeypatch):
    monkeypatch.setenv("DUELINE_CACHE_DIR", str(tmp_path / "cache"))

    def cache_folders(release, text):
        root = tmp_path / release
        for folder in ("", "edited", "edited/inner", "kept"):
            (root / folder).mkdir()
            (root / folder / "__init__.py").touch()
        (root / "edited/inner/code.py").write_text(text)
        monkeypatch.setattr(jit, "_OPTIMIZER_FOLDER", root)
        return jit._cache_folder(root / "edited"), jit._cache_folder(root / "kept")

    edited_before, kept_before = cache_folders("before", "A = 1")
    edited_after, kept_after = cache_folders("after", "A = 2")
    assert edited_after != edited_before
    assert kept_after == kept_before
