import dataclasses
import math
from itertools import product

import numpy as np
import pytest
import toy_gmacs as toy
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse.cli import main
from mse.gmacs.control import LAYOUTS
from mse.gmacs.model import read_gmacs
from mse.stock.folder import read_stock

FILES = ("gmacs.dat", "toy.dat", "toy.ctl", "toy.prj")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return read_gmacs(toy.write(tmp_path_factory.mktemp("toy")))


def assert_same(ours, theirs):
    assert ours.settings == theirs.settings
    for field in dataclasses.fields(ours.observations):
        np.testing.assert_array_equal(*(getattr(m.observations, field.name) for m in (ours, theirs)), field.name)


def edited(folder, name, old, new):
    """The toy with one edit, and the line on which it starts."""
    text = (toy.write(folder) / name).read_text(encoding="utf-8")
    (folder / name).write_text(text.replace(old, new, 1), encoding="utf-8")
    return text[: text.index(old)].count("\n") + 1


def test_fleets_and_seasons_are_read_from_the_data_and_not_from_names_or_order(plain):
    seen, fishery = plain.observations, plain.settings.fishery
    assert seen.catch[[0, 2]].tolist() == [[20, 4, 0.1, 0.5], [0, 0, 0, 0.5]]
    assert (fishery.pot_handling_mortality, fishery.trawl_handling_mortality) == (0.25, 0.8)
    assert seen.fishery_time[0] == pytest.approx(0.6)
    assert list(plain.settings.survey.eras) == [2001, 2003]
    assert seen.survey_biomass[0].tolist() == [50.5, 101] and np.isnan(seen.survey_biomass[3]).all()
    assert seen.survey_sizes[0, mse.MALE, 0].tolist() == [0.4, 0.3, 0.2, 0.1]
    assert (fishery.trawl.size50.value, fishery.pot_male.size50.value, fishery.pot_female.size50.value) == (110, 95, 70)


def test_parameters_are_translated(plain):
    settings, mortality = plain.settings, plain.settings.natural_mortality
    assert (settings.growth.slope.male.value, settings.growth.slope.male.prior_mean) == (1.25, 1.25)
    assert settings.fishery.pot_male.slope.value == 1 / 8
    assert settings.survey.eras[2001].slope.male.value == pytest.approx(math.log(19) / 30)
    assert (settings.survey.eras[2001].q.male.value, settings.survey.eras[2001].q.female.value) == (0.8, 0.7)
    assert mortality.immature.male.prior_mean == pytest.approx(0.3 * math.exp(0.5))
    assert mortality.mature.female == mortality.mature.male and mortality.immature.female.fixed
    assert mortality.events.years == {2003: ("mature male", "mature female")}
    assert [curves.male[0] for curves in settings.maturation.by_year.values()] == [0.1, 0.2, 0.1, 0.3, 0.3, 0.1]
    assert settings.maturation.probability.male[0] == 0.2  # that of the projection file's year
    assert (settings.weights.retained_catch, settings.weights.retained_sizes) == (10, 0.5)
    assert (settings.reference.spawning_ratio, settings.reference.recruitment_years.last) == (0.4, 2003)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_version_of_the_control_file_gives_the_same_stock(tmp_path, plain, layout):
    assert_same(read_gmacs(toy.write(tmp_path, control=toy.control_file(**layout._asdict()))), plain)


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
    ("gmacs.dat", "1000_mt", "lbs", "the weight unit 'lbs'"),
    ("gmacs.dat", "0 # peels", "2", "a retrospective run"),
    ("toy.dat", "2 # sexes", "1", "1 sex"),
    ("toy.dat", "1 # shells", "2", "2 shell conditions"),
    ("toy.dat", "5 5 4 # seasons", "5 5 3", "mating"),
    ("toy.dat", "40 60 80 100 120", "40 60 80 100 130", "unequal width"),
    ("toy.dat", "2002 3 3 1 40 0.05 1 1", "2002 3 3 1 40 0.05 1 2", "a catch in numbers"),
    ("toy.dat", "2002 3 3 1 40", "2002 2 3 1 40", "more than one season"),
    ("toy.dat", "2002 3 3 1 40", "2001 3 3 1 40", "duplicates the one on line"),
    ("toy.dat", "2002 3 3 1 40", "2002 3 3 1 -40", "the value of a catch should be at least 0"),
    ("toy.dat", "2002 3 3 1 8 0.05 2", "2002 3 3 1 8 0.05 0", "'pot male total'"),
    ("toy.dat", "2002 3 2 0", "2002 3 1 0", "a second bycatch fleet"),
    ("toy.dat", "0.25 # catch 3 2 2 2002", "0.5", "handling mortality"),
    ("toy.dat", "1 2002 1 1 1 1", "1 2002 1 1 1 0", "all mature crab of one sex"),
    ("toy.dat", "1 2002 1 1 1 1", "1 2002 3 1 1 1", "the start of the year"),
    ("toy.dat", "3 2003 1 4", "3 2002 1 4", "a second survey"),
    ("toy.ctl", "1 # terminal moult", "0", "without a terminal moult"),
    ("toy.ctl", "2 # initial conditions", "0", "initial conditions of type 0"),
    ("toy.ctl", "1 1 0 0 200", "1 1 1 0 200", "a stock-recruit curve"),
    ("toy.ctl", "4 1 0 # growth", "7 1 0", "growth matrix type 7"),
    ("toy.ctl", "0 0 0 0 0.3 0 # M", "0 0 1 1 0.3 0", "a random walk in M of mature males"),
    ("toy.ctl", "3 2 2 0 # selectivity types", "4 2 2 0", "selectivity type 4"),
    ("toy.ctl", "0 0 0 0 0 0 0.3 # size 95", "1 0 0 0 0 0 0.3", "time blocks in the male selectivity of Gamma"),
    ("toy.ctl", "0 1 1 0 0 0 0 0 0 0.3 # q 1", "1 1 1 0 0 0 0 0 0 0.3", "an analytic q"),
    ("toy.ctl", "-4 # added CV", "4", "an additional survey CV"),
    ("toy.ctl", "2 # likelihoods", "5", "size likelihoods"),
    ("toy.ctl", "9 10 # splicer", "9 9", "spliced"),
    ("toy.prj", "1 1 0 1 # fixed F", "1 0 0 1", "a target F"),
]


@pytest.mark.parametrize(("name", "old", "new", "feature"), LACKED)
def test_a_structure_that_we_lack_is_refused_with_its_file_line_and_feature(tmp_path, name, old, new, feature):
    line = edited(tmp_path, name, old, new)
    with pytest.raises(mse.InputError, match=f"{name}, line {line}: .*{feature}"):
        read_gmacs(tmp_path)


def test_functional_maturity_sets_the_currency(tmp_path, plain):
    edited(tmp_path, "toy.ctl", "0 # functional maturity", "1")
    assert (plain.settings.reference.currency, read_gmacs(tmp_path).settings.reference.currency) == ("mature", 80)


def test_the_command_writes_a_stock_that_reads_back_and_lists_what_it_approximated(tmp_path, plain, capsys):
    arguments = ["import-gmacs", str(toy.write(tmp_path / "gmacs")), "--out", str(tmp_path / "mon crabe")]
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    assert "M of mature females mirrors that of mature males" in capsys.readouterr().out
    settings, observations = read_stock(tmp_path / "mon crabe")
    assert settings == plain.settings.changed({"maturation.by_year.2006": "none"})
    for field in dataclasses.fields(observations):
        if not field.name.endswith(("moult", "moult_sex")):  # the reader sorts moults
            np.testing.assert_allclose(getattr(observations, field.name), getattr(plain.observations, field.name))
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert "--force" in capsys.readouterr().err


def test_a_refused_import_writes_nothing(tmp_path):
    edited(tmp_path, "toy.prj", "9999", "")
    with pytest.raises(mse.InputError, match="cut short"):
        mse.import_gmacs(tmp_path, tmp_path / "stock")
    assert not (tmp_path / "stock").exists()
