"""Source texts, and reading them from files as editors really save them."""

from __future__ import annotations

import gzip
import math
import os
import zlib
from typing import IO, NamedTuple, cast

import charset_normalizer
from charset_normalizer.utils import identify_sig_or_bom

from pccp.support import limits
from pccp.support.errors import LimitError, Place, SourceError, did_you_mean
from pccp.support.text import printable

#: A byte order mark announces these encodings.
_MARKED = ("utf_16", "utf_32")


class Notice(NamedTuple):
    """A warning about something that is legal but probably not meant."""

    message: str
    place: Place


class Source(NamedTuple):
    name: str
    text: str
    #: `use` looks for files in this folder.
    folder: str = ""
    notices: tuple[Notice, ...] = ()
    #: This is set for the files of the standard library.
    standard: bool = False

    def place(self, offset: int) -> Place:
        return Place(self.name, self.text, offset)

    def error(self, message: str, offset: int) -> SourceError:
        return SourceError(message, self.place(offset))


def from_text(text: str, name: str, folder: str = "") -> Source:
    text = text.removeprefix("\ufeff").removesuffix("\x1a")
    return Source(name, text.replace("\r\n", "\n").replace("\r", "\n"), folder)


def from_bytes(data: bytes, name: str, folder: str = "") -> Source:
    """Reads UTF-8, UTF-16 or UTF-32, and with a warning Windows-1252."""
    # Left to choose by its statistics, the library takes some valid UTF-8 for UTF-16 or for
    # Windows-1252. So it gets one candidate without a mark, and no text to judge that by.
    unmarked = {0: "utf_16_be", 1: "utf_16_le"}.get(data.find(0, 0, 2), "utf_8")
    match = charset_normalizer.from_bytes(
        data,
        steps=1,
        chunk_size=1,
        threshold=math.inf,
        cp_isolation=[*_MARKED, unmarked],
        preemptive_behaviour=False,
    ).best()
    if match is not None:
        return from_text(str(match), name, folder)
    mark, _ = identify_sig_or_bom(data)
    encoding = mark if mark in _MARKED else unmarked
    damaged = from_text(data.decode(encoding, "replace"), name)
    escaped = from_text(data.decode(encoding, "backslashreplace"), name)
    fault = len(os.path.commonprefix([damaged.text, escaped.text]))  # noqa: RUF071
    if mark or encoding != "utf_8" or not damaged.text[:fault].isascii():
        raise damaged.error(f"the text is not valid {encoding.upper().replace('_', '-')}", fault)
    source = from_text(data.decode("cp1252", "replace"), name, folder)
    notice = Notice("the file is not UTF-8; reading it as Windows-1252", source.place(fault))
    return source._replace(notices=(notice,))


def from_stream(stream: IO[bytes], name: str, folder: str = "") -> Source:
    limits.check_the_setting()
    data = bytearray()
    while piece := stream.read(1 << 20):
        data += piece
        check_size(data, name)
    return from_bytes(bytes(data), name, folder)


def check_size(data: bytes | bytearray, name: str) -> None:
    if len(data) > limits.FILE_SIZE:
        limit = f"the limit of {limits.FILE_SIZE:,} bytes"
        raise LimitError(f"{printable(name)} is larger than {limit}")


def from_file(path: str, wanted_at: Place | None = None) -> Source:
    folder, name = os.path.split(path)
    try:
        with gzip.open(path) if path.lower().endswith(".gz") else open(path, "rb") as file:
            return from_stream(cast(IO[bytes], file), path, folder)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        cause = "it is damaged, or was not made by gzip"
    except FileNotFoundError:
        siblings = os.listdir(folder or ".") if os.access(folder or ".", os.R_OK) else []
        cause = "there is no such file" + did_you_mean(name, siblings)
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
    except ValueError:
        cause = "that is not a file name"
    raise SourceError(f"cannot read {printable(path)}: {cause}", wanted_at)
