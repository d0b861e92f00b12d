"""The launcher of python tasks, for Python 3.9 and later. pod/launcher/wrap.ts lists its settings."""

from __future__ import annotations

import contextlib
import json
import os
import select
import signal
import sys
import time

from relay import Log, Stream
from turns import Turns

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGQUIT)
SIGNALS = (*STOP_SIGNALS, signal.SIGHUP, signal.SIGUSR1, signal.SIGUSR2)
# How long a process that the task left behind may hold its streams open.
LINGER_SECONDS = 1
# How often unfinished lines are shown.
SHOW_SECONDS = 1
# No pipe holds more.
PIPE_BYTES = 1 << 20


def take(name: str) -> str:
    """Reads a setting and hides it from the task."""
    return os.environ.pop(f"AIRSTRIP_{name}", "")


class Signals:
    """Passes signals on to the task's process group."""

    def __init__(self) -> None:
        self.group, self.stopped = 0, False

    def lead_to(self, group: int) -> None:
        self.group = group
        for number in SIGNALS:
            signal.signal(number, self.pass_on)
        # It came between two turns.
        if self.stopped:
            self.pass_on(signal.SIGTERM, None)

    def pass_on(self, number: int, _frame: object) -> None:
        self.stopped = self.stopped or number in STOP_SIGNALS
        with contextlib.suppress(OSError):
            os.killpg(self.group, number)


class Operator:
    """The launcher's calls to the operator."""

    def __init__(self) -> None:
        # The caller needs these two as well, and is the one to hide them.
        self.url, self.token = os.environ.get("AIRSTRIP_POD_URL", ""), os.environ.get("AIRSTRIP_POD_TOKEN", "")
        self.rotation_size = int(take("ROTATION_BYTES") or 0)
        self.patience = int(take("DELIVERY_SECONDS") or 0)

    def deliver(self, log: Log, signals: Signals) -> None:
        """A long log may have rotated before the operator read it, so the operator gets the commands from us."""
        if not self.url or log.size < self.rotation_size or not 0 < log.command_size == log.copy.tell():
            return
        start = time.monotonic()
        while True:
            status = self.put(log)
            is_answered = status < 500 and status not in (408, 429)
            if is_answered or signals.stopped or time.monotonic() - start >= self.patience:
                return
            time.sleep(1)

    def put(self, log: Log) -> int:
        # Slow to import, and most runs do without it.
        from http import client

        scheme, _, address, path = self.url.split("/", 3)
        connect = client.HTTPSConnection if scheme == "https:" else client.HTTPConnection
        headers = {"X-Airplane-Token": self.token, "Content-Length": str(log.command_size)}
        try:
            # An attempt to connect made while the Service's routes change may never be answered.
            with contextlib.closing(connect(address, timeout=5)) as connection:
                connection.connect()
                connection.sock.settimeout(120)
                log.copy.seek(0)
                connection.request("PUT", f"/{path}/output", log.copy, headers)
                return connection.getresponse().status
        except (OSError, client.HTTPException):
            return 503


class Task:
    """The task's process, and the reading of its streams."""

    def __init__(self, work: str, log: Log, turns: Turns) -> None:
        self.log, self.exit_code = log, 0
        self.exited_at = float("inf")
        self.incomplete: str | None = None
        self.report = open(f"{work}/report", "w+b")  # noqa: SIM115
        (out, out_writer), (err, err_writer), (self.wakes, wakes_writer) = os.pipe(), os.pipe(), os.pipe()
        mark, line_bytes = b"\0" + os.fsencode(os.path.basename(work)), int(take("LINE_BYTES"))
        self.streams = {out: Stream(mark, line_bytes), err: Stream(mark, line_bytes)}
        write(f"{work}/site/pipes", " ".join(f"{s.st_dev}:{s.st_ino}" for s in map(os.fstat, (out_writer, err_writer))))

        os.set_blocking(wakes_writer, False)
        signal.set_wakeup_fd(wakes_writer, warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        given = (os.open(os.devnull, os.O_RDONLY), out_writer, err_writer, self.report.fileno())
        self.pid = os.posix_spawn(
            sys.executable,
            [sys.executable, f"{work}/call.py"],
            variables(work, turns),
            file_actions=[(os.POSIX_SPAWN_DUP2, source, target) for target, source in enumerate(given)],
            setsid=True,
        )
        # Our own standard output goes the same way meanwhile, for tasks that write to /proc/1/fd/1.
        os.dup2(out_writer, 1)
        for descriptor in given[:3]:
            os.close(descriptor)
        self.opened = (out, err, self.wakes, wakes_writer)

    def follow(self) -> None:
        """Reads until the task has exited and its streams have ended, or have had a little longer."""
        watched, show_at = list(self.streams), time.monotonic() + SHOW_SECONDS
        is_late = False
        while (watched and not is_late) or self.exited_at > time.monotonic():
            deadline = self.exited_at + LINGER_SECONDS
            is_late = time.monotonic() > deadline
            wait = max(min(show_at, deadline) - time.monotonic(), 0)
            for ready in select.select([*watched, self.wakes], [], [], wait)[0]:
                data = os.read(ready, PIPE_BYTES)
                if ready == self.wakes:
                    self.reap()
                elif data:
                    self.log.print(self.streams[ready].take(data))
                else:
                    watched.remove(ready)
            if time.monotonic() >= show_at:
                self.log.show([stream.unfinished() for stream in self.streams.values()])
                show_at = time.monotonic() + SHOW_SECONDS
        self.finish(bool(watched))

    def reap(self) -> None:
        """Also the orphans that a container's first process inherits."""
        with contextlib.suppress(ChildProcessError):
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] == self.pid:
                    code = os.waitstatus_to_exitcode(ended[1])
                    self.exit_code, self.exited_at = code if code >= 0 else 128 - code, time.monotonic()
                    os.dup2(self.log.out, 1)

    def finish(self, is_cut_off: bool) -> None:
        self.log.print(b"".join(stream.rest() for stream in self.streams.values()))
        self.log.show([])
        if is_cut_off:
            self.log.write(b"airstrip: the task has ended, and the processes that it left running are not waited for\n")
            self.incomplete = "LeftRunning"
        elif any(stream.open for stream in self.streams.values()):
            self.incomplete = "WriteFailed"

    def take_report(self) -> dict[str, object]:
        """Prints the result that call.py left, and returns what there is for the closing record."""
        facts: dict[str, object] = {}
        self.report.seek(0)
        for line in self.report:
            if not line.endswith(b"\n"):
                self.incomplete = "WriteFailed"
            elif line.startswith(b"{"):
                facts.update(json.loads(line))
            else:
                self.log.print(line)
                # A result replaces the whole output, so then no lost command matters.
                if line.startswith(b"airplane_output_set "):
                    self.incomplete = None
        return {**facts, "incomplete": self.incomplete} if self.incomplete else facts

    def close(self) -> None:
        signal.set_wakeup_fd(-1)
        self.report.close()
        for descriptor in self.opened:
            os.close(descriptor)


def write(path: str, text: str) -> None:
    with open(path, "wb") as file:
        file.write(os.fsencode(text))


def place_code(work: str) -> None:
    folder, volume, source = f"{work}/code", take("CODE"), take("SOURCE")
    if volume:
        import shutil

        # A volume's files are links into ..data.
        shutil.copytree(f"{volume}/..data" if os.path.isdir(f"{volume}/..data") else volume, folder)
        for parent, _, names in os.walk(folder):
            for path in (parent, *(f"{parent}/{name}" for name in names)):
                os.chmod(path, os.stat(path).st_mode | 0o200)
    else:
        os.mkdir(folder)
        write(f"{folder}/{os.environ['AIRSTRIP_ENTRYPOINT']}", source)
    os.mkdir(f"{work}/site")
    write(f"{work}/site/sitecustomize.py", take("PRELOAD"))
    write(f"{work}/call.py", take("CALLER"))
    os.chdir(folder)


def variables(work: str, turns: Turns) -> dict[str, str]:
    """The task's, with what a login would have set."""
    import pwd

    env = {"LANG": "C.UTF-8", **os.environ, "PWD": f"{work}/code"}
    try:
        env["USER"] = env.get("USER") or pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        env["USER"] = "task"
    env["LOGNAME"] = env.get("LOGNAME") or env["USER"]
    if turns.number:
        env.update(AIRSTRIP_TURN=str(turns.number), AIRSTRIP_KEPT=os.path.join(os.path.dirname(work), turns.kept))
        env["TMPDIR"] = env.get("TMPDIR") or f"{work}/tmp"
        os.mkdir(f"{work}/tmp")
    if env.get("HOME", "") in ("", "/", "/nonexistent", turns.number and "/tmp"):
        env["HOME"] = f"{work}/home"
        os.mkdir(env["HOME"])
    env["PYTHONPATH"] = os.pathsep.join(filter(None, (f"{work}/site", env.get("PYTHONPATH"))))
    return env


def launch(work: str, turns: Turns, signals: Signals) -> int | None:
    """Serves one run. Returns the pod's exit code, or None if the pod goes on to another turn."""
    nonce, operator, log = take("NONCE"), Operator(), Log(f"{work}/commands", turns.number, turns.log_size)
    place_code(work)
    task = Task(work, log, turns)
    signals.lead_to(task.pid)
    task.follow()

    facts = task.take_report()
    if not nonce:
        return task.exit_code
    operator.deliver(log, signals)
    if signals.stopped:
        facts["stopped"] = True
    elif task.exit_code == 0 and not facts and turns.advance(work, log.size):
        facts["again"] = True
    record = {"version": 1, "nonce": nonce, "exitCode": task.exit_code, "sha256": log.hash.hexdigest(), **facts}
    log.write(f"airstrip_closed {json.dumps(record)}\n".encode())
    task.close()
    log.close()
    return None if "again" in facts else task.exit_code


def make_work_folder() -> str:
    # /var/tmp comes before /tmp, which tasks empty. A read-only root file system may leave only /dev/shm.
    for base in (take("WORK") or "/var/tmp", os.environ.get("TMPDIR") or "/tmp", "/dev/shm"):
        work = os.path.join(os.path.realpath(base), f".airstrip.{os.urandom(6).hex()}")
        with contextlib.suppress(OSError):
            os.mkdir(work, 0o700)
            return work
    raise SystemExit("airstrip: could not run the task: no folder is writable; mount an emptyDir at /tmp")


def main() -> int:
    take("LAUNCHER")
    turns, signals = Turns(int(take("RUNS") or 0), int(take("REUSE_BYTES") or 0)), Signals()
    settings, exit_code = dict(os.environb), None
    while exit_code is None:
        os.environb.update(settings)
        work = make_work_folder()
        try:
            exit_code = launch(work, turns, signals)
        finally:
            import shutil

            shutil.rmtree(work, ignore_errors=True)
    return exit_code


if __name__ == "__main__":
    sys.exit(main())
