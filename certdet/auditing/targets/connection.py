"""A conversation with a target, which is started again after each crash or hang."""

import os
import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

from certdet.auditing.bounds import Bounds
from certdet.auditing.targets import worker
from certdet.auditing.targets.process import Ended, Process, Program
from certdet.auditing.targets.protocol import (
    READY,
    Answer,
    AnswerFinder,
    plain,
    read_answer,
    request_line,
)
from certdet.auditing.targets.resolving import Target
from certdet.core.errors import InputError

_LEAST_PATIENCE = 1.0
_PATIENCE_FACTOR = 20


class CannotStart(InputError):
    """The target's process did not get ready."""


@dataclass
class Behaviour:
    """What a target did besides answering."""

    stray_bytes: int = 0
    stray_sample: str = ""
    rounding: set[str] = field(default_factory=set)
    slowest: float = 0.0
    has_hung: bool = False

    def absorb(self, other: "Behaviour") -> None:
        self.stray_bytes += other.stray_bytes
        self.stray_sample = self.stray_sample or other.stray_sample
        self.rounding |= other.rounding
        self.slowest = max(self.slowest, other.slowest)
        self.has_hung |= other.has_hung

    def notes(self) -> list[str]:
        """The behaviour in words, for a report."""
        notes = [f"the target left the rounding mode set {mode}" for mode in sorted(self.rounding)]
        if self.stray_bytes:
            sample = f", such as: {self.stray_sample}" if self.stray_sample else ""
            notes.append(f"the target printed stray output, which was ignored{sample}")
        return notes


class Connection:
    """Asks a target about boxes. Use it in a `with` block, which ends the process."""

    def __init__(self, target: Target, behaviour: Behaviour | None = None) -> None:
        self.target, self.behaviour = target, behaviour or Behaviour()
        self._process: Process | None = None
        self._forks = target.function is not None and not target.setup
        self._number = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.close()

    def start(self) -> Process:
        """The running process. Raises CannotStart, with the cause."""
        if self._process is None and not self._forks:
            try:
                self._launch(self.target.program(), self.target.setup)
            except CannotStart:
                if self.target.function is None:
                    raise
                self._forks = True  # it refers to something that only this process has
        if self._process is None:
            self._launch(partial(worker.serve, self.target.function), b"")
        assert self._process is not None
        return self._process

    def _launch(self, program: Program, setup: bytes) -> None:
        seconds, folder = self.target.start_timeout, self.target.folder
        try:
            self._process = process = Process(program, folder if os.path.isdir(folder) else None)
        except OSError as error:
            cause = f"{plain(str(error.filename or ''))}: {error.strerror}"
        else:
            try:
                word = plain(process.exchange(setup, READY.search, seconds)[1])
                if word == "1":
                    self._note_output(process)
                    return
                cause = word.removeprefix("failed ")
                if word.isdigit():
                    cause = f"it speaks version {word} of the protocol, and certdet speaks 1"
            except TimeoutError:
                cause = f"it did not print `certdet 1` within {seconds:g} s{_last_words(process)}"
            except Ended as end:
                cause = f"it {end} before it printed `certdet 1`{_last_words(process)}"
        self.close()
        advice = f". {self.target.advice}" if self.target.advice else ""
        raise CannotStart(f"cannot start {self.target.name}: {cause}{advice}")

    def ask(self, box: Bounds, patient: bool = False) -> Answer:
        """The target's answer for a box.

        A target that has hung once gets less time from then on, unless `patient`: many times its
        slowest answer. So hanging often does not stall an audit.
        """
        process, behaviour = self.start(), self.behaviour
        seconds = self.target.case_timeout
        if behaviour.has_hung and not patient:
            seconds = min(seconds, max(_LEAST_PATIENCE, _PATIENCE_FACTOR * behaviour.slowest))
        self._number += 1
        request = request_line(self._number, box, self.target.packed).encode()
        begun = time.monotonic()
        try:
            line = process.exchange(request, AnswerFinder(self._number), seconds)[2] or b""
        except TimeoutError:
            behaviour.has_hung = True
            answer = Answer("timeout", symptom="hang", message=f"no answer within {seconds:.3g} s")
        except Ended as end:
            message = f"the target {end}{_last_words(process)}"
            answer = Answer("error", symptom="crash", message=message)
            process.stray_bytes = 0  # its last words are in the message
        else:
            behaviour.slowest = max(behaviour.slowest, time.monotonic() - begun)
            self._note_output(process)
            return self._read(line)
        self._note_output(process)
        self.close()
        return answer

    def _read(self, line: bytes) -> Answer:
        if self.target.packed:
            line, _, mode = line.partition(worker.ROUNDING_MARK.encode())
            if mode:
                self.behaviour.rounding.add(plain(mode, 20))
        return read_answer(line, exact_allowed=self.target.packed)

    def _note_output(self, process: Process) -> None:
        if process.stray_bytes:
            self.behaviour.absorb(Behaviour(process.stray_bytes, plain(process.tail, 80)))
            process.stray_bytes, process.tail, process.error_tail = 0, b"", b""

    def handover(self) -> Behaviour:
        """What another connection needs to know, to be as patient as this one."""
        return replace(self.behaviour, stray_bytes=0, rounding=set())


def _last_words(process: Process) -> str:
    text = plain((process.error_tail or process.tail)[-240:])
    return f"; its last output: {text}" if text else ""
