"""The one place where bytes become text."""

import codecs
import re
from pathlib import Path

from ..errors import InputError, reading
from ..limits import MAX_LINE_CHARACTERS, MAX_ROWS, MAX_TEXT_BYTES, refuse_above

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, is_table: bool = False) -> str:
    """The file's text with plain line ends. What is not Unicode is read as Western European Windows."""
    with reading(path, "text"):
        refuse_above(path, path.stat().st_size, MAX_TEXT_BYTES, "bytes")
        if is_table:
            _refuse_oversized_table(path)
        data = path.read_bytes()
        text = _decode(data)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as CSV (UTF-8) or as an Excel workbook.")
    return re.sub("\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def decode_start(path: Path) -> str:
    """Enough of the file's beginning to recognise its format."""
    with path.open("rb") as file:
        head = file.read(1024)
    return head.decode(_marked_encoding(head) or "utf-8", "replace")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for zeros, encoding in ((data[1:200:2], "utf-16-le"), (data[0:200:2], "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) > 0:
            return encoding
    return None


def _decode(data: bytes) -> str:
    if encoding := _marked_encoding(data):
        return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _refuse_oversized_table(path: Path) -> None:
    """Count rows in pieces, so that refusing a file takes no memory."""
    feeds = returns = 0
    with path.open("rb") as file:
        while piece := file.read(MAX_LINE_CHARACTERS):
            if len(piece) == MAX_LINE_CHARACTERS and b"\n" not in piece and b"\r" not in piece:
                refuse_above(path, len(piece) + 1, MAX_LINE_CHARACTERS, "characters in a line")
            feeds, returns = feeds + piece.count(b"\n"), returns + piece.count(b"\r")
            refuse_above(path, max(feeds, returns), MAX_ROWS, "rows")
