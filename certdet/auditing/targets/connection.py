"""A conversation with a target, which is started again after each crash or hang."""

import os
import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

from certdet.auditing.bounds import Inputs
from certdet.auditing.targets import worker
from certdet.auditing.targets.process import Ended, Process, Program
from certdet.auditing.targets.protocol import (
    GREETING,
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
_MOST_VERSIONS = 20
_LONGEST_KEPT = 200_000  # characters of an answer; an exact one of order 30 may have 40,000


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
    has_started: bool = False
    version: str | None = None
    """That of the library that is audited."""
    uses: dict[str, str] = field(default_factory=dict)
    """The version of each thing that the target runs on, by name."""

    def absorb(self, other: "Behaviour") -> None:
        self.stray_bytes += other.stray_bytes
        self.stray_sample = self.stray_sample or other.stray_sample
        self.rounding |= other.rounding
        self.slowest = max(self.slowest, other.slowest)
        self.has_hung |= other.has_hung
        self.has_started |= other.has_started
        self.version, self.uses = self.version or other.version, self.uses or other.uses

    def notes(self) -> list[str]:
        """The behaviour in words, for a report."""
        notes = [f"the target left the rounding mode set {mode}" for mode in sorted(self.rounding)]
        if self.stray_bytes:
            sample = f", such as: {self.stray_sample}" if self.stray_sample else ""
            notes.append(f"the target printed stray output, which was ignored{sample}")
        return notes


class Connection:
    """Asks a target about cases. Use it in a `with` block, which ends the process."""

    def __init__(self, target: Target, behaviour: Behaviour | None = None) -> None:
        self.target, self.behaviour = target, behaviour or Behaviour()
        self._process: Process | None = None
        self._forks = target.function is not None and not target.source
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
                self._launch(self.target.program())
            except CannotStart:
                if self.target.function is None:
                    raise
                self._forks = True  # it refers to something that only this process has
        if self._process is None:
            self._launch(partial(worker.serve, self.target.function))
        assert self._process is not None
        return self._process

    def _launch(self, program: Program) -> None:
        folder, advice = self.target.folder, self.target.advice
        try:
            self._process = process = Process(program, folder if os.path.isdir(folder) else None)
        except OSError as error:
            cause = f"{plain(str(error.filename or ''))}: {error.strerror}"
        else:
            try:
                word = self._greeting(process)
                if word == "1":
                    self.behaviour.has_started = True
                    self._note_output(process)
                    return
                cause = word.removeprefix("failed ")
                if word.isdigit():
                    cause = f"it speaks version {word} of the protocol, and certdet speaks 1"
            except TimeoutError:
                seconds = self.target.start_timeout
                cause = f"it did not print `certdet 1` within {seconds:g} s{_last_words(process)}"
                advice = "If it needs longer, raise --start-timeout"
            except Ended as end:
                cause = f"it {end} before it printed `certdet 1`{_last_words(process)}"
        self.close()
        raise CannotStart(f"cannot start {self.target.name}: {cause}{advice and '. ' + advice}")

    def _greeting(self, process: Process) -> str:
        """The last line of the target's greeting. The versions before it are noted."""
        behaviour, deadline = self.behaviour, time.monotonic() + self.target.start_timeout
        request = self.target.setup_line(with_versions=not behaviour.has_started)
        while (seconds := deadline - time.monotonic()) > 0:
            line = plain(process.exchange(request, GREETING.search, seconds)[1])
            request, (word, _, rest) = b"", line.partition(" ")
            if word == "version":
                behaviour.version = rest
            elif word != "uses":
                return line
            elif len(behaviour.uses) < _MOST_VERSIONS:
                name, _, version = rest.partition(" ")
                behaviour.uses[name] = version
        raise TimeoutError

    def ask(self, inputs: Inputs, patient: bool = False) -> Answer:
        """The target's answer for a case.

        A target that has hung once gets less time from then on, unless `patient`: many times its
        slowest answer. So hanging often does not stall an audit.
        """
        process, behaviour = self.start(), self.behaviour
        seconds = self.target.case_timeout
        if behaviour.has_hung and not patient:
            seconds = min(seconds, max(_LEAST_PATIENCE, _PATIENCE_FACTOR * behaviour.slowest))
        self._number += 1
        request = request_line(self._number, inputs, self.target.encoding).encode()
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
            return self._read(line, inputs[0].order)
        self._note_output(process)
        self.close()
        return answer

    def _read(self, line: bytes, order: int) -> Answer:
        target, text = self.target, line.decode(errors="backslashreplace").strip()
        if not target.command:
            text, _, mode = text.partition(worker.ROUNDING_MARK)
            if mode:
                self.behaviour.rounding.add(plain(mode, 20))
        answer = read_answer(text, target.reader, order**target.problem.answer_axes)
        return replace(answer, line=text[:_LONGEST_KEPT]) if target.sort == "command" else answer

    def _note_output(self, process: Process) -> None:
        if process.stray_bytes:
            self.behaviour.absorb(Behaviour(process.stray_bytes, plain(process.tail, 80)))
            process.stray_bytes, process.tail, process.error_tail = 0, b"", b""

    def handover(self) -> Behaviour:
        """What another connection needs to know, to be as patient as this one."""
        return replace(
            self.behaviour, stray_bytes=0, rounding=set(), uses=dict(self.behaviour.uses)
        )


def _last_words(process: Process) -> str:
    text = plain((process.error_tail or process.tail)[-240:])
    return f"; its last output: {text}" if text else ""
