"""Run the examples of a page of the manual, in order, in the current folder.

A `pycon` block is a doctest. In a `console` block each `$` line is run, must exit 0 unless it ends
in `# exits 1`, and must print the lines under it, where `...` stands for anything. A block whose
first line is `# name.py` is saved under that name. Other blocks are not run.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

_OPTIONS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_page(page):
    """Returns the number of blocks that were run."""
    names, count = {}, 0
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, None, None)
            failed = doctest.DocTestRunner(optionflags=_OPTIONS).run(test, clear_globs=False).failed
            assert not failed, f"{page.name}: an example failed"
            names = test.globs
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
                _run_command(command, shown)
        elif saved := re.match(r"# (\w+\.py)\n", block):
            Path(saved[1]).write_text(block)
        else:
            continue
        count += 1
    return count


def _run_command(command, shown):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "COLUMNS": "80"}
    done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
    report = f"$ {command}\n{done.stdout}{done.stderr}"
    assert done.returncode == command.endswith("# exits 1"), report
    assert not shown or doctest.OutputChecker().check_output(shown, done.stdout, _OPTIONS), report


if __name__ == "__main__":
    print(f"{run_page(Path(sys.argv[1]))} blocks of {Path(sys.argv[1]).name} work as typed")
