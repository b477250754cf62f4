import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from toy import replicate

import mse
from mse.population.compiled import (
    Rows,
    clear,
    exp,
    for_each,
    inline,
    kernel,
    layout,
    log,
    sum_over,
    total,
    where,
    with_constants,
)


def python(code, *arguments, **options):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True, **options)


@kernel
def exps_and_logs(rows):
    for k in range(len(rows)):
        row = rows[k]
        row.exps[:], row.logs[:] = exp(row.powers), log(row.values)
        row.one_exp, row.one_log = exp(row.powers[0]), log(row.values[0])


def test_exp_and_log_agree_with_numpy_to_two_units_in_the_last_place():
    random, seven = np.random.default_rng(1), dict.fromkeys(("powers", "values", "exps", "logs"), (7,))
    rows = layout(**seven, one_exp=float, one_log=float).table(40_002)
    rows.powers[:20_000], rows.powers[20_000:-2] = (
        random.uniform(-700, 700, (20_000, 7)),
        random.normal(size=(20_000, 7)),
    )
    rows.powers[-2], rows.powers[-1] = [0, 1e-300, -1e-300, 700, -700, 1, -1], np.nan
    rows.values = np.exp(rows.powers)
    exps_and_logs(rows)
    finite, undefined = rows[:-1], rows[-1]
    np.testing.assert_array_max_ulp(finite.exps, finite.values, 2)
    np.testing.assert_array_max_ulp(finite.one_exp, finite.values[:, 0], 2)
    np.testing.assert_array_max_ulp(finite.logs, np.log(finite.values), 2)
    np.testing.assert_array_max_ulp(finite.one_log, np.log(finite.values[:, 0]), 2)
    assert np.isnan([*undefined.exps, *undefined.logs, undefined.one_exp, undefined.one_log]).all()


def every_operation(record):
    x, y, out = record.pair[0], record.pair[-1], record.out
    out[0] = -(x + y) * (2.0 - x) / (y + record.count)
    out[1] = where(x > y, x, 0.5) + where(y > 0.3, 1.0, y)
    out[2] = x @ record.matrix
    out[3] += (x * y)[len(x) - 1] * exp(-2000.0 * x)
    record.cube[1], record.cube[0, -1] = record.pair, total(x * y)
    record.rows[0].values[:] = record.rows[1].values + len(record.rows)
    clear(record.rows[1])


@pytest.mark.parametrize("width", [1, 3, 8, 37])
def test_a_kernel_does_to_a_record_what_numpy_does_and_touches_nothing_else(width):
    row, at_size = layout(values=(width,), last=float), (width,)
    shapes = {"pair": (2, *at_size), "out": (5, *at_size), "cube": (3, 2, *at_size), "matrix": (width, width)}
    outcomes = []
    for function in (every_operation, kernel(every_operation)):
        random = np.random.default_rng(width)
        memory, arrays = random.random(3 * row.words), {name: random.random(shape) for name, shape in shapes.items()}
        record = layout(count=int, **shapes, rows=Rows(row)).new(count=3, rows=row.over(memory), **arrays)
        function(record)
        fields = [record.rows.values, record.rows.last, *(getattr(record, name) for name in shapes)]
        outcomes.append(np.concatenate([field.ravel() for field in fields]))
    np.testing.assert_allclose(*outcomes, rtol=1e-13)


NUMBA_FOR_OTHERS = """
import sys, numba, numpy as np
from numba.core import codegen, compiler, pythonapi
from numba.core.registry import cpu_target

def state():
    numba.njit(lambda x: x + 1)(1.0)  # numba loads its own parts on first use
    owners = [numba.config, numba.types.Record, codegen.JITCodeLibrary, compiler.Compiler, pythonapi.PythonAPI]
    owners += [type(cpu_target.target_context), type(cpu_target.typing_context)]
    registries = {"box": pythonapi._boxers.functions, "unbox": pythonapi._unboxers.functions}
    found = {(owner, name): id(value) for owner in owners for name, value in vars(owner).items()}
    return found | {(name, kind): id(code) for name in registries for kind, code in registries[name].items()}

before = state()
from toy import replicate
print(replicate("tier3", 2)["ofl_est"].tobytes().hex())
after = state()
print([key for key in before if after[key] != before[key]])

kind = np.dtype([("a", "f8"), ("b", "f8")], align=True)
record_type, rows, alone = numba.from_dtype(kind), np.ones(2, kind), np.array((3.0, 4.0), kind)

@numba.njit
def add_one(record):
    record.a += 1
    return record.a + record.b

def give(which):
    return (alone, 1.5)[which]

@numba.njit
def from_python(which):
    with numba.objmode(record=record_type):
        record = give(which)
    return record.a

print(add_one(rows[1]), rows["a"], from_python(0))
try:
    from_python(1)
except AttributeError:
    print("refused")
"""


# One BLAS thread, as in every command: more of them sum in another order.
ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")
AS_THESE_TESTS = {"cwd": Path(__file__).parents[1] / "support", "env": os.environ | ONE_THREAD}


@pytest.fixture(scope="module")
def fresh_process():
    """What it prints: the digits of a run, and then what numba does for another program."""
    return python(NUMBA_FOR_OTHERS, **AS_THESE_TESTS).stdout.splitlines()


def test_importing_and_running_mse_changes_nothing_in_numba_for_other_programs(fresh_process):
    """Handing numba a number in place of a record must stay an error, and not become a crash."""
    assert fresh_process[1:] == ["[]", "3.0 [1. 2.] 3.0", "refused"]


SUM_OF_A_MATRIX = """
import logging, sys
from mse.population.growth import growth_layout, set_matrix_reverse
logging.basicConfig(level="INFO")
for bins in map(int, sys.argv[1:]):
    growth, d_growth = growth_layout(bins).new(by_scale=1), growth_layout(bins).new(matrix=1)
    set_matrix_reverse(growth, d_growth)
    print(d_growth.scale)
"""


def test_cached_kernels_follow_an_edit_to_a_callee_and_keep_bin_counts_apart(tmp_path):
    shutil.copytree(Path(mse.__file__).parent, tmp_path / "mse")
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def run(*bins):
        done = python(SUM_OF_A_MATRIX, *bins, cwd=tmp_path, env=environment)
        return [float(line) for line in done.stdout.split()], "Compiling" in done.stderr

    assert run(3) == ([9], True)
    assert run(5) == ([25], True)
    assert run(3, 5) == ([9, 25], False)
    callee = tmp_path / "mse/population/compiled/lowering.py"
    callee.write_text(callee.read_text().replace("builder.fadd(*halves", "builder.fmul(*halves"))
    assert run(3) == ([3], True)  # each row's sum has become a product


def test_the_last_digits_do_not_depend_on_the_order_in_which_kernels_are_loaded(fresh_process):
    code = "from toy import *; stepped(*toy_stock()); print(replicate('tier3', 2)['ofl_est'].tobytes().hex())"
    stepped_first = python(code, **AS_THESE_TESTS).stdout.strip()
    assert fresh_process[0] == stepped_first == replicate("tier3", 2)["ofl_est"].tobytes().hex()


@kernel
def sum_of_reciprocals(record):
    record.out[:] = 1.0 / record.values
    return total(record.out)


@pytest.mark.parametrize("width", [5, 22, 37])
def test_a_total_leaves_out_the_padding(width):
    record = layout(values=(width,), out=(width,)).new(values=2)
    assert sum_of_reciprocals(record) == width / 2


@inline
def scaled_row(k, record, extra):
    row = record.rows[k]
    return total(row.values * row.mask) * row.scale + extra if row.is_used else 0.0


@inline
def mark_row(k, record):
    record.marks[k] = record.rows[k].is_used + 10.0 * record.rows[k - 1].is_used


def over_rows(record):
    for_each(record.rows, mark_row, record)
    return sum_over(record.rows, scaled_row, record, 0.5)


def test_constants_change_no_result_and_other_fields_stay_live():
    row = layout(is_used=int, scale=float, mask=(6,), values=(6,))
    rows, compiled = row.table(3), kernel(over_rows)
    rows.is_used, rows.mask = [1, 0, 1], np.arange(18).reshape(3, 6)
    record = layout(rows=Rows(row), marks=(3,)).new(rows=rows)
    known = with_constants(record, rows=["is_used", "mask"])
    rows.scale, rows.values = [2, 3, 4], 1
    for given in (record, known):
        record.marks = 0
        assert compiled(given) == 2 * 15 + 4 * 87 + 1
        assert record.marks.tolist() == [11, 10, 1]
    rows.is_used = [0, 1, 0]
    assert compiled(with_constants(record, rows=["is_used", "mask"])) == 3 * 51 + 0.5
