"""A path or standard input as tables. The format is told by the content, never by the file's name."""

import bz2
import gzip
import io
import lzma
import shutil
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, Final

from fogline_agent.files.delimited import delimited_table
from fogline_agent.files.encoding import STRAY_BYTES, find_encoding
from fogline_agent.files.json_lines import json_table, looks_like_json
from fogline_agent.files.options import ReadOptions
from fogline_agent.files.table import Table, printable
from fogline_agent.files.workbook import workbook_tables
from fogline_models.method import Refused

Opener = Callable[[], IO[bytes]]

_PACKED: Final[dict[bytes, Callable[[Path], Any]]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP: Final = b"PK\x03\x04"
_OLD_EXCEL: Final = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS: Final = {"[Content_Types].xml", "mimetype"}
_SUFFIXES: Final = {".gz", ".bz2", ".xz", ".csv", ".tsv", ".txt", ".jsonl", ".json", ".xlsx", ".xls", ".ods"}


@contextmanager
def open_tables(path: Path, options: ReadOptions) -> Iterator[list[Table]]:
    """The tables in a file: one, or a workbook's sheets, or an archive's members."""
    label, stem = ("standard input", "stdin") if str(path) == "-" else (printable(str(path)), _stem(path))
    try:
        with ExitStack() as stack:
            yield _tables(_opener(_rereadable(path, stack)), label, stem, options, stack)
    except FileNotFoundError:
        raise Refused(f"{label}: there is no such file") from None
    except IsADirectoryError:
        raise Refused(f"{label} is a folder; name the files in it, as in {label}/*.csv") from None
    except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise Refused(f"{label} is damaged or cut short ({error}); download or copy it again") from None
    except NotImplementedError as error:  # as zipfile says of Deflate64, or of a damaged header
        raise Refused(f"{label} is packed in a way that is not read ({error}); unpack it first") from None
    except OSError as error:
        raise Refused(f"{label} cannot be read: {error.strerror or error}") from None


def _stem(path: Path) -> str:
    while path.suffix.lower() in _SUFFIXES:
        path = path.with_suffix("")
    return printable(path.name)


def _rereadable(path: Path, stack: ExitStack) -> Path:
    """Inference may read a file twice, so a pipe is first copied to disk."""
    if str(path) != "-" and path.is_file():
        return path
    copy = stack.enter_context(tempfile.NamedTemporaryFile(prefix="fogline-"))  # noqa: SIM115
    shutil.copyfileobj(sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb")), copy)
    copy.flush()
    return Path(copy.name)


def _opener(path: Path) -> Opener:
    with path.open("rb") as file:
        magic = file.read(6)
    for start, unpack in _PACKED.items():
        if magic.startswith(start):
            return _bound(unpack, path)
    return lambda: path.open("rb")


def _bound(function: Callable[[Any], Any], argument: Any) -> Opener:
    return lambda: function(argument)


def _tables(opener: Opener, label: str, stem: str, options: ReadOptions, stack: ExitStack) -> list[Table]:
    file = stack.enter_context(opener())
    magic = file.read(4)
    if magic not in (_ZIP, _OLD_EXCEL):
        return [_text_table(opener, label, stem, options)]
    if magic == _ZIP:
        try:
            archive = stack.enter_context(zipfile.ZipFile(file))
        except ValueError as error:  # a name that is not UTF-8, or an offset before the start
            raise zipfile.BadZipFile(error) from None
        if not _WORKBOOK_PARTS.intersection(archive.namelist()):
            return list(_members(archive, label, options))
    file.seek(0)
    return workbook_tables(file, label, stem, options)


def _members(archive: zipfile.ZipFile, label: str, options: ReadOptions) -> Iterator[Table]:
    for member in archive.infolist():
        path = Path(member.filename)
        if path.suffix.lower() in (".csv", ".tsv", ".txt", ".jsonl") and not path.name.startswith("."):
            if member.flag_bits & 1:
                raise Refused(f"{label} has a password; unpack it first")
            inner = f"{label} ({printable(member.filename)})"
            yield _text_table(_bound(archive.open, member), inner, _stem(path), options)


def _text_table(opener: Opener, label: str, stem: str, options: ReadOptions) -> Table:
    with opener() as file:
        encoding = find_encoding(file, label, options)

    def text() -> IO[str]:
        return io.TextIOWrapper(opener(), encoding=encoding, errors=STRAY_BYTES)

    with text() as lines:
        start = lines.read(4096)
    if looks_like_json(start):
        return json_table(text, label, stem)
    return delimited_table(text, label, stem, options)
