"""Compiling each shape of stock once, before pytest's workers start. Otherwise each would compile the same shapes.

The model is imported only within functions, so that finding a complete cache takes under a second.
"""

import hashlib
import multiprocessing
import sys
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from llvmlite.binding import get_host_cpu_name

import mse
from mse.files.atomic import try_writing_in
from mse.population.compiled.cache import cache_folder
from mse.stock.bundled import bundled_stocks

PACKAGE = Path(mse.__file__).parent
MAKERS_OF_SHAPES = [Path(__file__).with_name(f"{name}.py") for name in ("precompile", "random_stocks", "toy_gmacs")]


def bundled_by_shape():
    names = defaultdict(list)
    for name in bundled_stocks():
        names[mse.open_stock(name).structure.shape].append(name)
    return names


def _bundled(names):
    """Stocks of one shape may still differ in a kernel, such as that of growth."""
    for name in names:
        _loop_and_fit(mse.open_stock(name))


def _loop_and_fit(stock):
    from mse.assessment.model.model import Model
    from mse.assessment.model.parameters import EarlierEstimates
    from mse.simulation.single_year import compile_kernels

    compile_kernels(stock)
    model = Model(stock, known=EarlierEstimates(stock.estimates))
    model.gradient(model.parameters.x)


def _king_template():
    from king_crab import conditioned_king

    _loop_and_fit(conditioned_king())


def _largest_random_stock():
    import random_stocks
    from assessment.test_any_shape import SEEDS

    from mse.stock.structure import Structure

    random_stocks.errors(max(SEEDS, key=lambda seed: sum(Structure(random_stocks.random_stock(seed)[0]).shape)))


def _toy_gmacs():
    import toy_gmacs

    from mse.assessment.model.model import Model
    from mse.gmacs.stock import read_gmacs

    with TemporaryDirectory() as folder:
        stock = read_gmacs(toy_gmacs.write(Path(folder)))
    Model(stock.stock)


def _imported_snow_crab(data):
    """It has one more survey than the bundled ones."""
    with TemporaryDirectory() as folder:
        mse.import_gmacs(data / "snow_crab_2025" / "gmacs", folder)


def uses_of_each_shape(data):
    """One function for each shape, which runs its kernels. The longest come first."""
    uses = [partial(_bundled, names) for names in sorted(bundled_by_shape().values(), key=len, reverse=True)]
    uses += [_king_template, _largest_random_stock]
    if data.is_dir():
        uses.append(partial(_imported_snow_crab, data))
    return [*uses, _toy_gmacs]


def stamps(data):
    """Files that say that all is compiled. They lie among the kernels, and so go stale or are deleted with them."""
    deciding = [*MAKERS_OF_SHAPES, *bundled_stocks().values(), *sorted(PACKAGE.rglob("*.toml"))]
    digest = hashlib.sha256(repr((sys.version, get_host_cpu_name(), data.is_dir())).encode())
    for file in deciding:
        digest.update(file.read_bytes())
    with_kernels = {file.parent for file in PACKAGE.rglob("*.py") if b"@kernel" in file.read_bytes()}
    return [cache_folder(folder) / f"tests-{digest.hexdigest()[:16]}" for folder in with_kernels]


def precompile(data, processes, say):
    """A failure is reported, and left for the tests to show in full."""
    wanted = stamps(data)
    if all(stamp.exists() for stamp in wanted):
        return
    try:
        for stamp in wanted:
            stamp.parent.mkdir(parents=True, exist_ok=True)
            try_writing_in(stamp.parent)
        uses = uses_of_each_shape(data)
        say(f"Compiling {len(uses)} shapes of stock, {processes} at a time.")
        quiet = partial(warnings.simplefilter, "ignore", mse.InputWarning)
        with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), initializer=quiet) as pool:
            for job in [pool.submit(use) for use in uses]:
                job.result()
        for stamp in wanted:
            stamp.touch()
    except Exception as error:
        say(f"Could not compile every shape beforehand: {error!r}")
