"""The commands and their flags. Each names the module whose function of its name runs it."""

import argparse
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from tvgl.cli._input import add_table_options


def _number_or(word: str, value: object) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            return value if text == word else float(text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor {word!r}") from None

    return convert


_AUTO = _number_or("auto", "auto")
# One entry for each parameter of TimeVaryingGraph, which holds the defaults and the checks.
_MODEL_OPTIONS: dict[str, dict[str, Any]] = {
    "n_clusters": {"type": int, "metavar": "K", "help": "number of clusters"},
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
    "solver": {"choices": ["gradient", "admm"], "help": "admm is the paper's Algorithm 1"},
    "rho": {"type": float, "help": "penalty parameter of admm (3)"},
    "tol": {"type": float, "help": "tolerance of the optimality conditions (0.001)"},
    "max_iter": {"type": int, "metavar": "N", "help": "iterations per frame (2000)"},
    "max_frames": {"type": int, "metavar": "N", "help": "keep only the latest frames (all)"},
}


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


# Parameters of tvgl.portfolio.backtest, and those that backtest_many adds.
_BACKTEST_OPTIONS: dict[str, dict[str, Any]] = {
    "strategies": {"type": _names, "metavar": "NAMES", "help": "some of MTVGRP,MSRP,EWP (all)"},
    "lookback": {"type": int, "metavar": "ROWS", "help": "returns that a decision sees (200)"},
    "rebalance_every": {"type": int, "metavar": "ROWS", "help": "rows between decisions (20)"},
    "cost": {"type": float, "help": "share of each trade that is lost, such as 0.001 (0)"},
    "periods_per_year": {"type": float, "metavar": "ROWS", "help": "rows per year (252)"},
}
_BATCH_OPTIONS: dict[str, dict[str, Any]] = {
    "n_runs": {"type": int, "metavar": "N", "help": "test N random periods, not the whole file"},
    "n_days": {"type": int, "metavar": "ROWS", "help": "rows per run, with the lookback (504)"},
    "n_assets": {"type": int, "metavar": "N", "help": "random assets per run (all)"},
    "random_state": {"type": int, "metavar": "SEED", "help": "seed of the draws (0)"},
    "n_jobs": {"type": int, "metavar": "N", "help": "worker processes (one per core)"},
}


def add_commands(commands: Any) -> None:
    """Add every command to argparse's subparsers."""
    fit = _add_command(commands, "fit", "_fitting", "learn the graphs of a table of time series")
    fit.add_argument("file", help="a table with a column per series and a row per date")
    fit.add_argument("--prices", action="store_true", help="the values are prices: use log returns")
    _add_output(fit, "tvgl-out")
    fit.add_argument("--groups", metavar="FILE", help="known groups to score: name, group")
    add_model_options(fit)
    add_table_options(fit)

    update = _add_command(commands, "update", "_fitting", "add new rows to an earlier fit")
    update.add_argument("out", metavar="dir", type=Path, help="the folder that fit wrote")
    update.add_argument("file", help="a table; only rows after the last date seen are added")
    add_table_options(update)

    demo = _add_command(commands, "demo", "_fitting", "fit a synthetic market whose sectors change")
    _add_output(demo, "tvgl-demo")
    add_model_options(demo)

    _add_backtest(_add_command(commands, "backtest", "_backtest", "test portfolios on past prices"))


def add_model_options(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """Add a flag for each parameter of TimeVaryingGraph."""
    options = {name: settings for name, settings in _MODEL_OPTIONS.items() if name not in without}
    _add_options(parser.add_argument_group("the model"), options)


def model_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the parameters of TimeVaryingGraph that the user set."""
    return {name: value for name, value in vars(args).items() if name in _MODEL_OPTIONS}


def backtest_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the parameters of a backtest that the user set."""
    return {name: value for name, value in vars(args).items() if name in _BACKTEST_OPTIONS}


def batch_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the parameters of a batch of backtests that the user set."""
    return {name: value for name, value in vars(args).items() if name in _BATCH_OPTIONS}


def _add_backtest(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="+", help="tables of prices by date, or a folder of them")
    parser.add_argument("--prices", action="store_true", help="the values are prices (required)")
    _add_output(parser, "tvgl-backtest")
    parser.add_argument("--index", metavar="NAME", help="a column to report, not to trade")
    _add_options(parser.add_argument_group("the backtest"), _BACKTEST_OPTIONS)
    _add_options(parser.add_argument_group("many runs"), _BATCH_OPTIONS)
    # The frames follow the lookback and the rebalancing.
    add_model_options(parser, without=("frame_length", "step", "max_frames"))
    add_table_options(parser)


def _add_options(group: Any, options: dict[str, dict[str, Any]]) -> None:
    for name, settings in options.items():
        short = ["-k"] if name == "n_clusters" else []
        flag = f"--{name.replace('_', '-')}"
        group.add_argument(*short, flag, default=argparse.SUPPRESS, **settings)


def _add_command(commands: Any, name: str, module: str, summary: str) -> argparse.ArgumentParser:
    # Abbreviated flags would become ambiguous, and break scripts, as flags are added.
    parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(module=f"tvgl.cli.{module}")
    return parser


def _add_output(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--out", type=Path, default=default, metavar="DIR", help=f"output folder ({default})"
    )
