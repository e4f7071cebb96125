import ast
import re
import subprocess
import sys
from functools import cache
from graphlib import CycleError, TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

import tvgl
from tvgl.cli import main

PACKAGE = Path(tvgl.__file__).parent
# A part may import from those that come after it.
PARTS = [
    *("__init__", "__main__", "cli", "_analysis", "plot"),
    *("portfolio", "baselines", "covariance", "metrics", "datasets"),
    *("_states", "_prediction", "_changes", "_model", "solvers", "_clusters"),
    *("_intake", "_correlations", "_series"),
    *("_files", "_pages", "_storage", "operators", "_tables", "_utils", "_kernels", "_policy"),
]
MOST_MODULES = 21  # in a folder


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@cache
def crossings():
    """Each import of one part by another: the importing part, then the imported name's pieces."""
    return {
        (owner, *name.split(".")[1:])
        for path in PACKAGE.rglob("*.py")
        for owner in [path.relative_to(PACKAGE).parts[0].removesuffix(".py")]
        for name in imports_of(path)
        if name.startswith("tvgl.") and name.split(".")[1] not in (owner, "__version__")
    }


def offered(part):
    return {name.split(".")[-1] for name in imports_of(PACKAGE / part / "__init__.py")}


def test_every_part_has_its_place():
    assert {path.stem for path in PACKAGE.glob("*.py")} <= set(PARTS)
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(PARTS)


def test_imports_point_down():
    assert [c for c in crossings() if PARTS.index(c[0]) > PARTS.index(c[1])] == []


def import_graph(package):
    """The modules that each module imports from, also inside functions and for types alone."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    # The top module imports nothing until a name is used.
    del paths[package.name]
    return {
        module: {name if name in paths else name.rpartition(".")[0] for name in imports_of(path)}
        & paths.keys()
        for module, path in paths.items()
    }


def test_no_imports_go_in_a_circle():
    TopologicalSorter(import_graph(PACKAGE)).prepare()


def test_a_circle_would_be_found(tmp_path):
    (package := tmp_path / "toy").mkdir()
    (package / "__init__.py").touch()
    (package / "a.py").write_text("from toy import b")
    (package / "b.py").write_text("if TYPE_CHECKING:\n    from toy.a import Result")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(package)).prepare()


def test_no_folder_is_crowded():
    sizes = {p.parent.name: len([*p.parent.glob("*.py")]) for p in PACKAGE.rglob("__init__.py")}
    assert {name: size for name, size in sizes.items() if size > MOST_MODULES} == {}


def test_nobody_reaches_past_a_packages_face():
    for owner, part, *rest in crossings():
        if rest:
            assert len(rest) == 1, (owner, part, rest)
            assert not rest[0].startswith("_"), (owner, part, rest)
            assert not (PACKAGE / part).is_dir() or rest[0] in offered(part), (owner, part, rest)


@pytest.mark.parametrize("part", [part for part in PARTS if (PACKAGE / part).is_dir()])
def test_a_package_offers_only_what_is_public_or_needed(part):
    public = getattr(import_module(f"tvgl.{part}"), "__all__", ()) if part[0] != "_" else ()
    needed = {crossing[-1] for crossing in crossings() if crossing[1] == part}
    assert offered(part) - needed - set(public) == set()


def test_only_the_model_reads_a_models_state():
    readers = [
        path.relative_to(PACKAGE).parts[0]
        for path in PACKAGE.rglob("*.py")
        if re.search(r"(?<!self)\._stream\b", path.read_text(encoding="utf-8"))
    ]
    assert set(readers) == {"_model"}


def test_the_operators_import_without_pandas_or_scikit_learn():
    code = "import sys, tvgl.operators; assert not {'pandas', 'sklearn'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        ("inspect prices.csv", {"sklearn", "scipy.stats", "scipy.signal", "scipy.optimize"}),
        ("update out prices.csv", {"sklearn", "scipy.stats", "scipy.signal", "scipy.optimize"}),
        ("fit prices.csv --prices --out out", {"matplotlib", "scipy.signal"}),
    ],
)
def test_a_command_loads_no_slow_module_without_need(command, unwanted, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tvgl.datasets.make_market(8, 130, n_sectors=2, random_state=0).prices.to_csv("prices.csv")
    assert main(["fit", "prices.csv", "--prices", "--out", "out"]) == 0
    code = "import sys, tvgl.cli; assert not tvgl.cli.main(sys.argv[1:]); print(*sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code, *command.split()], text=True)
    assert unwanted & set(printed.splitlines()[-1].split()) == set()


def test_the_package_ships_its_types_and_c_interface():
    assert (PACKAGE / "py.typed").exists()
    assert (PACKAGE / "operators.pxd").exists()
    extensions = [path for path in PACKAGE.rglob("*") if path.suffix in (".so", ".pyd")]
    assert extensions
    assert all(path.with_name(path.name.split(".")[0] + ".pyi").exists() for path in extensions)
