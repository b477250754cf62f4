"""Following a page of the manual as its reader does: saving its files, and giving its commands."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[2]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
SAVE = re.compile(r"(Put this in|Add this to)\s+`(.+?)`")


def blocks(page):
    """Each block of code, as the prose before it, its language and its text."""
    parts = FENCE.split((ROOT / page).read_text(encoding="utf-8"))
    return zip(parts[:-1:3], parts[1::3], parts[2::3], strict=True)


def commands(code):
    """The arguments of each `mse` command in a block of shell."""
    lines = re.findall(r"(?m)(?:^|&& )mse ([^|&\n]+)", code.replace("\\\n", " "))
    return [shlex.split(line, comments=True) for line in lines]


def follow(page, mse):
    """Works in the current folder. `mse` is called with the arguments of each command."""
    for prose, language, code in blocks(page):
        if save := SAVE.search(prose):
            with open(save[2], "w" if save[1] == "Put this in" else "a", encoding="utf-8") as file:
                file.write(f"\n{code}")
        elif language == "python":
            exec(code, {})
        elif language == "sh":
            for arguments in commands(code):
                mse(*arguments)
