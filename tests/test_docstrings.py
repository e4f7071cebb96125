"""The reference is drawn from the docstrings, so each public one must be complete and true."""

import dataclasses
import doctest
import enum
import importlib
import inspect
import re

import matplotlib.pyplot as plt
import pytest

import tvgl

MODULES = ["tvgl", *(f"tvgl.{name}" for name in [*tvgl._MODULES, "covariance.skfolio"])]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
}
METHODS = {
    method.__qualname__: method
    for kind in filter(inspect.isclass, PUBLIC.values())
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_") and method.__module__.startswith("tvgl")
}
EVERYTHING = PUBLIC | METHODS


def entries(thing, heading):
    """Return the names that a section of a numpydoc docstring lists."""
    text = inspect.cleandoc(thing.__doc__)
    section = re.search(rf"^{heading}\n-+\n(.*?)(?:^[\w ]+\n-+$|\Z)", text, re.M | re.S)
    lines = re.findall(r"^\**(\w.*?)(?: : .*)?$", section[1] if section else "", re.M)
    return {name for line in lines for name in line.split(", ")}


def is_result(thing):
    is_record = dataclasses.is_dataclass(thing) or hasattr(thing, "_fields")
    return is_record and not hasattr(thing, "fit")


@pytest.mark.parametrize("name", EVERYTHING)
def test_arguments_and_results_are_documented(name):
    thing = EVERYTHING[name]
    if isinstance(thing, enum.EnumType):
        assert entries(thing, "Attributes") == set(thing.__members__)
    elif is_result(thing):
        fields = {field for field in inspect.signature(thing).parameters if field[0] != "_"}
        assert fields <= entries(thing, "Attributes")
    elif thing is not tvgl.DataWarning:
        signature = inspect.signature(thing)
        assert entries(thing, "Parameters") == set(signature.parameters) - {"self"}
        if inspect.isfunction(thing) and signature.return_annotation not in (None, "None"):
            assert entries(thing, "Returns")


@pytest.mark.filterwarnings("default::tvgl.DataWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_there_is_an_example_that_runs_as_it_is_written(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("Agg")
    # With no names given, an example has to import all that it uses.
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert attempted > 0
    assert failed == 0
