"""The yearly refit against TMB and nlminb, on the same simulated data, from the same start, to the same accuracy.

Needs R with the TMB package, and a C++ compiler. Exits 1 if the two models disagree or a ratio misses its Reach.
Usage: python benchmarks/against_tmb.py

TMB gets our starting values and last year's Hessian diagonal for nothing, and its taping is not counted. To match
accuracy, nlminb is stopped as soon as its objective is as low as our refit's.
A third peer is TMB's gradient under our optimiser. The gradients agree, so it would take our own path, but with whole
gradients throughout: TMB is timed on those points, and our refit's time outside its kernel is added.
Times are CPU times: the median of repeats in each sampled year (plain nlminb, which takes seconds, runs once), then
the mean over those years.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import workload
from threadpoolctl import threadpool_limits
from tmb.inputs import as_r, inputs
from workload import SAMPLED, Problem, Target, Timed, print_table, print_targets

RUNS = 3
SOURCES = Path(__file__).resolve().parent / "tmb"
NEEDS = "This benchmark needs R with its TMB package (r-cran-tmb on Debian) and a C++ compiler."
# Of TMB's two frameworks, CppAD takes this model's gradient in less than half of TMBad's time.
COMPILE = 'TMB::compile("snow_crab.cpp", flags = "-O3 -march=native", framework = "CppAD", safebounds = FALSE)'


def rscript(folder: Path, *arguments: str) -> None:
    done = subprocess.run(["Rscript", *arguments], cwd=folder, capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise SystemExit(f"R failed. {NEEDS}\n{done.stderr[-3000:]}")


def run_tmb(folder: Path, problems: list[Problem]) -> pd.DataFrame:
    """One row for each problem."""
    (folder / "problems.R").write_text(as_r({p.model.year: inputs(p) for p in problems}), encoding="utf-8")
    rscript(folder, str(SOURCES / "refit.R"))
    return pd.read_csv(folder / "results.csv")


def agreement(tmb: pd.DataFrame) -> list[Target]:
    return [
        Target("Objective, away from the optimum", tmb["objective_error"].max(), 1e-8, at_most=True),
        Target(
            "Any element of the gradient there (absolute if under 1)", tmb["gradient_error"].max(), 1e-8, None, True
        ),
        Target("MMB in any year, nlminb stopping by its own test", tmb["mmb_error"].max(), 1e-3, at_most=True),
    ]


def ratios(tmb: pd.Series, ours: Timed, gradient: float, objective: float) -> list[Target]:
    plain, tuned, refit = tmb["plain.seconds"], tmb["tuned.seconds"], ours.refit[SAMPLED].mean()
    return [
        Target("Yearly refit, plain TMB over ours", plain / refit, 120, 400),
        Target("Yearly refit, tuned TMB over ours", tuned / refit, 20, 70),
        Target("Yearly refit, TMB under our optimiser over ours", under_our_optimiser(tmb, ours) / refit),
        Target("Plain TMB's refit over our whole replicate-year", plain / ours.year, 90, 300),
        Target("Tuned TMB's refit over our whole replicate-year", tuned / ours.year, 70, 120),
        Target("One gradient, TMB over ours", tmb["gradient"] / gradient, 8, 12),
        Target("Our gradient over our objective alone", gradient / objective, 4, 2.5, at_most=True),
        Target(
            "Our whole replicate-year over its time in the refit's kernel",
            ours.year / ours.compiled.mean(),
            1.6,
            1.3,
            True,
        ),
    ]


def under_our_optimiser(tmb: pd.Series, ours: Timed) -> float:
    """Our refit, with TMB's time for the same evaluations in place of ours."""
    return tmb["on_our_path"] + (ours.refit - ours.compiled)[SAMPLED].mean()


def print_costs(tmb: pd.Series, ours: Timed, gradient: float, on_path: float) -> None:
    """Each refit's cost, and our gain as a product of three factors."""
    refit, count = ours.refit[SAMPLED].mean(), ours.evaluations[SAMPLED].mean()
    costs, gains = [("Ours", f"{1e3 * refit:.2f}", f"{count:.1f}", "0", f"{1e3 * gradient:.3f}")], []
    replayed, each = 1e3 * under_our_optimiser(tmb, ours), f"{1e3 * tmb.gradient:.3f}"
    costs.append(("TMB, our optimiser", f"{replayed:.1f}", f"{on_path:.1f}", f"{on_path:.0f}", each))
    for way in ("plain", "tuned"):
        seconds, calls, objectives = (tmb[f"{way}.{name}"] for name in ("seconds", "gradients", "objectives"))
        name = f"TMB, {way} nlminb"
        costs.append((name, f"{1e3 * seconds:.0f}", f"{calls:.1f}", f"{objectives:.0f}", f"{1e3 * tmb.gradient:.3f}"))
        whole, cheaper, fewer = seconds / refit, tmb["gradient"] / gradient, calls / count
        gains.append((name, *map(workload.figure, (whole, cheaper, fewer, whole / cheaper / fewer))))
    print_table(("Mean refit", "ms", "Gradients", "Objectives alone", "ms a gradient"), costs)
    print(f"TMB also tapes each year's model, in {1e3 * tmb['taping']:.0f} ms, which no ratio counts.")
    print(f"Left to its own test, tuned nlminb takes {tmb['own_stop_gradients']:.0f} gradients.")
    print(f"Our whole replicate-year takes {1e3 * ours.year:.2f} ms.", end=" ")
    print(f"It includes a share of the first refit, to a newly sampled past ({1e3 * ours.refit[0]:.0f} ms).")
    print_table(("Our gain over", "Whole", "= cheaper gradients", "x fewer gradients", "x the rest"), gains)
    print("The rest is each side's time outside its gradients: lone objectives, linear algebra and the interpreter.")


def main() -> bool:
    if not shutil.which("Rscript"):
        raise SystemExit(NEEDS)
    with tempfile.TemporaryDirectory() as name, threadpool_limits(1):
        print("Compiling the TMB template, which takes about a minute.", file=sys.stderr)
        folder = Path(name)
        shutil.copy(SOURCES / "snow_crab.cpp", folder)
        rscript(folder, "-e", COMPILE)
        ready = workload.loop("status-quo", "snow-crab-2009-pooled")
        problems = workload.sampled_problems(ready)
        runs = []
        for _ in range(RUNS):
            ours = workload.time_replicate(ready)
            gradient, objective = (
                workload.evaluation_seconds(problems, way).mean() for way in ("gradient", "objective")
            )
            tmb = run_tmb(folder, problems)
            runs.append(ratios(tmb.mean(), ours, gradient, objective))
    first, last = problems[0], problems[-1]
    print(workload.machine())
    print(f"{len(problems)} refits of a status-quo replicate, {first.model.year}-{last.model.year},", end=" ")
    print(f"with {len(first.start)}-{len(last.start)} parameters.", workload.accuracy(problems), sep="\n")
    if not print_targets("Largest relative difference from TMB", agreement(tmb)):
        print("The models differ, so their times cannot be compared. Have the stock's settings changed?")
        return False
    reached = workload.print_ranges("Ratio, one core, same accuracy", runs)
    for way in ("plain", "tuned"):
        if (short := tmb[f"{way}.shortfall"]).any():
            print(f"In {(short > 0).sum()} of the years {way} nlminb gave up, at most {short.max():.0e} above", end=" ")
            print("our objective. Those fits count as finished.")
    print_costs(tmb.mean(), ours, gradient, sum(len(p.path) for p in problems) / len(problems))
    return reached


if __name__ == "__main__":
    sys.exit(not main())
