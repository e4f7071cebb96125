"""Print the time of whole commands, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import tvgl
from benchmarks import common
from benchmarks.sensors.data import archive

# A name, the command's seconds, and those of its graph fit alone if that is of interest.
Timings = Iterator[tuple[str, float, float | None]]

GRAPH_FIT = """
import sys, time, tvgl
table = tvgl.read_table(sys.argv[1])
rows = tvgl.log_returns(table) if {prices} else table
model, began = tvgl.TimeVaryingGraph(**{parameters}), time.perf_counter()
model.fit(rows)
print(time.perf_counter() - began)
"""


def run(python: str, *arguments: object, threads: int = 1) -> tuple[float, str]:
    """Return the wall time of a process, and what it printed."""
    limits = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], str(threads))
    environment = os.environ | limits
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    command, began = [python, *map(str, arguments)], time.perf_counter()
    done = subprocess.run(command, check=True, capture_output=True, text=True, env=environment)
    return time.perf_counter() - began, done.stdout


def seconds(python: str, *arguments: object, threads: int = 1) -> float:
    """Return the wall time of one tvgl command."""
    return run(python, "-m", "tvgl", *arguments, threads=threads)[0]


def start(python: str, folder: Path, quick: bool) -> Timings:
    """Time the commands that have next to nothing to do, by the least of seven."""
    file, out = folder / "small.csv", folder / "small"
    tvgl.datasets.make_market(60, 550, random_state=0).prices.to_csv(file)
    seconds(python, "fit", file, "--prices", "-k", 4, "--out", out)
    for name, *arguments in [
        ("`inspect`, 550 rows of 60 series", "inspect", file),
        ("`update` with nothing to add", "update", out, file),
    ]:
        yield name, min(seconds(python, *arguments) for _ in range(1 if quick else 7)), None


def nightly(python: str, folder: Path, quick: bool) -> Timings:
    """Time the command that adds two rows, by the least of five."""
    prices, night = tvgl.datasets.make_market(60, 5600, random_state=0).prices, folder / "night.csv"
    for n_rows in [210] if quick else [550, 5500]:
        out, times = folder / f"after {n_rows}", []
        prices[: n_rows + 1].to_csv(night)
        seconds(python, "fit", night, "--prices", "-k", 4, "--step", 2, "--out", out)
        for first in range(n_rows, n_rows + (2 if quick else 10), 2):
            prices[first : first + 3].to_csv(night)
            times.append(seconds(python, "update", out, night))
        yield f"`update` of two rows after {n_rows:,}", min(times), None


def fit(python: str, folder: Path, quick: bool) -> Timings:
    """Time `tvgl fit` on a wide and on a tall table, beside the graph fit that it holds."""
    if not common.has_real_data():
        return
    cortex, stocks = folder / "cortex.npy", common.data_file("sp500_prices.csv")
    np.save(cortex, archive("cortex", "X")[:, : 100 if quick else None])
    cases = [(cortex, {"n_clusters": k}, n) for k in (1, 100, "auto") for n in (1, 2)]
    cases += [(stocks, {"n_clusters": 11, "step": step}, 1) for step in (200, 1)]
    for file, parameters, threads in cases[:1] if quick else cases:
        prices = file == stocks
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in parameters.items()]
        flags += ["--prices"] * prices
        whole = seconds(python, "fit", file, *flags, "--out", folder / "out", threads=threads)
        script = GRAPH_FIT.format(prices=prices, parameters=parameters)
        alone = float(run(python, "-c", script, file, threads=threads)[1])
        yield f"`fit {file.stem} {' '.join(flags)}`{', two threads' * (threads > 1)}", whole, alone


SECTIONS = {section.__name__: section for section in (start, nightly, fit)}


def rows(section: str, pythons: list[str], quick: bool) -> Iterator[list[str]]:
    """Yield a section's rows. The builds take turns, so that they meet the same load."""
    with tempfile.TemporaryDirectory() as folder:
        builds = [SECTIONS[section](p, Path(tempfile.mkdtemp(dir=folder)), quick) for p in pythons]
        for (name, whole, alone), *others in zip(*builds, strict=True):
            cells = [name, f"{whole:.2f} s", f"{whole / alone:.2f} ×" if alone else ""]
            yield cells + [f"{whole / other:.2f} ×" for _, other, _ in others]


def main() -> None:
    """Run the chosen sections, on one thread unless a row says otherwise."""
    parser = common.section_parser("command", __doc__, SECTIONS)
    parser.add_argument("--against", metavar="PYTHON", help="the interpreter of another build")
    arguments = parser.parse_args()
    others = [arguments.against] if arguments.against else []
    common.print_table(
        ["Command", "Time", "Over its graph fit", *("Over the other build" for _ in others)],
        (
            row
            for section in arguments.sections
            for row in rows(section, [sys.executable, *others], arguments.quick)
        ),
    )


if __name__ == "__main__":
    main()
