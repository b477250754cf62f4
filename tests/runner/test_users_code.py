"""A user's code that exits, hangs, or changes between a stop and a resume."""

import os
import py_compile
import sys

import pytest
from small_runs import write

import mse
from mse.scenario.own_files import check_unchanged

STOPS_ONCE = """
import importlib, os, sys
here = os.path.dirname(__file__)
def rule(view):
    sys.path.insert(0, os.path.join(here, "lib"))
    tac = importlib.import_module("late_" + "limits").TAC
    with open(os.path.join(here, "calls"), "a") as file:
        file.write(".")
    if os.path.getsize(os.path.join(here, "calls")) == 3:
        raise KeyboardInterrupt
    return tac
"""


def scenario_with(folder, source, parameters=(), **changes):
    (folder / "mine.py").write_text(source, encoding="utf-8")
    return write(folder / "s.toml", strategies={"s": {"rule": "mine.py:rule", **dict(parameters)}}, **changes)


@pytest.mark.parametrize(("later", "calls"), [(10, 5), (20, 7)])
def test_a_module_that_only_running_reveals_is_never_mixed(tmp_path, monkeypatch, later, calls):
    monkeypatch.setattr(sys, "path", list(sys.path))
    helper = tmp_path / "lib" / "late_limits.py"
    helper.parent.mkdir()
    helper.write_text("TAC = 10", encoding="utf-8")
    scenario = scenario_with(tmp_path, STOPS_ONCE, replicates=4, years=1)
    try:
        with pytest.raises(KeyboardInterrupt) as raised:
            mse.run(scenario, out=tmp_path / "s.nc", jobs=1)
        helper.write_text(f"TAC = {later}", encoding="utf-8")
        result = mse.run(scenario, out=tmp_path / "s.nc", jobs=1)
    finally:
        sys.modules.pop("late_limits", None)
    assert "rule 'mine.py:rule' was running" in raised.value.__notes__[0] and "line 10" in raised.value.__notes__[0]
    assert (result.tac == later).all()
    assert len((tmp_path / "calls").read_text(encoding="utf-8")) == calls


EXITS = {
    "top": "sys.exit()",
    "call": "def rule(view): sys.exit(0)",
    "init": "class rule:\n def __init__(self): sys.exit()\n def __call__(self, view): return 1",
    "check": "class rule:\n def check(self, years): sys.exit()\n def __call__(self, view): return 1",
    "checked_by": "@mse.checked_by(lambda settings: sys.exit())\ndef rule(view): return 1",
    "validator": "import pydantic, typing\n"
    "Rate = typing.Annotated[int, pydantic.AfterValidator(lambda _: sys.exit())]\n"
    "def rule(view, rate: Rate = 1): return 1",
}


@pytest.mark.parametrize("place", EXITS)
def test_a_rule_that_exits_is_a_failure_that_names_its_file(cli, tmp_path, place):
    scenario = scenario_with(tmp_path, "import sys, mse\n" + EXITS[place], {"rate": 2} if place == "validator" else {})
    done = cli("run", scenario, "--out", tmp_path / "s.nc")
    assert done.exit_code in (1, 2) and "mine.py" in done.stderr and not (tmp_path / "s.nc").exists()


def test_ctrl_c_while_a_file_loads_names_the_line(cli, tmp_path):
    done = cli("run", scenario_with(tmp_path, "\nraise KeyboardInterrupt"), "--out", tmp_path / "s.nc")
    assert done.exit_code == 1 and "mine.py, line 2" in done.stderr


def test_a_result_names_its_files_before_running_them_and_a_dry_run_runs_none(cli, tmp_path):
    marker, helper = tmp_path / "ran", tmp_path / "tools" / "limits.py"
    helper.parent.mkdir()
    helper.write_text(f"open({str(marker)!r}, 'w').close()", encoding="utf-8")
    mse.run(scenario_with(tmp_path, "import tools.limits\ndef rule(view): return 1"), out=tmp_path / "s.nc")
    marker.unlink()
    dry = cli("run", tmp_path / "s.nc", "--dry-run", "--years", 7)
    assert dry.exit_code == 0 and "1 x 2 x 7" in dry.stdout and not marker.exists()
    again = cli("run", tmp_path / "s.nc", "--out", tmp_path / "again.nc")
    assert again.exit_code == 0 and "Warning" not in again.stderr and marker.exists()
    assert all(name in text for name in ("mine.py", "limits.py") for text in (dry.stdout, again.stderr))
    marker.unlink()
    helper.write_text(helper.read_text(encoding="utf-8") + "  # edited", encoding="utf-8")
    with pytest.raises(mse.InputError, match=r"limits\.py, which .* imports, has changed"):
        mse.run(tmp_path / "s.nc")
    assert not marker.exists()


USES_HELPERS = """
import os, sys
sys.path.insert(0, os.path.join(os.path.dirname(__file__), "lib"))
def rule(view):
    import far_limits
    from tools.tally import seen
    seen.append(view.year)
    return far_limits.TAC + len(seen)
"""


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_runs_notice_an_edit_that_python_would_miss_and_leave_every_file_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", False)
    write_files(tmp_path, {"lib/far_limits.py": "TAC = 10", "tools/tally.py": "seen = []"})
    scenario = scenario_with(tmp_path, USES_HELPERS)
    helper = tmp_path / "lib" / "far_limits.py"
    for file in (helper, tmp_path / "mine.py"):
        py_compile.compile(file, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    written = helper.stat()
    try:
        for tac, jobs in ((10, 1), (20, 1), (30, 2)):
            helper.write_text(f"TAC = {tac}", encoding="utf-8")
            os.utime(helper, ns=(written.st_atime_ns, written.st_mtime_ns))
            before = contents(tmp_path)
            assert (mse.run(scenario, jobs=jobs).tac.squeeze() == [[tac + 1, tac + 2, tac + 3]] * 2).all()
            assert contents(tmp_path) == before
    finally:
        sys.modules.pop("far_limits", None)
    assert sum(file.parent.name == "__pycache__" for file in before) == 2


RECORDED_FILES = {
    "mine.py": 'import os, sys\nsys.path.insert(0, os.path.join(os.path.dirname(__file__), "lib"))\n'
    "import far, near, tools.rates\ndef rule(view): return 1\n",
    "near.py": "A = 1\n",
    "lib/far.py": "B = 2\n",
    "floor.py": "C = 3\n",
    "tools/__init__.py": "",
    "tools/rates.py": "import floor\n",
}
RECORDS = {  # the digests that each release gives those files
    "20feb24": {
        "digest": "951d9fed33cfd6dd74780df13e409e9977fc8836f881f151d999a660f0f33591",
        "text": {name: RECORDED_FILES[f"{name}.py"] for name in ("mine", "near")},
    },
    "851a2d7": {
        "digest": "6e325ec660f873c8e86e2d6fc2e9bd4b775e7667391726e917d2d9908faa8220",
        "text": {name: RECORDED_FILES[f"{name}.py"] for name in ("mine", "floor", "near")},
        "imports": {
            "lib/far.py": "37b8ba73b5c66986672988faaa870ad5f7dc3ea7841228129fc8312c7c5ef67f",
            "tools/rates.py": "330585f45a23bc0892b43f1359d64b56f5204c6ec6a20f7dc3e1daf8bb58debe",
        },
    },
}


@pytest.mark.parametrize(
    ("release", "edited"),
    [("20feb24", "near.py"), *(("851a2d7", name) for name in ("near.py", "floor.py", "lib/far.py", "tools/rates.py"))],
)
def test_a_releases_record_accepts_the_same_files_and_refuses_an_edited_one(tmp_path, release, edited):
    write_files(tmp_path, RECORDED_FILES)
    check_unchanged("mine.py:rule", RECORDS[release], tmp_path)
    write_files(tmp_path, {edited: RECORDED_FILES[edited] + "# edited"})
    with pytest.raises(mse.InputError, match="has changed since"):
        check_unchanged("mine.py:rule", RECORDS[release], tmp_path)
