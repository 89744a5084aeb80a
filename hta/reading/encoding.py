"""Read a text file however an editor or a spreadsheet saved it."""

import bz2
import codecs
import gzip
import lzma
import zlib
from pathlib import Path

from hta.errors import ConfigError, quote

UNREADABLE = "\ufffd"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PACKED = {b"\x1f\x8b": gzip, b"BZh91AY": bz2, b"\xfd7zXZ\0": lzma}
_FORMATS = {
    b"PK\x03\x04": "a zip archive, such as an Excel workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
    b"MATLAB ": "a MATLAB file",
    b"PAR1": "a Parquet file",
    b"ARROW1": "a Feather file",
    b"\x93NUMPY": "a NumPy array, whose name must end in .npy",
    b"\x80\x04": "a Python pickle",
    b"\x80\x05": "a Python pickle",
    b"X\n\0\0": "an R data file",
    b"RDX": "an R data file",
}


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            head = file.peek(8)
            packer = next((one for mark, one in _PACKED.items() if head.startswith(mark)), None)
            data: bytes = (packer.open(file) if packer else file).read(limit + 1)
    except (OSError, ValueError, EOFError, lzma.LZMAError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise ConfigError(f"cannot read {quote(path.name)}: {reason}") from None
    if len(data) > limit:
        raise ConfigError(f"{quote(path.name)} is larger than the limit of {limit:,} bytes")
    return data


def read_text(path: Path, limit: int) -> str:
    return decoded(read_bytes(path, limit), path.name)


def decoded(data: bytes, file_name: str) -> str:
    """A file's text. A byte of a legacy code page becomes UNREADABLE, and is never guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = data.decode(encoding, errors="replace").rstrip("\x1a\0")
    kind = next((name for mark, name in _FORMATS.items() if data.startswith(mark)), "binary")
    if any(chr(code) in text for code in range(9)):  # ten times as fast as a pattern
        raise ConfigError(f"{quote(file_name)} is {kind}; save it as text, such as CSV")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.translate({0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " ", 0x2009: " "})
