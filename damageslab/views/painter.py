"""A second process that draws a run's figures, while the first writes the other files.

Matplotlib holds Python's lock, so a thread would gain nothing. The process loads its packages while the run is solved.
"""

import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from damageslab.runtime.threads import thread_count

if TYPE_CHECKING:
    from damageslab.store.result import Result


class Painter:
    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.begun = False

    def start(self) -> None:
        if self.process is None and thread_count() > 1:
            with suppress(OSError):
                pipes = subprocess.PIPE, subprocess.PIPE, subprocess.DEVNULL
                self.process = subprocess.Popen([sys.executable, "-P", "-m", __name__], -1, None, *pipes)

    def begin(self, result: "Result", folder: Path) -> None:
        if self.process and self.process.stdin:
            self.begun = True
            with suppress(OSError):
                pickle.dump((result.folder, folder), self.process.stdin)
                self.process.stdin.flush()

    def files(self) -> list[Path] | None:
        """Waits for the figures. None if they are still to be drawn."""
        if not (self.process and self.begun):
            return None
        drawn = self.process.communicate()[0]
        return list(pickle.loads(drawn)) if self.process.returncode == 0 else None

    def close(self) -> None:
        if self.process and self.process.poll() is None:
            self.process.kill()
            self.process.communicate()


def _serve() -> None:
    """If the first process dies, its pipe closes and this one ends."""
    from damageslab.store.result import open_result
    from damageslab.views.figures import write_figures

    stored, folder = pickle.load(sys.stdin.buffer)
    result = open_result(stored)
    with result.kept_open():
        pickle.dump(write_figures(result, folder), sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
