"""Every Python process of a task loads this, by PYTHONPATH, and so prints whole lines at once and loses none.

A pipe keeps only a short write apart from other writers'. So an output command travels as short frames, each a mark,
+ or . for more or last, the command's id, a space and some text. The launcher takes them out and joins them.
"""

from __future__ import annotations

import atexit
import io
import itertools
import os
import select
import sys
from _thread import get_ident

HERE = os.path.dirname(__file__)
MARK = b"\0" + os.fsencode(os.path.basename(os.path.dirname(HERE)))
FRAME_BYTES = select.PIPE_BUF - 100
HELD_BYTES = 8 << 20
WORDS = (b"airplane_output", b"airplane_chunk")

numbers = itertools.count()


def identify(descriptor: int) -> str:
    try:
        status = os.fstat(descriptor)
    except OSError:
        return "closed"
    return f"{status.st_dev}:{status.st_ino}"


def is_sdk_calling() -> bool:
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__") != "airplane.output":
        frame = frame.f_back
    return frame.f_back is not None


class Pipe(io.BufferedIOBase):
    """Holds each thread's line until it ends, since `print` writes one in several parts."""

    mode = "wb"

    def __init__(self, raw: io.FileIO, pipes: list[str]) -> None:
        self.raw, self.name, self.pipes = raw, raw.name, pipes
        self.lines: dict[int, bytearray] = {}
        # The threads that have sent part of a line.
        self.mid_line: set[int] = set()
        os.register_at_fork(after_in_child=self.lines.clear)
        atexit.register(self.flush_all)

    def fileno(self) -> int:
        return self.raw.fileno()

    def isatty(self) -> bool:
        return self.raw.isatty()

    def writable(self) -> bool:
        return True

    def write(self, given: bytes) -> int:  # type: ignore[override]
        if self.closed:
            raise ValueError("write to closed file")
        data, thread = bytes(memoryview(given)), get_ident()
        if data.startswith(WORDS) and (thread in self.lines or thread in self.mid_line) and is_sdk_calling():
            self.flush()
            self.mid_line.discard(thread)
        held = self.lines.pop(thread, None) or bytearray()
        end = data.rfind(b"\n") + 1
        if end:
            self.send_lines(bytes(held) + data[:end], thread)
            held = bytearray()
        held += data[end:]
        if held:
            self.lines[thread] = held
            # `print(..., end="")` ends with an empty write, and a progress bar has a CR. Both should be seen at once.
            if len(held) > HELD_BYTES or ((not data or b"\r" in data) and not held.startswith(WORDS)):
                self.flush()
        return len(data)

    def flush(self) -> None:
        held = self.lines.pop(get_ident(), None)
        if held:
            self.mid_line.add(get_ident())
            self.send(bytes(held))

    def flush_all(self) -> None:
        while self.lines:
            self.send(bytes(self.lines.popitem()[1]))

    def send_lines(self, lines: bytes, thread: int) -> None:
        goes_on = thread in self.mid_line
        self.mid_line.discard(thread)
        # The task may have pointed the descriptor elsewhere, where nobody would take frames out.
        if b"airplane_" not in lines or identify(self.fileno()) not in self.pipes:
            return self.send(lines)
        for line in lines.split(b"\n")[:-1]:
            if line.startswith(WORDS) and not goes_on:
                self.send_command(line)
            else:
                self.send(line + b"\n")
            goes_on = False

    def send_command(self, line: bytes) -> None:
        name = b"%d-%d" % (os.getpid(), next(numbers))
        for at in range(0, len(line), FRAME_BYTES):
            end = at + FRAME_BYTES
            self.send(b"%s%s%s %s\n" % (MARK, b"+" if end < len(line) else b".", name, line[at:end]))

    def send(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            try:
                rest = rest[os.write(self.fileno(), rest) :]
            except BlockingIOError:
                # Node and ssh make a pipe that they share non-blocking.
                select.select([], [self.fileno()], [])


def replace_streams() -> None:
    with open(os.path.join(HERE, "pipes")) as file:
        pipes = file.read().split()
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        if identify(descriptor) in pipes:
            raw = io.FileIO(descriptor, "w", closefd=False)
            raw.name = f"<{name}>"
            stream = io.TextIOWrapper(Pipe(raw, pipes), "utf-8", "backslashreplace", write_through=True)
            vars(stream)["mode"] = "w"
            setattr(sys, name, stream)
            setattr(sys, f"__{name}__", stream)


def load_hidden_module() -> None:
    """The image may have a sitecustomize of its own."""
    sys.path[:] = [path for path in sys.path if path != HERE]
    this = sys.modules.pop("sitecustomize")
    try:
        __import__("sitecustomize")
    except ImportError:
        sys.modules["sitecustomize"] = this
    sys.modules["_airstrip_streams"] = this


if __name__ == "sitecustomize":
    replace_streams()
    load_hidden_module()
