"""Read a text file however an editor or a spreadsheet saved it."""

import codecs
from pathlib import Path

from hta.errors import ConfigError, quote

UNREADABLE = "\ufffd"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit: int) -> str:
    """The file's text. A byte of a legacy code page becomes UNREADABLE, and is never guessed."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ConfigError(f"cannot read {quote(path.name)}: {reason}") from None
    if len(data) > limit:
        raise ConfigError(f"{quote(path.name)} is larger than the limit of {limit:,} bytes")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = data.decode(encoding, errors="replace").rstrip("\x1a\0")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.translate({0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " ", 0x2009: " "})
