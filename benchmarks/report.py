"""The time to write, the size and the time to open a report on 60 strategies, 6 models, 200 replicates and 50 years.

The result is synthetic, with every variable that the page can draw. `python benchmarks/report.py FILE.html` keeps the
page. Opening it needs Chromium and the test dependencies.
"""

import sys
import tempfile
import time
from pathlib import Path

import mse

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from browser import chromium, wait_for_charts
from synthetic_results import random_result, with_past

STRATEGIES = [f"hold-steady target={target} lag={lag}" for target in range(100, 300, 10) for lag in (0.2, 0.5, 0.8)]
MODELS = ["steady", "ricker", "warming", "regime shifts", "mortality events", "low recruitment"]
MOST_SECONDS, MOST_MEGABYTES = 60, 10


def main(out: Path) -> bool:
    result = with_past(random_result(STRATEGIES, MODELS, replicates=200, years=50), observed=True, years=40)
    start, start_cpu = time.perf_counter(), time.process_time()
    mse.write_report(result, out, limits=["p_overfished <= 0.2", "p_overfishing <= 0.3"])
    seconds, cpu, megabytes = time.perf_counter() - start, time.process_time() - start_cpu, out.stat().st_size / 1e6
    print(f"Written in {seconds:.1f} s, {cpu:.1f} s of CPU (target: under {MOST_SECONDS}).")
    print(f"{megabytes:.1f} MB (target: under {MOST_MEGABYTES}).")
    with chromium() as browser:
        page, start = browser.new_page(), time.perf_counter()
        page.goto(out.resolve().as_uri())
        page.wait_for_selector("body[data-ready]")
        print(f"Ready to use after {time.perf_counter() - start:.1f} s.")
        wait_for_charts(page)
        print(f"Every panel drawn after {time.perf_counter() - start:.1f} s.")
    return seconds < MOST_SECONDS and megabytes < MOST_MEGABYTES


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(not main(Path(sys.argv[1]) if sys.argv[1:] else Path(folder, "report.html")))
