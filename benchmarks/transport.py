"""Time our transport reader and writer beside pyreadstat's and haven's, in seconds of CPU.

python benchmarks/transport.py [--records 596000] [--repeats 3]
"""

import argparse
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from sdtm_in import Table, read_table
from submission.writers.transport import write_xpt

HAVEN = """
arguments <- commandArgs(TRUE)
cpu <- function(work) sum(system.time(work)[1:2])
times <- replicate(as.integer(arguments[3]), c(
  cpu(data <- haven::read_xpt(arguments[1])),
  cpu(haven::write_xpt(data, arguments[2], version = 5, name = "LB"))
))
cat(apply(times, 1, min))
"""


def laboratory_records(count: int) -> pd.DataFrame:
    """Simulate an LB with the 23 variables and the text widths of a real one."""
    random = np.random.default_rng(1)

    def pick(values: list[str], places: np.ndarray) -> pd.Series:
        return pd.Series(values, dtype="str").take(places % len(values)).reset_index(drop=True)

    row = np.arange(count)
    test, visit = row % 40, row // 40 % 6
    result = random.integers(0, 5000, count)
    results = [str(value / 10) for value in range(5000)]
    days = np.datetime_as_string(np.datetime64("2014-01-01T08:00") + np.arange(700) * 1441).tolist()
    return pd.DataFrame(
        {
            "STUDYID": pick(["BENCHMARK001"], row),
            "DOMAIN": pick(["LB"], row),
            "USUBJID": pick([f"01-701-{n:06}" for n in range(count // 240 + 1)], row // 240),
            "LBSEQ": row % 240 + 1.0,
            "LBTESTCD": pick([f"TEST{n}" for n in range(40)], test),
            "LBTEST": pick(["Analyte_" + "x" * (n % 32) for n in range(40)], test),
            "LBCAT": pick(["CHEMISTRY", "HEMATOLOGY", "URINALYSIS"], test),
            "LBORRES": pick(results, result),
            "LBORRESU": pick(["U/L", "mg/dL", "THOU/uL"], test),
            "LBORNRLO": pick(results, test),
            "LBORNRHI": pick(results, test + 4000),
            "LBSTRESC": pick(results, result),
            "LBSTRESN": np.where(result % 50, result / 10, np.nan),
            "LBSTRESU": pick(["U/L", "mmol/L", "FRACTION"], test),
            "LBSTNRLO": test / 10,
            "LBSTNRHI": test / 10 + 400,
            "LBNRIND": pick(["NORMAL", "HIGH", "LOW", "ABNORMAL"], result),
            "LBBLFL": pick(["Y", "", "", "", "", ""], visit),
            "VISITNUM": visit + 1.0,
            "VISIT": pick(["SCREENING 1", "WEEK 2", "WEEK 4", "AMBULATORY ECG VISIT"], visit),
            "VISITDY": visit * 14.0,
            "LBDTC": pick(days, row // 40),
            "LBDY": visit * 14.0 + 1,
        }
    )


def least_cpu(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def time_haven(source: Path, target: Path, repeats: int) -> tuple[float, ...] | None:
    if not shutil.which("Rscript"):
        return None
    command = ["Rscript", "-e", HAVEN, str(source), str(target), str(repeats)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return None if done.returncode else tuple(map(float, done.stdout.split()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--records", type=int, default=596_000)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest run counts")
    arguments = parser.parse_args()
    frame, repeats = laboratory_records(arguments.records), arguments.repeats
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "lb.xpt"), Path(folder, "other.xpt")
        write = least_cpu(lambda: write_xpt(ours, Table("LB", frame), datetime.now()), repeats)
        pd.testing.assert_frame_equal(read_table(ours).frame, frame, check_exact=True)
        read = least_cpu(lambda: read_table(ours), repeats)
        times = {
            "adampack": (read, write),
            "pyreadstat": (
                least_cpu(lambda: pyreadstat.read_xport(ours), repeats),
                least_cpu(
                    lambda: pyreadstat.write_xport(frame, theirs, file_format_version=5), repeats
                ),
            ),
            "haven": time_haven(ours, theirs, repeats),
        }
        print(f"{len(frame):,} records, {ours.stat().st_size / 1e6:.0f} MB\n")
    print("| library | read (s) | times ours | write (s) | times ours |")
    print("| --- | --- | --- | --- | --- |")
    for name, pair in times.items():
        if pair is None:
            print(f"| {name} | not installed | | | |")
        else:
            cells = (f"{t:.2f} | {t / own:.1f}" for t, own in zip(pair, (read, write), strict=True))
            print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
