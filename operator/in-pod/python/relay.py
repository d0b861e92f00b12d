"""From the task's two pipes to the log."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re

WORD = re.compile(rb"airplane_(?:output|chunk)")
OURS = re.compile(rb"^(?=airstrip_(?:closed|unfinished))", re.MULTILINE)
# What the container runtime adds to each line of the log's file.
LINE_OVERHEAD = 50
TEXT_BYTES = 1 << 20
SHOWN_BYTES = 2000
# Enough to hold the start of a command.
TAIL_BYTES = 16


class Log:
    """The one writer of the log. It prints whole lines, and keeps a copy and a digest of those with output commands."""

    def __init__(self, path: str, turn: int, size: int) -> None:
        self.out = os.dup(1)
        self.tag = f"[{turn}] ".encode() if turn else b""
        self.copy = open(path, "w+b", buffering=0)  # noqa: SIM115
        self.hash = hashlib.sha256()
        self.size = size
        self.command_size = 0
        self.shown = b""

    def print(self, lines: bytes) -> None:
        lines = OURS.sub(b" ", lines) if b"airstrip_" in lines else lines
        self.write(lines)
        if b"airplane_" not in lines:
            return
        commands = b"".join([line + b"\n" for line in lines.split(b"\n") if WORD.search(line)])
        self.command_size += len(commands)
        self.hash.update(commands)
        # A full disk costs the copy, not the run.
        with contextlib.suppress(OSError):
            self.copy.write(commands)

    def show(self, unfinished: list[bytes]) -> None:
        text = b"\r".join(filter(None, unfinished))
        if text != self.shown:
            self.write(b"airstrip_unfinished " + text + b"\n")
        self.shown = text

    def close(self) -> None:
        self.copy.close()
        os.close(self.out)

    def write(self, data: bytes) -> None:
        if self.tag and data:
            data = self.tag + data[:-1].replace(b"\n", b"\n" + self.tag) + b"\n"
        self.size += len(data) + LINE_OVERHEAD * data.count(b"\n")
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(self.out, rest) :]


class Stream:
    """Makes whole lines of what one pipe carries: plain bytes, and among them the frames of sitecustomize.py."""

    def __init__(self, mark: bytes, line_bytes: int) -> None:
        self.mark, self.line_bytes = mark, line_bytes
        self.held = bytearray()
        self.is_old = False
        # The commands whose last frame has yet to come, by writer.
        self.open: dict[bytes, bytearray] = {}

    def take(self, data: bytes) -> bytes:
        """Returns the lines that these bytes finish. They are all that the pipe had, so no frame is cut."""
        first, *pieces = data.split(self.mark)
        lines = [self.text(first)]
        for piece in pieces:
            frame, _, rest = piece.partition(b"\n")
            lines += (self.frame(frame), self.text(rest))
        return b"".join(lines)

    def frame(self, frame: bytes) -> bytes:
        head, _, text = frame.partition(b" ")
        command = self.open.setdefault(head[1:], bytearray())
        if len(command) < self.line_bytes:
            command += text
        return bytes(self.open.pop(head[1:])) + b"\n" if head[:1] == b"." else b""

    def text(self, data: bytes) -> bytes:
        end, lines = data.rfind(b"\n") + 1, b""
        if end:
            lines, self.held, self.is_old = bytes(self.held) + data[:end], bytearray(), False
        self.held += data[end:]
        size = len(self.held)
        if data and size > TEXT_BYTES and (size > self.line_bytes or not WORD.search(self.held)):
            lines += self.held[:-TAIL_BYTES] + b"\n"
            self.held[:-TAIL_BYTES] = b"\xe2\x80\xa6"
        return lines

    def unfinished(self) -> bytes:
        """The latest state of a line that was unfinished at the last call too."""
        was_old, self.is_old = self.is_old, bool(self.held)
        if not was_old or WORD.search(self.held):
            return b""
        return bytes(self.held[-SHOWN_BYTES:]).rstrip(b"\r").rpartition(b"\r")[2]

    def rest(self) -> bytes:
        return bytes(self.held) + b"\n" if self.held else b""
