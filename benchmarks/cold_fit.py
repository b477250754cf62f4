"""The 2020 status quo fit from a cold start, with its Hessian, must cost at most 5,000 gradient evaluations.

python benchmarks/cold_fit.py [DATA], where DATA is the folder of the 2020 tables.
"""

import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from mse.assessment.fitting.fit import fit
from mse.assessment.model.model import Model
from mse.stock.folder import read_stock

MOST_EVALUATIONS = 5000
STOCKS = ("snow-crab-2020", "snow-crab-2020-vary-m", "snow-crab-2020-vary-q", "snow-crab-2020-vary-both")


def cold_fit(stock: str, data: Path) -> bool:
    model = Model(read_stock(stock, data))
    model.gradient(model.parameters.x)  # load the kernels
    model.evaluations, start = 0, time.process_time()
    result = fit(model)
    cost = f"{model.evaluations:,} evaluations, {time.process_time() - start:.1f} s of CPU"
    print(f"{stock}: {len(result.x)} parameters, {cost}, {'converged' if result.converged else 'NOT CONVERGED'}")
    return result.converged and model.evaluations <= MOST_EVALUATIONS


def main(data: str = "") -> bool:
    if not data or not Path(data).is_dir():
        sys.exit("Give the folder of the 2020 tables: python benchmarks/cold_fit.py DIR")
    with threadpool_limits(1):
        status_quo, *_ = [cold_fit(stock, Path(data)) for stock in STOCKS]
    print(f"Target, the status quo in at most {MOST_EVALUATIONS:,}: {'met' if status_quo else 'MISSED'}")
    return status_quo


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
