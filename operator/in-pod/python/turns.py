"""A reused pod serves its runs in turns. After each, it must be as the first one found it."""

from __future__ import annotations

import contextlib
import os

# The start of the name of the folder that keeps the task's packages from turn to turn.
KEPT = ".airstrip-packages."


def shared_files() -> dict[str, tuple[int, int]]:
    """What is in the folders where programs leave things."""
    found = {}
    home = os.environ.get("HOME", "")
    roots = {"/tmp", "/var/tmp", "/dev/shm", os.environ.get("TMPDIR", ""), "" if home == "/" else home}
    for parent, folders, files in (level for root in roots for level in os.walk(root)):
        folders[:] = [name for name in folders if not name.startswith(KEPT)]
        found.update({f"{parent}/{name}": (0, 0) for name in folders})
        for name in files:
            with contextlib.suppress(OSError):
                stats = os.lstat(f"{parent}/{name}")
                found[f"{parent}/{name}"] = (stats.st_ctime_ns, stats.st_size)
    return found


def processes() -> set[str]:
    try:
        return {name for name in os.listdir("/proc") if name.isdigit()}
    except OSError:
        return set()


class Turns:
    """The number is 0 in a pod that serves one run."""

    def __init__(self, most: int, log_limit: int) -> None:
        self.most, self.log_limit = most, log_limit
        self.number, self.log_size = min(most, 1), 0
        self.files = shared_files() if most else {}
        self.processes = processes() if most else set()
        self.kept = KEPT + os.urandom(6).hex()

    def advance(self, work: str, log_size: int) -> bool:
        """Clears up after a run that has succeeded, and says whether another may follow."""
        is_alone = self.processes and processes() <= self.processes
        if self.number >= self.most or log_size >= self.log_limit or not is_alone:
            return False
        import shutil

        shutil.rmtree(work, ignore_errors=True)
        if os.path.exists(work) or shared_files() != self.files:
            return False
        self.number, self.log_size = self.number + 1, log_size
        return True
