"""`smat ui` in a process of its own, and its page as a user sees it."""

import contextlib
import json
import re
import shlex
import shutil
import subprocess
import sys

from smat._command.main import main

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@contextlib.contextmanager
def served(*arguments):
    """Gives the address that it prints."""
    command = [sys.executable, "-m", "smat", "ui", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def commanded(line, capsys):
    """The JSON of a command as the page gives it."""
    words = shlex.split(line.replace("\\", "/"))  # Windows takes either slash
    assert words[0] == "smat"
    capsys.readouterr()
    assert main([*words[1:2], "--json", *words[2:]]) == 0
    return json.loads(capsys.readouterr().out)
