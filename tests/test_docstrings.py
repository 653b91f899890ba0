"""`help()` teaches: each public call describes its parameters and its result, and has an example that runs."""

import doctest
import inspect
import re
from functools import cached_property

import numpy as np
import pytest
from matplotlib import pyplot

import morinet as mn

EXPORTS = {f"mn.{name}": getattr(mn, name) for name in mn.__all__}
EXPORTS |= {f"mn.plot.{name}": getattr(mn.plot, name) for name in mn.plot.__all__}
# Users make these themselves. The constructors of all other classes are private.
CONSTRUCTED = (mn.Activator, mn.Competing, mn.NetworkBuilder, mn.Projector, mn.Repressor)


def members(kinds):
    """Dotted name -> member, for what morinet itself defines on its public classes."""
    return {
        f"{name}.{key}": member
        for name, exported in EXPORTS.items()
        if inspect.isclass(exported)
        for base in reversed(exported.__mro__)
        if base.__module__.startswith("morinet")
        for key, member in vars(base).items()
        if isinstance(member, kinds) and (key == "__call__" or not key.startswith("_"))
    }


METHODS = members(type(lambda: None))
PROPERTIES = members((property, cached_property))
CALLS = {name: item for name, item in EXPORTS.items() if inspect.isfunction(item) or item in CONSTRUCTED} | METHODS
EVERYTHING = EXPORTS | METHODS | PROPERTIES


def section(item, title):
    """The lines under one heading of a NumPy-style docstring."""
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", inspect.getdoc(item) or "", re.S | re.M)
    return found[1] if found else ""


@pytest.mark.parametrize("name", CALLS)
def test_each_parameter_and_result_is_described(name):
    item = CALLS[name]
    signature = inspect.signature(item)
    entries = re.findall(r"^([*\w, ]+?) : .+\n    \S", section(item, "Parameters"), re.M)
    described = {word for entry in entries for word in re.findall(r"\w+", entry)}
    assert described == set(signature.parameters) - {"self"}
    if not inspect.isclass(item) and signature.return_annotation is not None:
        assert re.match(r"\S.*\n    \S", section(item, "Returns"))


@pytest.mark.parametrize("name", PROPERTIES)
def test_each_property_is_described(name):
    assert PROPERTIES[name].__doc__


@pytest.mark.parametrize(
    "name",
    [
        name
        for name, item in EVERYTHING.items()
        if section(item, "Examples") or not (name in PROPERTIES or name.endswith((".to_dataframe", ".keys")))
    ],
)
def test_each_example_runs_and_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = section(EVERYTHING[name], "Examples")
    example = doctest.DocTestParser().get_doctest(text, {"mn": mn, "np": np}, name, None, None)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(example)
    pyplot.close("all")
    assert result.attempted > 0
    assert result.failed == 0
