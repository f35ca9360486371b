"""Time whole commands on studies whose subjects are cloned, beside pyreadstat reading the input.

python benchmarks/builds.py [--pilot SDTM_FOLDER] [--repeats 3] [--only NAME ...]

Each figure is the best wall time of its repeats, with that run's peak memory, in a new process.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pandas as pd

from adam import templates
from sdtm_in import read_sdtm
from submission.writers.transport import write_xpt

ADAMPACK = [sys.executable, "-m", "submission"]
READ_ALL = "import sys, pyreadstat\nfor path in sys.argv[1:]: pyreadstat.read_xport(path)"
IDENTIFIERS = ("USUBJID", "SUBJID", "RSUBJID")


def clone(source: Path, target: Path, times: int, as_transport: bool = False) -> int:
    """Write the SDTM with each subject `times` over, and return the number of records."""
    target.mkdir(parents=True)
    records = 0
    for name, table in read_sdtm(source).tables.items():
        names = [column for column in IDENTIFIERS if column in table.frame]
        copies = [
            table.frame.assign(**{column: table.frame[column] + f"-{copy}" for column in names})
            for copy in range(times if names else 1)
        ]
        frame = pd.concat(copies, ignore_index=True)
        records += len(frame)
        if as_transport:
            columns = table.columns | {c: replace(table.columns[c], length=None) for c in names}
            cloned = replace(table, frame=frame, columns=columns)
            write_xpt(target / f"{name.lower()}.xpt", cloned, datetime(2026, 1, 1))
        else:
            frame.to_csv(target / f"{name.lower()}.csv", index=False, float_format="%.15g")
    return records


class Bench:
    def __init__(self, folder: Path, repeats: int) -> None:
        self.folder, self.repeats = folder, repeats

    def measure(self, title: str, command: list[object]) -> tuple[float, float]:
        runs = []
        for _ in range(self.repeats):
            start = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                sys.exit(f"{title} failed")
            runs.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
        seconds, megabytes = min(runs)
        print(f"| {title} | {seconds:.2f} | {megabytes:.0f} |", flush=True)
        return seconds, megabytes

    def study(self, template: str, times: int, source: Path | None = None) -> list[object]:
        """Return the arguments that name a template and its cloned data."""
        spec = templates.init(self.folder / template, template)
        sdtm = self.folder / f"{template}-{times}"
        if not sdtm.exists():
            # In a process of its own, since a child's peak memory starts from its parent's.
            arguments = [source or spec.parent / "sdtm", sdtm, times, "xpt" if source else "csv"]
            subprocess.run([sys.executable, __file__, "--clone", *map(str, arguments)], check=True)
        return [spec, "--sdtm", sdtm]

    def build(self, title: str, study: list[object], *options: str) -> tuple[float, float]:
        out = Path(tempfile.mkdtemp(dir=self.folder)) / "out"
        return self.measure(title, [*ADAMPACK, "build", *study, "--out", out, *options])

    def interactive(self) -> None:
        self.measure("`--help`", [*ADAMPACK, "--help"])
        study = self.study("estradiol", 2)
        self.build("estradiol, 660 subjects: datasets", study, "--datasets-only")
        explain = [*ADAMPACK, "explain", *study, "ESTRA01-06-0001-0", "ADSL.PPROTFL"]
        self.measure("estradiol, 660 subjects: one `explain`", explain)
        self.build("estradiol, 660 subjects: everything", study)

    def scaling(self) -> None:
        for template in ("estradiol", "estradiol-pk", "dentifrice"):
            small, large = (
                self.build(f"{template} x {times}: everything", self.study(template, times))
                for times in (1, 10)
            )
            print(f"| {template}: ratio | {large[0] / small[0]:.1f} | {large[1] / small[1]:.1f} |")

    def pilot(self, source: Path) -> None:
        once, tenfold = (self.study("cdisc-pilot", times, source) for times in (1, 10))
        files = sorted(Path(str(tenfold[-1])).glob("*.xpt"))
        size = sum(path.stat().st_size for path in files) / 1e6
        self.measure(
            f"pilot x 10 ({size:.0f} MB): pyreadstat reads it",
            [sys.executable, "-c", READ_ALL, *files],
        )
        self.build("pilot x 10: datasets", tenfold, "--datasets-only")
        self.build("pilot x 1: datasets", once, "--datasets-only")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pilot", type=Path, help="the CDISC pilot's SDTM; without it, skipped")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=["interactive", "scaling", "pilot"])
    parser.add_argument("--clone", nargs=4, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.clone:
        source, target, times, form = given.clone
        records = clone(Path(source), Path(target), int(times), form == "xpt")
        print(f"{Path(target).name}: {records:,} records", file=sys.stderr)
        return
    wanted = given.only or ["interactive", "scaling", "pilot"]
    print("| command | seconds | MB |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), given.repeats)
        if "interactive" in wanted:
            bench.interactive()
        if "scaling" in wanted:
            bench.scaling()
        if "pilot" in wanted and given.pilot:
            bench.pilot(given.pilot)


if __name__ == "__main__":
    main()
