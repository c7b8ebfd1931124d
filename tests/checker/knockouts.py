"""A pytest plugin that takes out each side condition of the checker, one at a time.

A side condition is a call of `need`. When a test meets one that is false, the test is run again
with that one call disabled. If the test then fails, it guards the condition. The run fails if any
condition is left unguarded. Use: `pytest -p tests.checker.knockouts tests/checker`.
"""

import ast
import sys
from pathlib import Path

import pytest

import certdet.checker
from certdet.checker.errors import need
from certdet.checker.parsing.fields import Field


def _conditions():
    for path in sorted(Path(certdet.checker.__file__).parent.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] == "need":
                yield str(path), range(node.lineno, node.end_lineno + 1)


class _Switches:
    def __init__(self):
        self.conditions = list(_conditions())
        self.unguarded, self.met, self.off = set(self.conditions), set(), None
        self.homes = {(c[0], line): c for c in self.conditions for line in c[1]}

    def switched(self, function):
        def call(*arguments):
            if not arguments[-2]:
                caller = sys._getframe(1)
                condition = self.homes[caller.f_code.co_filename, caller.f_lineno]
                self.met.add(condition)
                if condition != self.off:
                    function(*arguments)

        return call


_SWITCHES = _Switches()


def pytest_collection_finish():
    Field.need = _SWITCHES.switched(Field.need)
    for name, module in list(sys.modules.items()):
        if name.startswith("certdet.checker.") and getattr(module, "need", None) is need:
            module.need = _SWITCHES.switched(need)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    _SWITCHES.met = set()
    result = yield
    for condition in _SWITCHES.met & _SWITCHES.unguarded:
        _SWITCHES.off = condition
        try:
            item.runtest()
        except (Exception, pytest.fail.Exception):
            _SWITCHES.unguarded.remove(condition)
        finally:
            _SWITCHES.off = None
    return result


def pytest_sessionfinish(session):
    total, left = len(_SWITCHES.conditions), _SWITCHES.unguarded
    print(f"\n{total - len(left)} of {total} side conditions are guarded by a test")
    for path, line in sorted((path, lines[0]) for path, lines in left):
        print(f"unguarded: {path}:{line}")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
