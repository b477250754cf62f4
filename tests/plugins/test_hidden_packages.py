"""A user's own `harvest_rules.py`, `operating_models.py` or `scenarios.py` in the working folder."""

import subprocess
import sys

SCRIPT = """
from mse import InputError
from mse.plugins import Plugin
from mse.stock.bundled import bundled_scenarios
print("quickstart" in bundled_scenarios())
try:
    Plugin.load("rule", "tier3")
except InputError as error:
    print(error)
"""


def python(folder, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)


def hide(folder):
    for name in ("harvest_rules", "operating_models", "scenarios"):
        (folder / f"{name}.py").write_text("raise SystemExit('the wrong file ran')", encoding="utf-8")


def test_a_script_finds_bundled_files_and_is_told_which_file_hides_a_rule(tmp_path):
    hide(tmp_path)
    done = python(tmp_path, "-c", SCRIPT)
    assert done.stdout.startswith("True\n") and "harvest_rules.py hides" in done.stdout and "Rename" in done.stdout


def test_python_m_mse_is_not_misled(tmp_path):
    hide(tmp_path)
    done = python(tmp_path, "-m", "mse", "list", "tier3")
    assert done.returncode == 0 and "abc_buffer" in done.stdout


def test_our_package_does_not_hide_a_users_folder(tmp_path):
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios" / "mine.py").write_text("print('mine')", encoding="utf-8")
    assert python(tmp_path, "-c", "import scenarios.mine").stdout == "mine\n"
