"""Text files as people and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from meetpoint.rating.errors import Fault, refuse

_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def encoding_of(start: bytes) -> str:
    """The encoding of a file that begins so: what its byte-order mark says, else UTF-8, else Windows-1252."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except FileNotFoundError:
        raise refuse([Fault(path, None, "the file is missing", "`meetpoint init` writes one to copy")]) from None
    except OSError as error:
        raise refuse([Fault(path, None, str(error.strerror), "make it a readable file")]) from None
    text = raw.decode(encoding_of(raw), errors="replace")
    if "\0" in text:
        raise refuse([Fault(path, None, "this is not a text file", "save it as UTF-8 text")])
    return text


def delimiter_of(header: str) -> str:
    return max(",;\t|", key=header.count)


def column_name(heading: str) -> str:
    return re.sub(r"[\s-]+", "_", heading.strip().lower())
