"""A target's process: pipes that never block, and an end that leaves nothing behind."""

import contextlib
import os
import re
import selectors
import signal
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Sequence

from certdet.core.budget import current_watcher

_LONGEST_LINE = 1 << 22
_TAIL = 600
_POLL_SECONDS = 0.1

# The guard leads the target's process group, and kills it when its own input closes. That
# happens however certdet ends, even by SIGKILL.
_GUARD = ("/bin/sh", "-c", "read _; kill -s KILL 0")

Program = Sequence[str] | Callable[[], None]
"""A command, or a function to run in a fork of this process."""

Finder = Callable[[bytes], re.Match[bytes] | None]
"""Finds the line that is awaited, in a run of whole lines."""


class Ended(Exception):
    """The process ended before it answered. The message says how."""


class Interrupted(Exception):
    """The user asked the audit to stop."""


class _Fork:
    """The part of Popen that Process needs, for a function that cannot be pickled."""

    def __init__(self, function: Callable[[], None], streams: Sequence[int], group: int) -> None:
        self.returncode: int | None = None
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            self.pid = os.fork()
        if self.pid:
            with contextlib.suppress(OSError):
                os.setpgid(self.pid, group)
            return
        try:
            os.setpgid(0, group)
            for number, stream in enumerate(streams):
                os.dup2(stream, number)
            sys.stdout = sys.stderr = open(2, "w", buffering=1, closefd=False)  # noqa: SIM115
            function()
        finally:
            os._exit(1)

    def poll(self, block: bool = False) -> int | None:
        if self.returncode is None:
            pid, status = os.waitpid(self.pid, 0 if block else os.WNOHANG)
            self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode

    def kill(self) -> None:
        if self.poll() is None:
            os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> None:
        self.poll(block=True)


class Process:
    """A running program. Output that nobody waits for is counted, and only its end is kept."""

    def __init__(self, program: Program, folder: str | None) -> None:
        self.stray_bytes, self.tail, self.error_tail = 0, b"", b""
        self._pending = bytearray()
        self._closer = contextlib.ExitStack()
        try:
            self._start(program, folder)
        except BaseException:
            self.close()
            raise

    def _start(self, program: Program, folder: str | None) -> None:
        quiet = subprocess.DEVNULL
        guard = subprocess.Popen(
            _GUARD, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, process_group=0
        )
        self._closer.enter_context(guard)
        (stdin, self._input), (self._output, stdout), (self._errors, stderr) = (
            os.pipe() for _ in range(3)
        )
        for end in (self._input, self._output, self._errors):
            self._closer.callback(os.close, end)
            os.set_blocking(end, False)

        def forked() -> None:
            assert guard.stdin is not None and callable(program)
            guard.stdin.close()
            program()

        self._child: _Fork | subprocess.Popen[bytes]
        try:
            if callable(program):
                self._child = _Fork(forked, (stdin, stdout, stderr), guard.pid)
            else:
                self._child = subprocess.Popen(
                    program,
                    stdin=stdin,
                    stdout=stdout,
                    stderr=stderr,
                    cwd=folder,
                    process_group=guard.pid,
                )
        finally:
            for end in (stdin, stdout, stderr):
                os.close(end)
        self._closer.callback(self._kill, guard.pid)
        self._selector = self._closer.enter_context(selectors.PollSelector())
        self._selector.register(self._output, selectors.EVENT_READ)
        self._selector.register(self._errors, selectors.EVENT_READ)

    def _kill(self, group: int) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)
        self._child.kill()  # in case it has left the group
        self._child.wait()

    def close(self) -> None:
        """Kill the program, and whatever it started."""
        self._closer.close()

    def exchange(self, request: bytes, wanted: Finder, seconds: float) -> re.Match[bytes]:
        """Send `request`, and return the first output line that is `wanted`.

        Raises TimeoutError, Ended or Interrupted; the process is then of no further use. Time
        spent waiting for a core is not charged, so that a busy machine does not look like a hang.
        """
        deadline, watcher = time.monotonic() + seconds, current_watcher()
        queued = self._queued()
        unsent = self._send(memoryview(request))
        if (line := self._take(wanted)) is not None:
            return line
        while True:
            if watcher.interrupted:
                raise Interrupted
            now, code = time.monotonic(), self._child.poll()
            late = now > deadline and now - (self._queued() - queued) > deadline
            # With both of its pipes closed, the process is most likely about to end.
            brief = unsent or code is not None or not self._selector.get_map()
            ready = self._selector.select(0 if late else 0.002 if brief else _POLL_SECONDS)
            for key, _ in ready:
                self._receive(key.fd)
            if (line := self._take(wanted)) is not None:
                return line
            if code is not None and (late or not ready):
                self._skip(self._pending)
                raise Ended(_manner(code))
            if late:
                raise TimeoutError
            unsent = self._send(unsent)

    def _queued(self) -> float:
        """The seconds for which the program has been ready but not running. Only Linux tells."""
        try:
            with open(f"/proc/{self._child.pid}/schedstat", "rb", buffering=0) as file:
                return int(file.read(100).split()[1]) / 1e9
        except (OSError, ValueError, IndexError):
            return 0.0

    def _send(self, data: memoryview) -> memoryview:
        try:
            return data[os.write(self._input, data) :] if data else data
        except BlockingIOError:
            return data
        except BrokenPipeError:
            return data[:0]

    def _receive(self, stream: int) -> None:
        data = os.read(stream, 1 << 16)
        if not data:
            self._selector.unregister(stream)
        elif stream == self._output:
            self._pending += data
        else:
            self._skip(data)
            self.error_tail = (self.error_tail + data[-_TAIL:])[-_TAIL:]

    def _take(self, wanted: Finder) -> re.Match[bytes] | None:
        end = self._pending.rfind(b"\n") + 1
        if not end:
            if len(self._pending) > _LONGEST_LINE:
                self._skip(self._pending)
                self._pending = bytearray(b"?")  # the rest of this line is no answer either
            return None
        lines = bytes(self._pending[:end])
        match = wanted(lines)
        del self._pending[: match.end() if match else end]
        self._skip(lines[: match.start()] if match else lines)
        return match

    def _skip(self, data: bytes | bytearray) -> None:
        self.stray_bytes += len(data)
        self.tail = (self.tail + data[-_TAIL:])[-_TAIL:]


def _manner(code: int) -> str:
    if code >= 0:
        return f"exited with code {code}"
    names = {member.value: member.name for member in signal.Signals}
    return f"was killed by {names.get(-code, f'signal {-code}')}"
