"""Where in a user's code a process was when it was stopped."""

import linecache
from collections.abc import Iterable, Sequence
from types import FrameType

from mse.plugins.origins import Imported
from mse.plugins.packages import is_users
from mse.plugins.plugin import Plugin

Stack = Sequence[tuple[FrameType, int]]
"""Frames and their lines, from the outermost in."""


def running_plugin(plugins: Iterable[Plugin], stack: Stack) -> str:
    """Which of the user's plug-ins was running, and at which line. Empty if none was."""
    codes = {plugin: plugin.code for plugin in plugins if not isinstance(plugin.origin, Imported)}
    for same_name in (True, False):  # one file may hold a rule and an operating model
        for frame, _ in stack:
            for plugin, code in codes.items():
                if code is None or code.co_filename != frame.f_code.co_filename:
                    continue
                if not same_name or _owner(code.co_qualname) == _owner(frame.f_code.co_qualname):
                    return f"The {plugin.kind} '{plugin.name}' was running:{plugin.place(stack)}"
    return ""


def users_line(stack: Stack) -> str:
    """The innermost line in any file of the user's, for when no plug-in is known. Empty if there is none."""
    for frame, line in reversed(stack):
        if is_users(file := frame.f_code.co_filename):
            name = frame.f_code.co_qualname
            inside = "" if name == "<module>" else f", in {name}"
            return f"\n  {file}, line {line}{inside}\n    {linecache.getline(file, line).strip()}"
    return ""


def _owner(qualified_name: str) -> str:
    return qualified_name.partition(".")[0]
