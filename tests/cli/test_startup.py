import subprocess
import sys

PROGRAM = """
import gc, sys
from specmask.cli.startup import imports_are_done, quick_start
with quick_start():
    import pydantic
    assert pydantic.TypeAdapter(int).validate_python("7") == 7
    imports_are_done()
    print(hasattr(sys.modules["pydantic.plugin._loader"], "PYDANTIC_ENTRY_POINT_GROUP"), gc.isenabled())
"""


def test_the_real_loader_and_the_collector_work_once_needed():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("True True\n", "")
