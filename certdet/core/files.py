"""Writing a file whole or not at all, and keeping other runs from writing it meanwhile."""

import contextlib
import hashlib
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from certdet.core.errors import InputError, NotSaved

StrPath = str | os.PathLike[str]


class FileInUse(InputError):
    """Another run has reserved the file."""


def require_writable(path: StrPath) -> None:
    """Refuse a hopeless output path before any long work is done for it."""
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not os.path.exists(path) and not target.parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist")
    if not os.access(path if os.path.exists(path) else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def write_whole(path: StrPath, content: str | bytes | Iterator[bytes]) -> None:
    """Replace the file at `path` in one step. If that fails, the old file stays as it was.

    A large content may come in pieces, so that it is never all in memory.
    """
    data = content.encode() if isinstance(content, str) else content
    pieces = [data] if isinstance(data, bytes) else data
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
            Path(path).write_bytes(b"".join(pieces))
        else:
            _replace(Path(os.path.realpath(path)), pieces)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def save_all(result: object, *writes: Callable[[], object]) -> None:
    """Make the writes that follow long work. Each is tried, even if an earlier one fails.

    Raises NotSaved, which carries `result` and names every failure, if any raises InputError.
    """
    failures = []
    for write in writes:
        try:
            write()
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise NotSaved("; ".join(failures), result)


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with open(draft, "xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def reserved(path: StrPath) -> Iterator[None]:
    """Keep `path` for this run during a `with` block. The file need not exist, and is not touched.

    Raises FileInUse if another process or thread has reserved it, under any spelling of its path,
    and InputError if it cannot be written. A device or a pipe is never reserved, and neither is a
    file on a file system that has no locks.

    The lock is on a hidden file beside `path`, because `write_whole` replaces `path` itself. That
    file is removed at the end of the block. If the process is killed, the operating system releases
    the lock, and the next reservation removes the file.
    """
    require_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        yield
        return
    target = Path(os.path.realpath(path))
    digest = hashlib.sha256(os.fsencode(target.name)).hexdigest()[:8]  # long names are cut
    with contextlib.ExitStack() as release:
        try:
            _lock(target.with_name(f".{target.name[:50]}.{digest}.lock"), release)
        except (BlockingIOError, FileExistsError):
            raise FileInUse(
                f"cannot write {path}: another run is using it; wait for it, or name another file"
            ) from None
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror or error}") from None
        yield


def _lock(marker: Path, release: contextlib.ExitStack) -> None:
    """Lock the file `marker`, and leave its removal to `release`."""
    if sys.platform == "win32":  # the system deletes it when it is closed, however that happens
        release.callback(os.close, os.open(marker, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY))
        return
    import fcntl

    while True:
        with contextlib.ExitStack() as attempt:
            descriptor = os.open(marker, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
            attempt.callback(os.close, descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise
            except OSError:
                pass  # this file system has no locks, which is no reason to refuse the work
            # The last holder may have removed the marker between our opening and locking it.
            if _names_open_file(marker, descriptor):
                attempt.callback(_remove, marker, descriptor)
                release.push(attempt.pop_all())
                return


def _names_open_file(path: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(os.stat(path), os.fstat(descriptor))
    except FileNotFoundError:
        return False


def _remove(marker: Path, descriptor: int) -> None:
    with contextlib.suppress(OSError):
        if _names_open_file(marker, descriptor):
            marker.unlink()
