"""The commands and their flags. Each names the module whose function of its name runs it."""

import argparse
import os
import re
from collections.abc import Callable, Collection, Sequence
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

from tvgl.cli._input import add_table_options


def _number_or(word: str, value: object, kind: type = float) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            return value if text == word else kind(text)
        except ValueError:
            number = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"{text!r} is neither {number} nor {word!r}") from None

    return convert


def _duration(text: str) -> timedelta:
    units = {"d": "days", "h": "hours", "min": "minutes", "s": "seconds"}
    match = re.fullmatch(r"(\d{1,6}(?:\.\d+)?) ?(d|h|min|s)", text.lower())
    if not (match and float(match[1])):
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 12d, 6h, 30min or 5s")
    return timedelta(**{units[match[2]]: float(match[1])})


_AUTO = _number_or("auto", "auto")
_WHOLE_OR_AUTO = _number_or("auto", "auto", int)
# One entry for each parameter of TimeVaryingGraph, which holds the defaults and the checks.
MODEL_OPTIONS: dict[str, dict[str, Any]] = {
    "n_clusters": {"type": _WHOLE_OR_AUTO, "metavar": "K", "help": "number of clusters, or auto"},
    "frame_length": {"type": int, "metavar": "ROWS", "help": "rows per frame (200)"},
    "step": {"type": int, "metavar": "ROWS", "help": "rows between frames (no overlap)"},
    "nu": {"type": _AUTO, "help": "tail weight: above 2, inf for Gaussian, or auto"},
    "degree": {"type": _number_or("free", None), "help": "edge weight per node, or free (1)"},
    "memory": {"type": float, "help": "weight of earlier frames, from 0 to 1 (0.7)"},
    "alpha": {"type": _AUTO, "help": "penalty on change (auto)"},
    "beta": {"type": _AUTO, "help": "price of an edge (auto)"},
    "gamma": {"type": float, "help": "penalty on the VAR coefficients (0.01)"},
    "noise_std": {"type": float, "metavar": "STD", "help": "measurement noise (0)"},
    "standardize": {
        "type": lambda text: None if text == "none" else text,
        "metavar": "HOW",
        "help": "robust, std or none (robust)",
    },
    "prewhiten": {
        "type": _WHOLE_OR_AUTO,
        "metavar": "LAGS",
        "help": "remove what each series' own past predicts: a number of rows, or auto (0)",
    },
    "signed": {"action": "store_true", "help": "join series that move against each other too"},
    "solver": {"choices": ["gradient", "admm"], "help": "admm is the paper's Algorithm 1"},
    "rho": {"type": float, "help": "penalty parameter of admm (3)"},
    "tol": {"type": float, "help": "tolerance of the optimality conditions (0.001)"},
    "max_iter": {"type": int, "metavar": "N", "help": "iterations per frame (2000)"},
    "max_frames": {"type": int, "metavar": "N", "help": "keep only the latest frames (all)"},
}


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _rows_or_time(text: str) -> int | str:
    """Leave a time as text, which the estimator reads and checks."""
    return int(text) if text.isdecimal() else text


# Parameters of GraphImputer.
FILL_OPTIONS: dict[str, dict[str, Any]] = {
    "period": {
        "type": lambda text: None if text == "none" else _rows_or_time(text),
        "help": "the length of a season: rows, a time such as 24h, auto or none (auto)",
    },
    "add_rows": {"action": "store_true", "help": "add the rows whose stamps are absent"},
    "angles": {"type": _names, "metavar": "NAMES", "help": "the series that are angles in degrees"},
    "longest_gap": {
        "type": _rows_or_time,
        "metavar": "LENGTH",
        "help": "leave longer gaps open: rows, or a time such as 2h (fill all)",
    },
}
# Parameters of AnomalyDetector.
_MONITOR_OPTIONS: dict[str, dict[str, Any]] = {
    "level": {"type": float, "help": "share of normal rows that may be alarms (0.01)"},
    "adapt": {
        "nargs": "?",
        "const": True,
        "type": lambda text: {"yes": True, "no": False}.get(text, _rows_or_time(text)),
        "metavar": "LENGTH",
        "help": "keep learning; an alarm is the new normal after so many rows, or a time such as "
        "3d (72). 'no' stops that",
    },
}
MONITOR_FOLDER = Path("tvgl-monitor")  # this very object, unless --out was given
# Parameters of GraphStates.
STATE_OPTIONS: dict[str, dict[str, Any]] = {
    "n_states": {"type": _WHOLE_OR_AUTO, "metavar": "K", "help": "number of states (auto)"},
    **{name: MODEL_OPTIONS[name] for name in ("prewhiten", "signed")},
}
# Parameters of tvgl.portfolio.backtest, and those that backtest_many adds.
BACKTEST_OPTIONS: dict[str, dict[str, Any]] = {
    "strategies": {
        "type": _names,
        "metavar": "NAMES",
        "help": "some of MTVGRP,MSRP,EWP (these three), and of the minimum-variance portfolios "
        "GMV-graph,GMV-LW,GMV-graph-shorts,GMV-LW-shorts",
    },
    "lookback": {"type": int, "metavar": "ROWS", "help": "returns that a decision sees (200)"},
    "rebalance_every": {"type": int, "metavar": "ROWS", "help": "rows between decisions (20)"},
    "cost": {"type": float, "help": "share of each trade that is lost, such as 0.001 (0)"},
    "periods_per_year": {"type": float, "metavar": "ROWS", "help": "rows per year (252)"},
}
BATCH_OPTIONS: dict[str, dict[str, Any]] = {
    "n_runs": {"type": int, "metavar": "N", "help": "test N random periods, not the whole file"},
    "n_days": {"type": int, "metavar": "ROWS", "help": "rows per run, with the lookback (504)"},
    "n_assets": {"type": int, "metavar": "N", "help": "random assets per run (all)"},
    "random_state": {"type": int, "metavar": "SEED", "help": "seed of the draws (0)"},
    "n_jobs": {"type": int, "metavar": "N", "help": "worker processes (one per core)"},
}


def add_commands(commands: Any) -> None:
    """Add every command to argparse's subparsers."""
    fit = _add_command(commands, "fit", "_fitting", "learn the graphs of a table of time series")
    fit.add_argument("file", nargs="+", help="tables of series by date, or a folder of them")
    _add_prices(fit)
    _add_output(fit, "tvgl-out")
    fit.add_argument("--groups", metavar="FILE", help="known groups to score: name, group")
    _add_level(fit)
    _add_max_gap(fit)
    _add_jobs(fit)
    add_model_options(fit)
    add_table_options(fit)

    inspect = _add_command(commands, "inspect", "_reading", "say how a file is read, and advise")
    inspect.add_argument("file", nargs="+", help="tables of series by date, or a folder of them")
    add_table_options(inspect)

    update = _add_command(commands, "update", "_reading", "add new rows to an earlier fit")
    update.add_argument("out", metavar="dir", type=Path, help="the folder that fit wrote")
    update.add_argument("file", nargs="+", help="tables, or a folder; old rows may be repeated")
    update.add_argument(
        "--exit-on-change", action="store_true", help="exit with status 3 if a new change is found"
    )
    update.add_argument(
        "--min-size", type=float, metavar="SIZE", help="the smallest change that gives status 3 (0)"
    )
    update.add_argument(
        "--exit-on-surge", action="store_true", help="exit with status 3 if connectedness surges"
    )
    update.add_argument(
        "--force", action="store_true", help="take dates or series that seem to be a mistake"
    )
    _add_max_gap(update)
    _add_jobs(update)
    add_table_options(update)

    demo = _add_command(commands, "demo", "_fitting", "fit a synthetic market whose sectors change")
    _add_output(demo, "tvgl-demo")
    _add_level(demo)
    _add_jobs(demo)
    add_model_options(demo)

    _add_fill(_add_command(commands, "fill", "_fill", "fill the gaps in a table of time series"))
    _add_monitor(_add_command(commands, "monitor", "_monitor", "find faults, and what is to blame"))
    _add_states(_add_command(commands, "states", "_states", "find the networks that recur"))
    _add_backtest(_add_command(commands, "backtest", "_backtest", "test portfolios on past prices"))


def add_model_options(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """Add a flag for each parameter of TimeVaryingGraph."""
    options = {name: settings for name, settings in MODEL_OPTIONS.items() if name not in without}
    _add_options(parser.add_argument_group("the model"), options)


def options_set(args: argparse.Namespace, options: Collection[str]) -> dict[str, Any]:
    """Return those of the options that the user set."""
    return {name: value for name, value in vars(args).items() if name in options}


def _add_fill(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="+", help="tables of series by date, or a folder of them")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILLED", help="its ending sets the format"
    )
    _add_options(parser.add_argument_group("the filling"), FILL_OPTIONS)
    add_table_options(parser)


def _add_monitor(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "normal",
        help="a table of normal rows, or a folder of them; or an earlier run's folder, to go on",
    )
    parser.add_argument("new", nargs="+", help="tables of the rows to check, or a folder")
    _add_output(parser, MONITOR_FOLDER)
    _add_options(parser, _MONITOR_OPTIONS)
    parser.add_argument(
        "--exit-on-alarm",
        action="store_true",
        help="exit with status 3 if a new row is in an event",
    )
    parser.add_argument("--force", action="store_true", help="take dates that seem to be a mistake")
    add_table_options(parser)


def with_bare_adapt(args: Sequence[str]) -> list[str]:
    """Give ``--adapt`` its value unless a length follows, or argparse would give it a file."""
    for place, (flag, text) in enumerate(pairwise(args)):
        is_length = re.fullmatch(r"yes|no|-?\d+(\.\d+)? ?[a-zA-Z]*", text)
        if flag == "--adapt" and (os.path.exists(text) or not is_length):
            return [*args[:place], "--adapt=yes", *args[place + 1 :]]
    return list(args)


def _add_states(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="+", help="a table for each subject, or a folder of them")
    _add_prices(parser)
    _add_output(parser, "tvgl-states")
    _add_options(parser.add_argument_group("the model"), STATE_OPTIONS)
    add_table_options(parser)


def _add_prices(parser: argparse.ArgumentParser) -> None:
    summary = "the values are prices: use log returns"
    parser.add_argument("--prices", action="store_true", help=summary)


def _add_backtest(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="+", help="tables of prices by date, or a folder of them")
    parser.add_argument("--prices", action="store_true", help="the values are prices (required)")
    _add_output(parser, "tvgl-backtest")
    parser.add_argument("--index", metavar="NAME", help="a column to report, not to trade")
    _add_options(parser.add_argument_group("the backtest"), BACKTEST_OPTIONS)
    _add_options(parser.add_argument_group("many runs"), BATCH_OPTIONS)
    # The frames follow the lookback and the rebalancing.
    add_model_options(parser, without=("frame_length", "step", "max_frames"))
    add_table_options(parser)


def _add_options(group: Any, options: dict[str, dict[str, Any]]) -> None:
    for name, settings in options.items():
        short = ["-k"] if name in ("n_clusters", "n_states") else []
        flag = f"--{name.replace('_', '-')}"
        group.add_argument(*short, flag, default=argparse.SUPPRESS, **settings)


def _add_command(commands: Any, name: str, module: str, summary: str) -> argparse.ArgumentParser:
    # Abbreviated flags would become ambiguous, and break scripts, as flags are added.
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(module=f"tvgl.cli.{module}")
    return parser


def _add_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--level", type=float, default=0.05, help="false changes to allow per 1,000 rows (0.05)"
    )


def _add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs",
        "--n-jobs",
        type=int,
        metavar="N",
        help="threads for the frames of this run, or -1 for one per core (as many as BLAS has)",
    )


def _add_max_gap(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-gap",
        type=_duration,
        metavar="TIME",
        help="the longest pause in which no row is missing, such as 12d or 6h (from the dates)",
    )


def _add_output(parser: argparse.ArgumentParser, default: str | Path) -> None:
    parser.add_argument(
        "--out", type=Path, default=default, metavar="DIR", help=f"output folder ({default})"
    )
