"""The docstrings' examples run, and docs/api.md says what the docstrings say."""

import doctest
import inspect
import pkgutil
from importlib import import_module

import api
import numpy as np
import pytest

import afnb
from afnb import lesson

MODULES = [
    module.name
    for module in pkgutil.walk_packages(afnb.__path__, "afnb.")
    if module.name != "afnb.__main__"
]


def test_every_example_gives_what_it_shows(monkeypatch, tmp_path):
    monkeypatch.setenv("AFNB_DATA", str(tmp_path))  # No example may need a recording.
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for name in MODULES:
        for test in doctest.DocTestFinder().find(import_module(name), globs={}):
            # An example sees only what the reference says that it assumes.
            test.globs = {"afnb": afnb, "np": np}
            monkeypatch.setattr(lesson, "_session", lesson._Session())
            runner.run(test)
    assert runner.tries > 50
    assert runner.failures == 0, "see the captured output"


@pytest.mark.parametrize("module", ["afnb", "afnb.datasets", "afnb.lesson"])
def test_every_main_function_has_an_example(module):
    names = api.public_names(import_module(module))
    functions = {name: value for name, value in names.items() if inspect.isfunction(value)}
    assert [name for name, value in functions.items() if ">>>" not in value.__doc__] == []


def test_the_reference_is_current():
    assert api.PAGE.read_text("utf-8") == api.page(), "run: python tools/api.py"
