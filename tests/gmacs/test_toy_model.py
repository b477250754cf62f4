import dataclasses
import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import toy_gmacs as toy
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.cli import main
from mse.gmacs.files.control import LAYOUTS
from mse.gmacs.stock import read_gmacs
from mse.stock.folder import read_stock
from mse.stock.structure import Structure

FILES = ("gmacs.dat", "toy.dat", "toy.ctl", "toy.prj")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return read_gmacs(toy.write(tmp_path_factory.mktemp("toy")))


def assert_same(ours, theirs):
    ours, theirs = ours.stock, theirs.stock
    assert ours.settings == theirs.settings
    for field in dataclasses.fields(ours.observations):
        np.testing.assert_array_equal(*(getattr(m.observations, field.name) for m in (ours, theirs)), field.name)


def edited(folder, name, old, new):
    """The toy with one edit, and the line on which it starts."""
    text = (toy.write(folder) / name).read_text(encoding="utf-8")
    (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")
    return text[: text.index(old)].count("\n") + 1


def amounts(stock, name):
    return stock.stock.observations.amounts[:, Structure(stock.stock.settings).named[name].column]


def test_fleets_and_seasons_are_read_from_the_data_and_not_from_names_or_order(plain):
    settings = plain.stock.settings
    assert (list(settings.fleets), list(settings.surveys)) == (["Beta", "Gamma"], ["Alpha", "Delta"])
    assert [stage.mortality_share for stage in settings.stages.values()] == [0.5, 0.1, 0.4]
    assert (settings.fleets["Gamma"].stage, settings.mating_stage) == ("season_3", "seasons_4_to_5")
    assert [(f.handling_mortality, bool(f.retention)) for f in settings.fleets.values()] == [(0.8, False), (0.25, True)]
    np.testing.assert_array_equal(amounts(plain, "Gamma_retained_male_catch"), [20, 20, np.nan, 20, 20, np.nan])
    assert settings.main_index == "Delta_mature_male_index"
    np.testing.assert_array_equal(amounts(plain, settings.main_index), [np.nan, np.nan, 103, np.nan, 105, 106])
    immature = Structure(settings).named["Alpha_immature_male_sizes"].column
    assert plain.stock.observations.sizes[0, immature].tolist() == [0.4, 0.3, 0.2, 0.1]


def test_parameters_are_translated(plain):
    settings, mortality = plain.stock.settings, plain.stock.settings.natural_mortality
    assert (settings.growth.slope.male.value, settings.growth.slope.male.prior_mean) == (1.25, 1.25)
    assert (settings.fleets["Gamma"].selectivity.male.width.value, settings.surveys["Alpha"].q.female.value) == (8, 0.7)
    assert mortality.immature.male.times == mortality.rate.male.name
    assert mortality.immature.male.value == pytest.approx(math.exp(0.5))
    assert mortality.rate.female == mortality.rate.male and list(mortality.rate.male.blocks) == ["2003"]
    maturation = settings.maturation.male
    assert maturation.at_size[0].value == 0.2  # that of the projection file's year
    assert {year: curve[0] for year, curve in maturation.by_year.items()} == {
        2001: 0.1,
        2003: 0.1,
        2004: 0.3,
        2005: 0.3,
    }
    assert settings.series["Gamma_retained_male_catch"].weight == 10
    assert plain.stock.observations.sample_size[0, :2].tolist() == [25, 50]
    assert (settings.reference.spawning_ratio, settings.reference.recruitment_years.last) == (0.4, 2003)


def test_mean_recruitment_keeps_its_phase_and_prior(plain):
    mean = plain.stock.settings.recruitment.mean
    assert (mean.phase, mean.prior_scale, mean.prior_sd) == (2, "log", 0.5)
    assert (mean.value, mean.prior_mean) == pytest.approx((math.exp(5), math.exp(6)))


@pytest.mark.parametrize(("label", "unit", "kt"), [("mt", None, 20), ("UNKNOWN", None, 20), ("1000_mt", "t", 0.02)])
def test_units_follow_from_magnitudes_unless_they_are_given(tmp_path, label, unit, kt):
    edited(tmp_path, "gmacs.dat", "1000_mt", label)
    stock = read_gmacs(tmp_path, unit)
    assert amounts(stock, "Gamma_retained_male_catch")[0] == pytest.approx(kt)
    assert stock.stock.settings.recruitment.mean.value == pytest.approx(math.exp(5) * kt / 20)
    assert any(f"largest catch {kt:g} kt" in note.setting for note in stock.notes)


def test_rows_that_observe_something_else_become_another_series_in_the_same_term(tmp_path):
    edited(tmp_path, "toy.dat", "2002 3 3 1 40 0.05 1 1", "2002 3 3 1 40 0.05 1 2")
    series = read_gmacs(tmp_path).stock.settings.series["Gamma_retained_male_catch_2002"]
    assert (series.unit, series.term) == ("numbers", "Gamma_retained_male_catch")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_version_of_the_control_file_gives_the_same_stock(tmp_path, plain, layout):
    assert_same(read_gmacs(toy.write(tmp_path, control=toy.control_file(**vars(layout)))), plain)


@pytest.mark.parametrize(("kind", "flag"), list(product([(0, 0, 0), (0, 1, 0), (0, 1, 1), (1, 0, 0)], (0, 1))))
def test_every_version_of_the_data_file_gives_the_same_stock(tmp_path, plain, kind, flag):
    assert_same(read_gmacs(toy.write(tmp_path, toy.data_file(*kind, flag))), plain)


@given(
    st.sampled_from([" ", "\t", "\r\n", "\r", " # 1 2 3 année\n", "#9999\n\n"]),
    st.sampled_from(["utf-8-sig", "cp1252"]),
)
def test_comments_spacing_and_line_ends_mean_nothing(tmp_path_factory, plain, gap, encoding):
    folder = toy.write(tmp_path_factory.getbasetemp() / "respaced")
    for name in FILES:
        lines = (folder / name).read_text(encoding="utf-8").split("\n")
        (folder / name).write_bytes(gap.join(w for line in lines for w in line.split("#")[0].split()).encode(encoding))
    assert_same(read_gmacs(folder), plain)


@given(st.sampled_from(FILES), st.floats(0, 0.999))
def test_a_file_cut_anywhere_is_refused_by_name_and_line(tmp_path_factory, name, share):
    path = toy.write(tmp_path_factory.getbasetemp() / "cut") / name
    text = path.read_text(encoding="utf-8")
    path.write_text(text[: int(share * (len(text) - 2))], encoding="utf-8")
    with pytest.raises(mse.InputError, match=rf"{name}, line \d+: "):
        read_gmacs(path.parent)


@given(st.sampled_from(FILES[1:3]), st.floats(0, 0.99), st.booleans())
def test_a_value_too_many_or_too_few_is_refused(tmp_path_factory, name, share, doubled):
    path = toy.write(tmp_path_factory.getbasetemp() / "shifted") / name
    words = [word for line in path.read_text(encoding="utf-8").split("\n") for word in line.split("#")[0].split()]
    at = int(share * (len(words) - 20))  # the last values of a data file differ between versions by just one zero
    path.write_text("\n".join(words[:at] + words[at : at + 1] * 2 * doubled + words[at + 1 :]), encoding="utf-8")
    with pytest.raises(mse.InputError, match=r"line \d+: "):
        read_gmacs(path.parent)


LACKED = [
    ("gmacs.dat", "0 # peels", "2", "a retrospective run"),
    ("toy.dat", "2 4\n5 5 4", "3 4\n5 5 4", "maturity states should be from 1 to 2"),
    ("toy.dat", "40 60 80 100 120", "40 60 80 100 130", "unequal width"),
    ("toy.dat", "0 1 1 1 0", "0 1 0 1 0", "an instantaneous season"),
    ("toy.dat", "2002 3 3 1 40", "2002 2 3 1 40", "more than one season"),
    ("toy.dat", "2002 3 3 1 40", "2002 3 3 1 -40", "the value of a catch should be at least 0"),
    ("toy.dat", "0.25 # catch 3 1 2 2002", "0.5", "handling mortality"),
    ("toy.dat", "1 2002 1 1 1 1", "1 2002 1 1 0 1", "both sexes together"),
    ("toy.ctl", "1 # terminal moult", "0", "without a terminal moult"),
    ("toy.ctl", "2 # initial conditions", "1", "initial conditions of type 1"),
    ("toy.ctl", "-0.5 -10 100 -1", "-0.5 -10 100 1", "estimating log sigma R"),
    ("toy.ctl", "1 1 0 0 200", "1 1 1 0 200", "a stock-recruit curve"),
    ("toy.ctl", "4 1 0 # growth", "7 1 0", "growth matrix type 7"),
    ("toy.ctl", "0 0 0 0 0.3 0 # M", "0 0 1 1 0.3 0", "yearly deviations in M of mature males"),
    ("toy.ctl", "3 2 2 0 # selectivity types", "9 2 2 0", "selectivity of type 9"),
    ("toy.ctl", "0 1 1 0 0 0 0 0 0 0.3 # q 1", "1 1 1 0 0 0 0 0 0 0.3", "an analytic q"),
    ("toy.ctl", "2 # likelihoods", "5", "size likelihood type 5"),
    ("toy.ctl", "1 0.1 5 0 0 999 -4", "1 0.1 5 0 0 999 4", "estimating the sample size multiplier"),
    ("toy.prj", "0.4 3 0.05", "0.4 5 0.05", "Tier 5"),
]


@pytest.mark.parametrize(("name", "old", "new", "feature"), LACKED)
def test_a_structure_that_we_lack_is_refused_with_its_file_line_and_feature(tmp_path, name, old, new, feature):
    line = edited(tmp_path, name, old, new)
    with pytest.raises(mse.InputError, match=f"{name}, line {line}: .*{feature}"):
        read_gmacs(tmp_path)


def test_functional_maturity_sets_the_currency(tmp_path, plain):
    edited(tmp_path, "toy.ctl", "0 # functional maturity", "1")
    assert (plain.stock.settings.reference.currency, read_gmacs(tmp_path).stock.settings.reference.currency) == (
        "mature",
        80,
    )


def test_the_command_writes_a_stock_that_reads_back_and_lists_what_it_approximated(tmp_path, plain, capsys):
    arguments = ["import-gmacs", str(toy.write(tmp_path / "gmacs")), "--out", str(tmp_path / "mon crabe")]
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    assert "The 5 seasons merge into 3 stages" in capsys.readouterr().out
    read = read_stock(tmp_path / "mon crabe")
    settings, observations = read.settings, read.observations
    assert settings == plain.stock.settings
    np.testing.assert_allclose(np.nan_to_num(observations.amounts), np.nan_to_num(plain.stock.observations.amounts))
    np.testing.assert_allclose(observations.sizes, plain.stock.observations.sizes)
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert "--force" in capsys.readouterr().err


def test_a_refused_import_writes_nothing(tmp_path):
    edited(tmp_path, "toy.prj", "9999", "")
    with pytest.raises(mse.InputError, match="cut short"):
        mse.import_gmacs(tmp_path, tmp_path / "stock")
    assert not (tmp_path / "stock").exists()


def test_a_failure_to_write_leaves_the_earlier_stock_whole(tmp_path, monkeypatch):
    out = mse.import_gmacs(toy.write(tmp_path / "gmacs"), tmp_path / "stock").folder
    before, write_text = {path: path.read_bytes() for path in out.iterdir()}, Path.write_text

    def full_disk(path, *arguments, **options):
        if path.name == "index.csv":
            raise OSError(28, "No space left on device")
        return write_text(path, *arguments, **options)

    monkeypatch.setattr(Path, "write_text", full_disk)
    with pytest.raises(mse.InputError, match="No space"):
        mse.import_gmacs(tmp_path / "gmacs", out, force=True, unit="t")
    assert {path: path.read_bytes() for path in out.iterdir()} == before
