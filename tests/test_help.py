"""`help()` of everything public names its parameters and its errors, and has an example."""

import doctest
import inspect
import re

import pytest

import certdet

MODULES = [certdet, *(getattr(certdet, name) for name in certdet._SUBPACKAGES)]
PUBLIC = {
    getattr(module, name): f"{module.__name__}.{name}"
    for module in reversed(MODULES)
    for name in module.__all__
    if callable(getattr(module, name))
}
FUNCTIONS = {item: name for item, name in PUBLIC.items() if not inspect.isclass(item)}
BUILT_BY_USERS = [
    certdet.Interval,
    certdet.IntervalMatrix,
    certdet.IntervalMatrix.from_midrad,
    certdet.ParametricMatrix,
    certdet.ParametricMatrix.affine,
    certdet.ParametricMatrix.from_box,
    certdet.Tridiagonal,
    certdet.reductions.Graph,
]


def run_example(item):
    """It may count on the names of `certdet` and its own, and on nothing else of its module."""
    names = {name: getattr(certdet, name) for name in certdet.__all__}
    names |= {"certdet": certdet, item.__name__: item}
    example = doctest.DocTestParser().get_doctest(item.__doc__, names, item.__name__, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert not outcome.failed
    return outcome.attempted


def described(text, section):
    """The names that lead the items of a section."""
    items = re.search(rf"^{section}:\n((?: {{4}}.*\n)+)", text, re.M)
    heads = re.findall(r"^ {4}([\w, ]+):", items[1], re.M) if items else []
    return [name for head in heads for name in head.split(", ")]


@pytest.mark.parametrize("function", FUNCTIONS, ids=FUNCTIONS.values())
def test_a_function(function):
    text = inspect.getdoc(function)
    assert sorted(described(text, "Args")) == sorted(inspect.signature(function).parameters)
    errors = described(text, "Raises")
    assert errors and set(errors) <= {*certdet.__all__, "AssertionError"}
    assert run_example(function)


@pytest.mark.parametrize("maker", BUILT_BY_USERS, ids=lambda maker: maker.__qualname__)
def test_a_constructor(maker):
    quoted = " ".join(re.findall("`[^`]*`", maker.__doc__))
    assert set(inspect.signature(maker).parameters) <= set(re.findall(r"\w+", quoted))
    assert "InputError" in maker.__doc__ and run_example(maker)


@pytest.mark.parametrize("kind", [item for item in PUBLIC if inspect.isclass(item)])
def test_the_methods_of_a_class(kind):
    for name, method in inspect.getmembers(kind, inspect.isfunction):
        if not name.startswith("_") and method.__module__.startswith("certdet"):
            assert inspect.getdoc(method), name
            if method.__doc__:
                run_example(method)
