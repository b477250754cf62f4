"""The readers of GMACS's files, on the official assessments and on damaged copies of one."""

import shutil

import pytest

from mse.errors import InputError
from mse.gmacs.files.model import read_model
from mse.gmacs.files.output import find_output, read_output
from mse.gmacs.files.values import read_values, segments


@pytest.fixture
def folder(data, tmp_path):
    return shutil.copytree(data / "alaska_crab/smbkc", tmp_path / "smbkc", copy_function=shutil.copyfile)


def read_all(folder):
    model = read_model(folder)
    return read_values(folder / "gmacs.par", model), read_output(find_output(folder), model)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("alaska_crab/bbrkc", 391),
        ("alaska_crab/aigkc_eag", 161),
        ("alaska_crab/nsrkc", 226),
        ("alaska_crab/tanner", 127),
        ("snow_crab_2026/gmacs", 407),
        ("gmacs_versions/newer", 400),
    ],
)
def test_as_many_parameters_are_estimated_as_gmacs_counts(data, name, printed):
    model = read_model(data / name)
    control, general = model.control, model.control.general
    count = sum(row.estimated for rows in control.groups.values() for row in rows)
    for fleet, fishing in enumerate(control.fishing):
        for phase, females in ((fishing.phase, False), (fishing.female_phase, True)):
            count += model.is_estimated(phase) * (1 + len(model.data.fishing(fleet, females)))
    lengths = {name: length for name, length, _ in segments(model)}
    count += model.is_estimated(general.deviation_phase) * lengths["recruit_deviations"]
    count += model.is_estimated(general.sex_ratio_phase) * lengths["male_logits"]
    count += model.is_estimated(general.curve_deviation_phase) * lengths["curve_deviations"]
    assert count == printed


def test_names_are_found_in_any_case_and_both_files_give_the_same_estimates(folder):
    folder.chmod(0o755)
    (folder / "sm24.ctl").rename(folder / "SM24.CTL")
    par, output = read_all(folder)
    for field in ("leading", "curves", "recruit_deviations", "q"):
        assert getattr(par, field) == pytest.approx(getattr(output.values, field), abs=1e-8)


@pytest.mark.parametrize("name", ["gmacs.dat", "sm24.dat", "sm24.ctl", "sm24.prj", "gmacs.par", "Gmacsall.out"])
def test_a_truncated_file_is_named(folder, name):
    whole = (folder / name).read_bytes()
    (folder / name).write_bytes(whole[: len(whole) // 2])
    with pytest.raises(InputError, match=f"{name}, line"):
        read_all(folder)


def test_a_missing_file_is_named(folder):
    folder.chmod(0o755)
    (folder / "sm24.prj").unlink()
    with pytest.raises(InputError, match=r"'sm24\.prj' is not in"):
        read_model(folder)


def test_the_output_of_another_run_is_named(data):
    model = read_model(data / "alaska_crab/aigkc_eag")
    with pytest.raises(InputError, match="output of another run"):
        read_output(data / "alaska_crab/aigkc_wag/Gmacsall.out", model)


@pytest.mark.parametrize(
    ("name", "old", "occurrence", "new", "feature"),
    [
        ("sm24.dat", "1 1 1 1 1", 0, "1 1 0 1 1", "an instantaneous season"),
        ("sm24.ctl", "0 0 0", 0, "1 0 0", "tail compression"),
        ("sm24.ctl", "0", 1, "1", "a stock-recruit curve"),
        ("sm24.ctl", "0 3 3 0 0", 0, "0 9 3 0 0", "selectivity of type 9"),
        ("sm24.ctl", "0 1 1 0 0 0 0 0 0 0.3", 0, "0 1 1 0 0 1 0 0 0 0.3", "an environmental link"),
    ],
)
def test_an_unused_option_is_refused_at_its_line(folder, name, old, occurrence, new, feature):
    lines = (folder / name).read_text(encoding="latin-1").split("\n")
    number = [n for n, line in enumerate(lines) if line.split("#")[0].split() == old.split()][occurrence]
    lines[number] = new
    (folder / name).write_text("\n".join(lines), encoding="latin-1")
    with pytest.raises(InputError, match=f"{name}, line {number + 1}: .*{feature}"):
        read_model(folder)
