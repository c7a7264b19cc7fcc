"""Try a student's function in a process of its own, with limits on time and memory.

This keeps accidents apart. It is no defence against code that means harm.
"""

import faulthandler
import json
import multiprocessing
import os
import signal
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from ..grader.judging import Outcome, observe
from ..grader.questions import Question
from .program import Statement

CAN_MARK = hasattr(os, "fork")
WAITING = 3  # the limit by the clock, as a multiple of the limit on processor time
LATE = "ran over the time limit"
_MEMORY, _FILE = 2**31, 2**27  # bytes


class StoppedError(Exception):
    """The process ended early, in this statement or (if None) in the function."""

    def __init__(self, how: str, statement: Statement | None) -> None:
        super().__init__(how)
        self.statement = statement


def _confine(folder: Path) -> None:
    import resource  # Unix alone has it

    os.setsid()
    faulthandler.disable()
    os.chdir(folder)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in range(3):
        os.dup2(nowhere, stream)
    sys.stdin = sys.stdout = sys.stderr = os.fdopen(nowhere, "r+")
    os.environ["MPLBACKEND"] = "Agg"
    sys.dont_write_bytecode = True
    for timer in (signal.SIGPROF, signal.SIGALRM):
        signal.signal(timer, signal.SIG_DFL)  # ends the process, even in compiled code
    limits = {resource.RLIMIT_CORE: 0, resource.RLIMIT_FSIZE: _FILE}
    with suppress(OSError):  # only Linux has this file
        pages = int(Path("/proc/self/statm").read_text().split()[0])
        limits[resource.RLIMIT_AS] = pages * resource.getpagesize() + _MEMORY
    for kind, limit in limits.items():
        with suppress(ValueError):  # the limit is lower already
            resource.setrlimit(kind, (limit, limit))


@dataclass
class Trial:
    """Run `program` with the names `given`, put in `replaced`, and try a question."""

    program: list[Statement]
    question: Question
    given: dict[str, Any]
    replaced: dict[str, Any]
    folder: Path  # the student's, from which the notebook may import
    seconds: float

    def _child(self, scratch: Path) -> None:
        def begin(stage: str) -> None:
            (scratch / "stage").write_text(stage)
            signal.setitimer(signal.ITIMER_PROF, self.seconds)
            signal.setitimer(signal.ITIMER_REAL, WAITING * self.seconds)

        _confine(scratch / "work")
        sys.path.append(str(self.folder))
        sys.modules["__main__"] = notebook = ModuleType("__main__")
        names = vars(notebook)
        names.update(self.given, display=print)
        for place, statement in enumerate(self.program):
            begin(str(place))
            with suppress(BaseException):  # as in Jupyter, later cells still run
                exec(compile(statement.source, "<notebook>", "exec"), names)
        begin("function")
        names.update(self.replaced)
        outcomes = observe(names.get(self.question.name), self.question, set())
        (scratch / "part").write_text(json.dumps([asdict(o) for o in outcomes]))
        (scratch / "part").rename(scratch / "outcomes")
        os._exit(0)  # without waiting for any thread that it left

    def run(self) -> list[Outcome]:
        """Return the function's outcomes, or raise StoppedError."""
        with TemporaryDirectory(ignore_cleanup_errors=True) as name:
            scratch, forking = Path(name), multiprocessing.get_context("fork")
            (scratch / "work").mkdir()
            child = forking.Process(target=self._child, args=(scratch,))
            child.start()
            try:
                child.join(3 * WAITING * self.seconds)  # in case it cancels its timers
                status = child.exitcode
            finally:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(child.pid, signal.SIGKILL)  # type: ignore[arg-type]
                child.kill()
                child.join()
            if (scratch / "outcomes").exists():
                outcomes = json.loads((scratch / "outcomes").read_text())
                return [Outcome(**outcome) for outcome in outcomes]
            stage = (scratch / "stage").read_text()
        late = status in (None, -signal.SIGPROF, -signal.SIGALRM)
        how = f"{LATE} of {self.seconds:g} s" if late else "crashed"
        raise StoppedError(how, self.program[int(stage)] if stage.isdigit() else None)
