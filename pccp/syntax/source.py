"""Source texts, and reading them from files as editors really save them."""

from __future__ import annotations

import codecs
import os
from typing import IO, NamedTuple

from pccp.support import limits
from pccp.support.errors import LimitError, Place, SourceError, did_you_mean
from pccp.support.text import printable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class Notice(NamedTuple):
    """Something that is legal but probably not meant."""

    message: str
    place: Place


class Source(NamedTuple):
    name: str
    text: str
    #: Where `use` looks for files.
    folder: str = ""
    notices: tuple[Notice, ...] = ()
    #: It is part of the standard library.
    standard: bool = False

    def place(self, offset: int) -> Place:
        return Place(self.name, self.text, offset)

    def error(self, message: str, offset: int) -> SourceError:
        return SourceError(message, self.place(offset))


def from_text(text: str, name: str, folder: str = "") -> Source:
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    return Source(name, text.replace("\r\n", "\n").replace("\r", "\n"), folder)


def from_bytes(data: bytes, name: str, folder: str = "") -> Source:
    encoding = _evident_encoding(data)
    try:
        return from_text(data.decode(encoding or "utf-8"), name, folder)
    except UnicodeDecodeError as error:
        before = from_text(data[: error.start].decode(encoding or "utf-8", "replace"), name).text
    source = from_text(data.decode(encoding or "cp1252", "replace"), name, folder)
    if encoding or not before.isascii():
        damaged = from_text(data.decode(encoding or "utf-8", "replace"), name)
        raise damaged.error(f"the text is not valid {(encoding or 'utf-8').upper()}", len(before))
    notice = Notice("the file is not UTF-8; reading it as Windows-1252", source.place(len(before)))
    return source._replace(notices=(notice,))


def from_stream(stream: IO[bytes], name: str, folder: str = "") -> Source:
    limits.check_the_setting()
    data = bytearray()
    while piece := stream.read(1 << 20):
        data += piece
        if len(data) > limits.FILE_SIZE:
            limit = f"the limit of {limits.FILE_SIZE:,} bytes"
            raise LimitError(f"{printable(name)} is larger than {limit}")
    return from_bytes(bytes(data), name, folder)


def from_file(path: str, wanted_at: Place | None = None) -> Source:
    folder, name = os.path.split(path)
    try:
        with open(path, "rb") as file:
            return from_stream(file, path, folder)
    except FileNotFoundError:
        siblings = os.listdir(folder or ".") if os.access(folder or ".", os.R_OK) else []
        cause = "there is no such file" + did_you_mean(name, siblings)
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
    except ValueError:
        cause = "that is not a file name"
    raise SourceError(f"cannot read {printable(path)}: {cause}", wanted_at)


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: a program starts with an ASCII character.
    if len(data) >= 2 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None
