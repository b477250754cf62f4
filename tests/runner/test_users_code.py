"""A user's code that exits, hangs, or changes between a stop and a resume."""

import sys

import pytest
from small_runs import write

import mse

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
