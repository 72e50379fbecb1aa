"""Runs `farm`, and turns what it says into values, progress and exceptions.

`src/cli/messages.rs` is the other end.
"""

import contextlib
import json
import os
import re
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from ._binary import find_farm
from ._error import FarmError
from ._progress import Progress
from ._values import scalar
from ._wording import in_python_terms


@dataclass
class Answer:
    """All that a command said."""

    result: Any = None
    ran: Any = None
    error: dict[str, Any] | None = None
    plain_lines: list[str] = field(default_factory=list)


@contextlib.contextmanager
def scratch_folder() -> Iterator[Path]:
    """For the files that a command is given."""
    with tempfile.TemporaryDirectory(prefix="faultfarm-") as folder:
        yield Path(folder)


def farm(
    command: str,
    subject: str | Path,
    flags: Mapping[str, object],
    scratch: Path,
    quiet: bool = False,
) -> Answer:
    """A flag is left out if it is None or False, and repeated if it is a list."""
    words = [command, *_as_words(flags), "--", str(subject)]
    answer = Answer()
    with tempfile.TemporaryFile() as output, contextlib.closing(Progress(quiet)) as progress:
        with _start(words, output) as process:
            try:
                for line in process.stderr or []:
                    _hear(line, answer, progress, scratch)
            except BaseException:
                _stop(process)
                raise
        output.seek(0)
        # A command that was killed may have printed half of its result.
        with contextlib.suppress(ValueError):
            answer.result = json.load(output)

    # `check` has the status 1 for a counterexample, which is an answer.
    has_verdict = process.returncode == 1 and answer.result is not None and answer.error is None
    if process.returncode == 0 or has_verdict:
        return answer
    cause, fix = _cause_and_fix(answer, process.returncode)
    raise FarmError(
        in_python_terms(cause, scratch), fix and in_python_terms(fix, scratch), answer.result
    )


def _as_words(flags: Mapping[str, object]) -> Iterator[str]:
    for name, given in flags.items():
        flag = "--" + name.replace("_", "-")
        for value in map(scalar, given if isinstance(given, list) else [given]):
            if value is not None and value is not False:
                yield flag if value is True else f"{flag}={value}"


def _start(words: list[str], output: IO[bytes]) -> "subprocess.Popen[str]":
    try:
        return subprocess.Popen(
            [find_farm(), *words],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.PIPE,
            env=os.environ | {"_FARM_DRIVEN_BY_PYTHON": "1", "NO_COLOR": "1"},
            encoding="utf-8",
            errors="replace",
        )
    except ValueError as error:
        raise FarmError(f"an argument is no plain text: {error}", "check its characters") from None
    except OSError as error:
        raise FarmError(
            f"cannot start farm: {error}", "check that the wheel was built for this system"
        ) from None


def _hear(line: str, answer: Answer, progress: Progress, scratch: Path) -> None:
    try:
        message = json.loads(line)
    except ValueError:
        message = None
    match message:
        case {"progress": report}:
            progress.show(**report)
        case {"note": text}:
            progress.note(in_python_terms(text, scratch))
        case {"ran": ran}:
            answer.ran = ran
        case {"error": error}:
            answer.error = error
        case _:
            answer.plain_lines.append(line)


def _stop(process: "subprocess.Popen[str]") -> None:
    """Waits while the finished work is stored, unless the user interrupts again."""
    try:
        # Not SIGINT: farm may have had the user's too, and a second one ends it without storing.
        process.terminate()
        process.communicate()
    finally:
        process.kill()
        process.wait()


def _cause_and_fix(answer: Answer, status: int) -> tuple[str, str | None]:
    if status < 0 or status > 128:
        return (
            f"farm was stopped by signal {-status if status < 0 else status - 128}",
            "call it again: a run keeps its stored work. Signal 9 often means a lack of memory",
        )
    if answer.error is not None:
        return answer.error["cause"], answer.error["fix"]
    said = "".join(answer.plain_lines).strip()
    if refusal := re.match(r"error: (.*?)(\n\n|$)", said, re.DOTALL):
        return refusal[1], "correct the argument: help() on the function lists them"
    return f"farm failed with status {status}: {said}", None
