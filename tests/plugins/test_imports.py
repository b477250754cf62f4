"""What a plug-in imports is part of its code."""

import builtins
import importlib
import os
import pickle
import py_compile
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
    for name in ("limits", "first", "second", "second.limits", "report"):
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


def edit_unseen(file, text):
    """Keeps the size and the time, and leaves Python a cached copy of the old text that it would trust."""
    py_compile.compile(file, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    before = file.stat()
    file.write_text(text, encoding="utf-8")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size


@pytest.mark.parametrize(("layout", "helper"), [("beside", "limits.py"), ("on the path", "lib/second/limits.py")])
def test_an_edit_of_the_same_size_in_the_same_second_takes_effect(tmp_path, layout, helper):
    write(tmp_path, LAYOUTS[layout], 10)
    assert Plugin.load("rule", "mine.py:rule", {}, tmp_path).start()(0) == 10
    edit_unseen(tmp_path / helper, "TAC = 20")
    assert Plugin.load("rule", "mine.py:rule", {}, tmp_path).start()(0) == 20


def test_such_an_edit_to_a_module_that_the_rule_loads_by_hand_draws_a_warning(tmp_path):
    source = f"""import importlib.util, sys
spec = importlib.util.spec_from_file_location("limits", {str(tmp_path / "limits.py")!r})
sys.modules["limits"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["limits"])
def rule(view): return sys.modules["limits"].TAC
"""
    write(tmp_path, {"mine.py": source, "limits.py": "TAC = 10"}, 0)
    Plugin.load("rule", "mine.py:rule", {}, tmp_path)
    edit_unseen(tmp_path / "limits.py", "TAC = 20")
    with pytest.warns(InputWarning, match=r"limits\.py has changed, but Python may run the old code in .*\.pyc"):
        Plugin.load("rule", "mine.py:rule", {}, tmp_path)


@pytest.mark.parametrize(
    "statement",
    [
        "from tools.tally import seen",
        "from tools import tally; seen = tally.seen",
        "import os, tools.tally; seen = tools.tally.seen",
        "import tools.tally as t; seen = t.seen",
    ],
)
def test_two_starts_that_take_turns_share_nothing_that_they_import_late(tmp_path, statement):
    source = f"def rule(view):\n {statement}\n seen.append(1)\n return len(seen)"
    write(tmp_path, {"mine.py": source, "tools/tally.py": "seen = []"}, 0)
    plugin = Plugin.load("rule", "mine.py:rule", {}, tmp_path)
    first = plugin.start()
    second = plugin.start()
    assert [first(0), first(0), second(0), first(0), second(0)] == [1, 2, 1, 3, 2]


def test_modules_beside_a_rule_import_each_other_as_in_a_script(tmp_path):
    files = {
        "mine.py": "from tools import a\nimport tools.rate as rate\ndef rule(view): return a.b.a is a, rate",
        "tools/__init__.py": "from .rate import rate",
        "tools/rate.py": "rate = 0.2",
        "tools/a.py": "from . import b",
        "tools/b.py": "from . import a",
    }
    write(tmp_path, files, 0)
    assert Plugin.load("rule", "mine.py:rule", {}, tmp_path).start()(0) == (True, 0.2)


def test_a_module_that_failed_is_not_found_half_run_by_the_next_import(tmp_path):
    source = "try: import limits\nexcept ImportError: pass\nimport limits"
    write(tmp_path, {"mine.py": source, "limits.py": "TAC = 1\nimport not_installed_anywhere\nTAC = 2"}, 0)
    with pytest.raises(InputError, match=r"limits\.py, line 2: ModuleNotFoundError"):
        Plugin.load("rule", "mine.py:rule", {}, tmp_path)


def test_a_syntax_error_beside_the_rule_is_found_before_it_is_imported(tmp_path):
    write(tmp_path, {"mine.py": "def rule(view): import limits", "limits.py": "\nTAC ="}, 0)
    with pytest.raises(InputError, match=r"limits\.py, line 2: SyntaxError"):
        Plugin.load("rule", "mine.py:rule", {}, tmp_path)


def test_pythons_own_importing_is_left_as_it_was(tmp_path):
    source = "import statistics\ndef rule(view): return statistics.TAC, __builtins__"
    write(tmp_path, {"mine.py": source, "statistics.py": "TAC = 1"}, 0)
    library = importlib.import_module("statistics")
    finders = list(sys.meta_path)
    tac, its_builtins = Plugin.load("rule", "mine.py:rule", {}, tmp_path).start()(0)
    assert tac == 1 and its_builtins is vars(builtins)
    assert sys.modules["statistics"] is library and sys.meta_path == finders


@pytest.mark.parametrize("call", ["__import__('limits')", "exec('import limits')"])
def test_an_import_that_would_miss_the_replicates_copy_draws_a_warning(tmp_path, call):
    write(tmp_path, {"mine.py": f"import limits\ndef rule(view): {call}", "limits.py": ""}, 0)
    with pytest.warns(InputWarning, match=r"mine\.py, line 2: .* keeps its state between replicates"):
        Plugin.load("rule", "mine.py:rule", {}, tmp_path)


def imports_late(view):
    from second import limits

    return view.report(limits.TAC)


@pytest.mark.parametrize("has_text", [True, False])
def test_a_python_function_is_tied_to_what_it_imports_when_called(tmp_path, has_text):
    write(tmp_path, {"second/limits.py": "TAC = 1", "second/unused.py": "", "report.py": ""}, 0)
    sys.path.insert(0, str(tmp_path))
    rule = imports_late if has_text else type(imports_late)(imports_late.__code__.replace(co_filename="<stdin>"), {})
    files = {os.path.basename(file) for file in Plugin.load("rule", rule, {}).origin.imports.files}
    assert files == ({"limits.py"} if has_text else {"limits.py", "report.py"})


def test_the_version_of_a_library_that_a_helper_imports_is_part_of_the_code(tmp_path):
    write(tmp_path, {"mine.py": "import limits\ndef rule(view): pass", "limits.py": "import numpy.linalg, json"}, 0)
    versions = Plugin.load("rule", "mine.py:rule", {}, tmp_path).origin.imports.versions
    assert versions == {"numpy": importlib.import_module("numpy").__version__}
