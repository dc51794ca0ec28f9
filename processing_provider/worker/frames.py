"""Messages on a pipe: a JSON header, then raw buffers. Standard library only."""

from __future__ import annotations

import json
import struct
from collections.abc import Sequence
from typing import IO, Any, NamedTuple

_LENGTH = struct.Struct("<Q")
# Some systems refuse single reads and writes of 2 GB.
_PIECE = 1 << 24


class Frame(NamedTuple):
    kind: str
    body: Any = None
    buffers: Sequence[Any] = ()


def write_frame(pipe: IO[bytes], frame: Frame) -> None:
    """`pipe` is unbuffered: a buffered one would hold a lock that hangs Python's exit."""
    views = [memoryview(buffer) for buffer in frame.buffers]
    header = json.dumps([frame.kind, frame.body, [view.nbytes for view in views]]).encode()
    for view in (memoryview(_LENGTH.pack(len(header)) + header), *views):
        while len(view):
            view = view[pipe.write(view[:_PIECE]) :]


def read_frame(pipe: Any) -> Frame:
    """Raises `EOFError` once the other side has gone."""
    (length,) = _LENGTH.unpack(_read(pipe, _LENGTH.size))
    kind, body, sizes = json.loads(_read(pipe, length))
    return Frame(kind, body, [_read(pipe, size) for size in sizes])


def _read(pipe: Any, size: int) -> bytearray:
    buffer = bytearray(size)
    view = memoryview(buffer)
    while len(view):
        count = pipe.readinto(view[:_PIECE])
        if not count:
            raise EOFError
        view = view[count:]
    return buffer
