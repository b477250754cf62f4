"""What a plug-in imports is part of its code."""

import importlib
import pickle
import sys

import pytest

from mse import InputError, InputWarning
from mse.plugins import Plugin

ON_PATH = "import os, sys\nsys.path.insert(0, os.path.join(os.path.dirname(__file__), 'lib'))\n"
RETURNS = "def rule(view): return TAC\n"
LAYOUTS = {
    "beside": {"mine.py": "from limits import TAC\n" + RETURNS, "limits.py": "TAC = {}"},
    "beside, with a dot": {"mine.py": "from .limits import TAC\n" + RETURNS, "limits.py": "TAC = {}"},
    "package": {
        "mine.py": "from tools import TAC\n" + RETURNS,
        "tools/__init__.py": "from .inner.limits import TAC",
        "tools/inner/__init__.py": "",
        "tools/inner/limits.py": "from .. import values\nTAC = values.TAC",
        "tools/values.py": "TAC = {}",
    },
    "plain folder": {
        "mine.py": "import tools.limits as limits, tools.limits\nTAC = tools.limits.TAC\n" + RETURNS,
        "tools/limits.py": "TAC = {}",
    },
    "all of a package": {
        "mine.py": "from tools import *\nTAC = limits.TAC\n" + RETURNS,
        "tools/__init__.py": "__all__ = ['limits']",
        "tools/limits.py": "TAC = {}",
    },
    "on the path": {
        "mine.py": ON_PATH + "from first import TAC\n" + RETURNS,
        "lib/first.py": "from second.limits import TAC",
        "lib/second/limits.py": "TAC = {}",
    },
    "inside the function": {
        "mine.py": ON_PATH + "def rule(view):\n import limits\n return limits.TAC",
        "lib/limits.py": "TAC = {}",
    },
}


@pytest.fixture(autouse=True)
def own_modules(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name in ("limits", "first", "second", "second.limits"):
        sys.modules.pop(name, None)


def write(folder, files, value):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text.format(value), encoding="utf-8")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_edit_to_anything_imported_changes_the_digest(tmp_path, layout):
    digests = []
    for value in (10, 20, 10):
        write(tmp_path, LAYOUTS[layout], value)
        plugin = Plugin.load("rule", "mine.py:rule", {}, tmp_path)
        digests.append(plugin.code_digest)
        if layout != "inside the function":  # only a run notes what is imported while a rule is called
            assert plugin.start()(None) == value
    assert digests[0] == digests[2] != digests[1]


def test_a_package_beside_the_rule_starts_anew_and_travels_with_it(tmp_path):
    files = {"mine.py": "from tools.tally import seen\ndef rule(view): return seen.append(1) or len(seen)"}
    write(tmp_path, files | {"tools/tally.py": "seen = []"}, 0)
    pickled = pickle.dumps(Plugin.load("rule", "mine.py:rule", {}, tmp_path))
    (tmp_path / "tools" / "tally.py").unlink()
    plugin = pickle.loads(pickled)
    assert [plugin.start()(0), plugin.start()(0)] == [1, 1]


@pytest.mark.parametrize("name", ["numpy", "json", "harvest_rules", "mse"])
def test_a_folder_beside_the_rule_does_not_hide_a_library(tmp_path, name):
    write(tmp_path, {"mine.py": f"import {name}\ndef rule(view): return {name}", f"{name}/notes.py": ""}, 0)
    assert Plugin.load("rule", "mine.py:rule", {}, tmp_path).start()(0) is importlib.import_module(name)


def test_a_fault_in_a_package_names_its_own_line(tmp_path):
    write(tmp_path, {"mine.py": "import tools.limits", "tools/limits.py": "\n1 / 0"}, 0)
    with pytest.raises(InputError, match=r"limits\.py, line 2: ZeroDivisionError"):
        Plugin.load("rule", "mine.py:rule", {}, tmp_path)


def test_a_python_function_is_tied_to_the_modules_that_it_uses(tmp_path):
    write(tmp_path, {"limits.py": "TAC = {}"}, 1)
    sys.path.insert(0, str(tmp_path))
    limits = importlib.import_module("limits")

    def digest():
        return Plugin.load("rule", lambda view: limits.TAC, {}).code_digest

    old = digest()
    write(tmp_path, {"limits.py": "TAC = {}"}, 200)
    with pytest.warns(InputWarning, match="changed since Python imported it"):
        outdated = digest()
    importlib.reload(limits)
    assert len({old, outdated, digest()}) == 3
