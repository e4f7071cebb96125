"""All that programs can rely on, as one fact per line.

To lock a release, run ``python -m tests.released.surface > tests/released/<commit>.txt`` on it.
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import re
import tempfile
import warnings
from pathlib import Path

import pandas as pd

import tvgl
from tvgl.cli import main
from tvgl.cli._arguments import add_commands

PRICES = tvgl.datasets.make_market(6, 70, n_sectors=2, random_state=0).prices
RETURNS = tvgl.log_returns(PRICES)
PROMISED_BASES = ("BaseEstimator", "TransformerMixin", "OneToOneFeatureMixin", "UserWarning", "str")


def facts(folder):
    with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore")
        return {*_names(), *_results(), *_flags(), *_files(Path(folder)), *_c_interface()}


def _names():
    names = [*tvgl._MODULES, "covariance.skfolio"]
    for module in [tvgl, *(importlib.import_module(f"tvgl.{name}") for name in names)]:
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isclass(value):
                yield from _members(path, value)
            else:
                yield from _arguments(path, value)


def _members(path, kind):
    for base in kind.__mro__:
        if not base.__module__.startswith("tvgl"):
            if base.__name__ in PROMISED_BASES:
                yield f"{path} is a {base.__name__}"
            continue
        for name in [*vars(base), *getattr(base, "__dataclass_fields__", ())]:
            if not name.startswith("_") and (name in dir(kind) or dataclasses.is_dataclass(kind)):
                yield f"{path}.{name}"
                if inspect.isfunction(member := getattr(kind, name, None)):
                    yield from _arguments(f"{path}.{name}", member)
    if inspect.isfunction(kind.__init__) and not issubclass(kind, str):
        yield from _arguments(path, kind)
    if hasattr(kind, "fit"):
        fitted = vars(kind().fit(RETURNS))
        yield from (f"{path}.{name}" for name in fitted if re.fullmatch("[a-z].*_", name))


def _arguments(path, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name[0] != "_"]
    yield f"{path} requires {[p.name for p in parameters if p.default is p.empty]}"
    for position, p in enumerate(parameters):
        if p.kind != p.KEYWORD_ONLY:
            yield f"{path} argument {position} is {p.name}"
        if p.default is not p.empty:
            yield f"{path}({p.name}={p.default!r})"


def _columns(name, table):
    return [f"{name} column {position} is {column}" for position, column in enumerate(table)]


def _results():
    model = tvgl.TimeVaryingGraph(2).fit(RETURNS)
    yield from _columns("edges()", model.frames_[0].edges())
    yield from _columns("edge_table()", model.edge_table())
    yield from _columns("label_table()", model.label_table())
    yield from _columns("edges(confidence=True)", model.frames_[0].edges(confidence=True))
    yield from _columns("edge_table(confidence=True)", model.edge_table(confidence=True))
    yield from _columns("label_table(confidence=True)", model.label_table(confidence=True))
    signed = tvgl.TimeVaryingGraph(2, signed=True).fit(RETURNS)
    yield from _columns("signed edges()", signed.frames_[0].edges(confidence=True))
    yield from _columns("signed edge_table()", signed.edge_table(confidence=True))
    yield from _columns("events()", tvgl.AnomalyDetector().fit(RETURNS).events(RETURNS))
    yield from _columns("changes_", tvgl.ChangeDetector().fit(RETURNS).changes_)
    yield from (f for f in _members("analyze()", type(tvgl.analyze(RETURNS))) if "()." in f)
    graph = model.frames_[0].to_networkx()
    yield from (f"to_networkx() graph has {name}" for name in graph.graph)
    yield from (f"to_networkx() node has {name}" for name in graph.nodes["S0"])
    yield from (f"to_networkx() edge has {name}" for name in next(iter(graph.edges.values())))
    yield from (f"Status has {status.value}" for status in tvgl.solvers.Status)
    for result in (
        tvgl.portfolio.backtest(PRICES, lookback=40),
        tvgl.portfolio.backtest_many(PRICES, lookback=40, n_runs=1, n_days=60, n_jobs=1),
    ):
        for name in dir(result):
            if name[0] != "_" and isinstance(table := getattr(result, name), pd.DataFrame):
                yield from _columns(f"{type(result).__name__}.{name}", table)


def _flags():
    commands = argparse.ArgumentParser().add_subparsers()
    add_commands(commands)
    for command, parser in commands.choices.items():
        for position, action in enumerate(parser._get_positional_actions()):
            yield f"tvgl {command} argument {position} is {action.metavar or action.dest}"
        for action in parser._get_optional_actions():
            for flag in action.option_strings:
                yield f"tvgl {command} {flag}" + ("" if action.nargs == 0 else " VALUE")
                yield from (f"tvgl {command} {flag} {choice}" for choice in action.choices or ())
        if out := parser.get_default("out"):
            yield f"tvgl {command} writes to {out}"


def _files(folder):
    prices, normal, new = (str(folder / f"{name}.csv") for name in ("prices", "normal", "new"))
    PRICES.to_csv(prices)
    RETURNS[:60].to_csv(normal)
    RETURNS[60:].to_csv(new)
    backtest = ["backtest", prices, "--prices", "--lookback", "40"]
    for name, command in {
        "fit": ["fit", prices, "--prices", "-k", "2"],
        "backtest": backtest,
        "batch": [*backtest, "--n-runs", "1", "--n-days", "60", "--n-jobs", "1"],
        "monitor": ["monitor", normal, new],
    }.items():
        out = folder / name
        main([*command, "--out", str(out)])
        for path in out.glob("[!.]*"):
            yield f"{name} writes {path.name}"
            if path.suffix == ".csv":
                yield from _columns(f"{name} {path.name}", pd.read_csv(path))


def _c_interface():
    package = Path(tvgl.__file__).parent
    face = (package / "operators.pxd").read_text(encoding="utf-8")
    for module, names in re.findall(r"^from (\S+) cimport (\([^)]*\)|.*)", face, re.M):
        text = package.parent.joinpath(*module.split(".")).with_suffix(".pxd").read_text("utf-8")
        exported = importlib.import_module(module).__pyx_capi__
        for name in re.findall(r"\w+", names):
            declaration = re.search(rf"^cdef \w+ {name}\([^)]*\).*", text, re.M)[0]
            yield "operators.pxd: " + " ".join(declaration.split())
            # Modules that are already compiled look these up when they are imported.
            yield from (f"{module} exports {c}" for c in exported if re.search(rf"\d{name}$", c))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(*sorted(facts(folder)), sep="\n")
