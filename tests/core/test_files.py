import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from certdet import InputError
from certdet.core.files import FileInUse, require_writable, reserved, write_whole


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "kept"
    write_whole(path, "old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        write_whole(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_hopeless_paths_are_refused_early(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "file"):
        with pytest.raises(InputError, match="folder"):
            require_writable(path)


def test_a_reservation_outlasts_rewriting_and_leaves_nothing(tmp_path):
    path, link = tmp_path / "kept", tmp_path / "link"
    link.symlink_to(path)
    with reserved(path), reserved(tmp_path / "other"):
        write_whole(path, "new")
        for spelling in (path, link, tmp_path / "." / "kept"):
            with pytest.raises(FileInUse, match="another run"), reserved(spelling):
                pass
    with reserved(path), reserved(os.devnull), reserved(os.devnull):
        assert path.read_text() == "new"
    assert sorted(os.listdir(tmp_path)) == ["kept", "link"]


def test_a_killed_process_gives_up_its_reservation(tmp_path):
    path = tmp_path / "kept"
    code = (
        "import sys; from certdet.core.files import reserved\n"
        "with reserved(sys.argv[1]): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, path], **pipes) as holder:
        holder.stdout.readline()
        with pytest.raises(FileInUse), reserved(path):
            pass
        holder.kill()
    with reserved(path):
        pass
    assert not os.listdir(tmp_path)


def test_rivals_never_hold_one_file_together(tmp_path):
    path = tmp_path / "count"
    path.write_text("0")

    def add_one(_):
        try:
            with reserved(path):
                path.write_text(str(int(path.read_text()) + 1))
        except FileInUse:
            return 0
        return 1

    with ThreadPoolExecutor(4) as pool:
        added = sum(pool.map(add_one, range(1000)))
    assert int(path.read_text()) == added > 0
    assert os.listdir(tmp_path) == ["count"]


def test_pieces_that_fail_midway_leave_the_old_file(tmp_path):
    def pieces():
        yield b"new"
        raise KeyboardInterrupt

    write_whole(tmp_path / "file", iter([b"o", b"ld"]))
    with pytest.raises(KeyboardInterrupt):
        write_whole(tmp_path / "file", pieces())
    assert [x.read_bytes() for x in tmp_path.iterdir()] == [b"old"]
