import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

import mse
from mse.assessment.model.parameters import EarlierEstimates, Parameters, Range
from mse.assessment.objective.transforms import unpack
from mse.assessment.posterior import mcmc
from mse.assessment.posterior.shell_totals import ShellTotals

pytest.importorskip("nutpie")


def test_the_sampler_recovers_a_skewed_correlated_target_from_a_poor_whitening():
    """exp(x0) is gamma with shape 2, and x1 is normal about x0."""

    def evaluate(x):
        gap = x[1] - x[0]
        return np.exp(x[0]) - 2 * x[0] + gap**2 / 2, np.array([np.exp(x[0]) - 2 - gap, gap])

    x, divergences = mcmc.sample_chain(evaluate, np.array([1.0, -1]), np.array([[2, 0], [1, 0.5]]), 3000, seed=1)
    assert divergences == 0
    assert stats.kstest(np.exp(x[::5, 0]), stats.gamma(2).cdf).pvalue > 0.01
    assert stats.kstest(x[::5, 1] - x[::5, 0], stats.norm.cdf).pvalue > 0.01


def test_with_the_jacobian_a_bounded_parameter_without_data_is_uniform():
    parameters = Parameters(np.zeros(1), np.zeros(1), EarlierEstimates())
    parameters.declare("q", 0.5, Range(0, 1))
    x = np.linspace(-6, 6, 25)
    density = [np.exp(-unpack(np.array([point]), parameters.tables, 1.0)) for point in x]
    assert density == pytest.approx(expit(x) * expit(-x))


def test_chains_that_disagree_or_diverge_are_reported():
    chains = np.random.default_rng(1).standard_normal((4, 500, 2))
    sizes = {"chains": 4, "iterations": 500}
    assert mcmc.sampling_warnings(mcmc.diagnose(chains, ["a", "b"]) | sizes | {"divergences": 0}) == []
    chains[0, :, 1] += 2
    warnings = mcmc.sampling_warnings(mcmc.diagnose(chains, ["a", "b"]) | sizes | {"divergences": 3})
    assert ["for b" in warning for warning in warnings] == [True, True, False] and "3 of 2000" in warnings[2]


def test_thinning_takes_distinct_draws_equally_from_every_chain():
    draws = mcmc.thinned(np.arange(400.0).reshape(4, 100, 1), 20, seed=1).ravel()
    assert len(set(draws)) == 20 and np.bincount((draws // 100).astype(int)).tolist() == [5] * 4


def test_conditioning_by_mcmc_reports_its_diagnostics(cli, short_folder, tmp_path, monkeypatch):
    for name, value in {"WARM_UP": 20, "FEWEST_ITERATIONS": 10, "CHAINS": 2, "TARGET_ACCEPTANCE": 0.6}.items():
        monkeypatch.setattr(mcmc, name, value)
    ran = cli("condition", short_folder, "--draws", 4, "--jobs", 1, "--out", tmp_path / "a.nc")
    assert ran.exit_code == 0 and "R-hat" in ran.stdout and "effective sample size is only" in ran.stderr
    stock = mse.open_stock(tmp_path / "a.nc")
    assert stock.sampling["method"] == "mcmc" and len(stock.draws) == 4
    assert mse.stock_status(stock, draw=0).b35 == pytest.approx(mse.stock_status(stock).b35, rel=0.3)


def test_without_the_sampler_the_fix_is_named(cli, short_folder, monkeypatch):
    monkeypatch.setattr(mcmc, "find_spec", lambda name: None)
    ran = cli("condition", short_folder, "--draws", 10)
    assert ran.exit_code == 2 and "crab-mse[mcmc]" in ran.stderr


def test_shell_totals_keep_volumes_and_carry_the_gradient():
    names = ["initial.new_shell.male[30]", "other", "initial.old_shell.male[30]", "initial.new_shell.male[35]"]
    totals, x, slope = ShellTotals(names), np.array([0.3, -1.0, 1.2, 2.0]), np.array([1.0, 2.0, -3.0, 4.0])
    y = totals.from_x(x)
    np.testing.assert_allclose(y, [np.log(np.exp(0.3) + np.exp(1.2)), -1, -0.9, 2])
    np.testing.assert_allclose(totals.to_x(y), x)
    jacobian = np.array([totals.to_x(y + step) - totals.to_x(y - step) for step in 1e-6 * np.eye(4)]) / 2e-6
    assert abs(np.linalg.det(jacobian)) == pytest.approx(1)
    np.testing.assert_allclose(totals.objective(lambda x: (slope @ x, slope))(y)[1], jacobian @ slope, rtol=1e-6)
