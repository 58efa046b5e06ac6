import subprocess
import sys

PROGRAM = """
import gc, sys
from specmask.cli.startup import imports_are_done, quick_start
with quick_start():
    import importlib.metadata as early
    assert "email" not in sys.modules
    imports_are_done()
    from importlib.metadata import version
    import importlib
    assert early.version is importlib.metadata.version is version
    print(version("click") == early.distribution("click").version, gc.isenabled())
"""


def test_the_deferred_module_and_the_collector_work_once_needed():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("True True\n", "")
