"""Each public name says what its arguments are, and has an example that gives what it shows."""

import doctest
import inspect
import re

import numpy as np
import pytest

import screenbem as sb


def methods(item):
    """Those that a public class defines for its users, by name."""
    names = [name for name in vars(item) if name[0] != "_"] if inspect.isclass(item) else []
    return {name: getattr(item, name) for name in names if inspect.isroutine(getattr(item, name))}


def undescribed(item):
    """The arguments that the docstring does not name before its examples."""
    words = re.findall(r"\w+", (item.__doc__ or "").partition("Examples:")[0])
    return [name for name in inspect.signature(item).parameters if name not in [*words, "self"]]


@pytest.mark.parametrize("name", sb.__all__)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    item = getattr(sb, name)
    texts = [item.__doc__, *(method.__doc__ or "" for method in methods(item).values())]
    text = "\n\n".join(each.partition("Examples:")[2] for each in texts)
    test = doctest.DocTestParser().get_doctest(text, {"sb": sb, "np": np}, name, None, None)
    assert test.examples, f"{name} has no Examples section"
    code = "".join(example.source for example in test.examples)
    assert not [each for each in methods(item) if f".{each}(" not in code], "in no example"

    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(test, out=report.append).failed, "".join(report)


@pytest.mark.parametrize("name", [name for name in sb.__all__ if not re.search("Error|Warn", name)])
def test_each_argument_is_described(name):
    item = getattr(sb, name)
    described = methods(item) if item is sb.Solution else {name: item, **methods(item)}
    assert not {key: missing for key, each in described.items() if (missing := undescribed(each))}
