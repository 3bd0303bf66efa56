import os
import subprocess
import sys

CALLEE = "from dueline.optimizer.jit import routine\n@routine\ndef inner(x):\n    return x + {}\n"
CALLER = """
from callee import inner
from dueline.optimizer.jit import is_cached, kernel
@kernel
def outer(x):
    return inner(x)
print(is_cached(outer), outer(1))
"""


def run(folder, increment, **variables):
    (folder / "callee.py").write_text(CALLEE.format(increment))
    (folder / "caller.py").write_text(CALLER)
    command = [sys.executable, "-B", str(folder / "caller.py")]
    return subprocess.check_output(command, env=os.environ | variables, text=True).strip()


def test_a_kernel_is_cached_until_a_callee_in_another_file_changes(tmp_path):
    cache = str(tmp_path / "cache")
    assert [run(tmp_path, step, DUELINE_CACHE_DIR=cache) for step in (1, 1, 2)] == ["False 2", "True 2", "False 3"]


def test_kernels_run_where_no_cache_folder_can_be_made(tmp_path):
    blocked = str(tmp_path / "caller.py" / "cache")
    assert run(tmp_path, 1, DUELINE_CACHE_DIR=blocked, XDG_CACHE_HOME=blocked) == "False 2"
