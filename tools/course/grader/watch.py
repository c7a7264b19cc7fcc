"""Notice when a student's function has a library do its work.

It watches the code that runs and not the text, so the name or route does not matter.
"""

import os
import sys
import threading
from functools import cache
from importlib.util import find_spec
from types import CodeType, FrameType
from typing import Any

LIBRARIES = (
    *("plslasso", "sklearn", "scipy.optimize", "statsmodels", "celer", "skglm"),
    *("cvxpy", "cvxopt", "qpsolvers", "osqp", "scs", "pyproximal", "pywt", "torch"),
)
# What runs in another process, or after the watch is lifted, cannot be seen.
_PROCESSES = (
    *("subprocess", "concurrent.futures.process", "joblib.parallel"),
    *(
        f"multiprocessing.{part}"
        for part in ("pool", "popen_fork", "popen_spawn_win32")
    ),
)
_ESCAPES = {
    id(getattr(module, name)): f"{module.__name__}.{name}"
    for module, name in [(sys, "setprofile"), (os, "system"), (os, "fork")]
    if hasattr(module, name)
}
_DATA = ("load_dataset", "Market")


@cache
def _folders() -> dict[str, str]:
    """Return the folder of each library that is installed."""
    found = {}
    for library in LIBRARIES:
        top, *inner = library.split(".")
        if (spec := find_spec(top)) and spec.origin:
            found[library] = os.path.join(os.path.dirname(spec.origin), *inner, "")
    return found


def _library(frame: FrameType) -> str:
    module = f"{frame.f_globals.get('__name__')}."
    for library in LIBRARIES + _PROCESSES:
        if module.startswith(f"{library}."):
            return library
    file = frame.f_code.co_filename
    return next((name for name, at in _folders().items() if file.startswith(at)), "")


class Watch:
    """Inside `with`, set `used` to the first forbidden call, and add to `called`."""

    def __init__(self, allowed: list[str], called: set[str]) -> None:
        self.used, self.called = "", called
        self._allowed = {*allowed, *_DATA}
        self._libraries: dict[CodeType, str] = {}
        self._excused: FrameType | None = None  # all that it calls is allowed

    def __enter__(self) -> "Watch":
        _folders()
        self._before = sys.getprofile(), threading.getprofile()
        threading.setprofile(self._notice)
        sys.setprofile(self._notice)
        return self

    def __exit__(self, *error: object) -> None:
        used = self.used
        sys.setprofile(self._before[0])
        threading.setprofile(self._before[1])
        self.used = used

    def _notice(self, frame: FrameType, event: str, function: Any) -> None:
        if self._excused is not None:
            if event == "return" and frame is self._excused:
                self._excused = None
        elif event == "c_call":
            self.used = self.used or _ESCAPES.get(id(function), "")
        elif event == "call":
            code = frame.f_code
            if code not in self._libraries:
                self._libraries[code] = _library(frame)
            library, name = self._libraries[code], code.co_qualname.partition(".")[0]
            importing = name == "_find_and_load"
            if importing or (library == "plslasso" and name in self._allowed):
                self._excused = frame
            elif library:
                self.used = self.used or library
            else:
                self.called.add(name)
