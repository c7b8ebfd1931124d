"""Numba's cache never runs old or damaged code, and never stops a run."""

import errno
import sys
from importlib import import_module, invalidate_caches

import numba
import pytest

from certdet.runtime import compiling, kernel_cache

HEAD = "from certdet.runtime.compiling import compiled\n"
SOURCES = {
    "__init__": "",
    "constants": "SCALE = 2\n",
    "callee": HEAD + "from .constants import SCALE\n@compiled\ndef inner(x): return SCALE * x\n",
    "caller": HEAD
    + "from toy import callee\n@compiled\ndef outer(x): return callee.inner(x) + 1\n",
    "unrelated": "",
}


def forget():
    for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
        del sys.modules[name]
    kernel_cache.source_digest.cache_clear()
    kernel_cache._source.cache_clear()
    invalidate_caches()


def fresh_run():
    """What a new process would compute, and whether it would take the code from the cache."""
    forget()
    outer = import_module("toy.caller").outer
    return outer(10), bool(outer.stats.cache_hits)


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """The folder of a package whose kernel is spread over three files, and is in the cache."""
    folder = tmp_path / "toy"
    folder.mkdir()
    for name, text in SOURCES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    assert fresh_run() == (21, False)
    yield folder
    forget()


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def disk_is_full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("name", "old", "new", "value"), [("callee", "* x", "+ x", 13), ("constants", "2", "3", 31)]
)
def test_a_change_to_any_file_of_the_kernel_is_compiled(toy, name, old, new, value):
    edit(toy / f"{name}.py", old, new)
    assert [fresh_run(), fresh_run()] == [(value, False), (value, True)]


def test_a_change_to_another_file_is_not(toy):
    (toy / "unrelated.py").write_text("SCALE = 3\n")
    assert fresh_run() == (21, True)


def one_bit_turned(data):
    middle = len(data) // 4
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:50], one_bit_turned])
def test_a_damaged_cache_is_passed_over_and_mended(toy, suffix, damage):
    for path in toy.glob(f"__pycache__/*.{suffix}"):
        path.write_bytes(damage(path.read_bytes()))
    assert [fresh_run(), fresh_run()] == [(21, False), (21, True)]


def test_cache_files_that_can_be_neither_read_nor_replaced(toy):
    for path in list(toy.glob("__pycache__/*.nb?")):
        path.unlink()
        path.mkdir()
    assert fresh_run() == (21, False)


def test_a_failed_save_does_not_bring_old_code_back(toy, monkeypatch):
    edit(toy / "constants.py", "2", "3")
    with monkeypatch.context() as patch:
        patch.setattr(kernel_cache._CheckedFiles, "_save_data", disk_is_full)
        assert fresh_run() == (31, False)
    assert fresh_run() == (31, False)


def test_no_folder_can_be_written(toy, monkeypatch):
    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", disk_is_full)
    monkeypatch.setattr(compiling, "_private_folder", lambda: str(toy))
    assert fresh_run() == (21, False)
