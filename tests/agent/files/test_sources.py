import bz2
import gzip
import io
import lzma
import sys
import tracemalloc
import zipfile
from collections import deque
from pathlib import Path

import numpy as np
import pytest

from fogline_agent.files import ReadOptions, read_columns, read_rows
from fogline_models.method import Refused

TEXT = "time,Küche °C\n2024-05-13T10:00:00Z,1.5\n"
READINGS = [("2024-05-13T10:00:00Z", "Küche °C", 1.5)]


def zipped(parts):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(**sheets):
    """An OpenDocument spreadsheet. Text that starts with a year becomes a date cell."""

    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        if value[:4].isdigit():
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    def table(name, rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{body}</table:table>'

    tables = "".join(table(name, rows) for name, rows in sheets.items())
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{tables}</office:document-content>",
        }
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_common_encodings_need_no_flag(read, encoding):
    assert read(TEXT.encode(encoding)).readings == READINGS


@pytest.mark.parametrize(("name", "encoding"), [("Мощность инвертора", "cp1251"), ("电池温度", "gb18030")])
def test_an_encoding_can_be_named(read, name, encoding):
    assert read(f"time,{name}\n1,2\n".encode(encoding), encoding=encoding).readings[0][1] == name


def test_a_windows_byte_in_utf8_text_keeps_its_letter(read):
    result = read("time,äöü,".encode() + "é\n1,2,3\n".encode("cp1252"))
    assert [name for _, name, _ in result.readings] == ["äöü", "é"]


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda data: zipped({"export.csv": data})]
)
def test_a_packed_file_is_known_by_its_content(read, pack):
    assert read(pack(TEXT.encode())).readings == READINGS


def test_a_download_that_was_cut_short_is_refused(read):
    with pytest.raises(Refused, match="damaged or cut short"):
        read(gzip.compress(TEXT.encode())[:-9])


@pytest.mark.parametrize(
    ("offset", "value", "told"),
    [(6, 246, "unpack it first"), (10, 9, "unpack it first"), (46, 255, "damaged or cut short")],
    ids=["version", "deflate64", "name"],
)
def test_an_archive_with_an_odd_directory_is_refused(read, offset, value, told):
    packed = bytearray(zipped({"é.csv": TEXT}))
    packed[packed.index(b"PK\x01\x02") + offset] = value
    with pytest.raises(Refused, match=told):
        read(bytes(packed))


def test_a_dash_reads_standard_input_even_when_gzipped(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"time,a\n2,3\n1,4\n"))))
    assert list(read_rows([Path("-")], ReadOptions())) == [(1, ("a",), [4]), (2, ("a",), [3])]


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(Refused, match="no such file"):
        list(read_rows([tmp_path / "absent.csv"], ReadOptions()))
    with pytest.raises(Refused, match="is a folder"):
        list(read_rows([tmp_path], ReadOptions()))


def test_a_workbook_is_read_past_its_cover_sheet(read):
    book = workbook(Cover=[["Report"]], Data=[["time", "Küche °C"], ["2024-05-13T10:00:00", 1.5]])
    assert read(book).readings == READINGS
    with pytest.raises(Refused, match='its sheets are "Cover", "Data"'):
        read(book, sheet="Other")


def test_columns_hold_nan_for_empty_cells(tmp_path):
    (tmp_path / "a.csv").write_text("time,x,y\n0.02,3,\n0.01,1,2\n")
    columns = read_columns(tmp_path / "a.csv", ReadOptions())
    np.testing.assert_array_equal(
        [columns.time, *columns.values.values()], [[0.01, 0.02], [1, 3], [2, np.nan]]
    )


def test_a_longer_file_needs_no_more_memory(tmp_path):
    def peak(rows):
        path = tmp_path / f"{rows}.csv"
        path.write_text("time,a\n" + "".join(f"{1_700_000_000 + n},{n % 97}.5\n" for n in range(rows)))
        tracemalloc.start()
        try:
            deque(read_rows([path], ReadOptions()), 0)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    short = peak(20_000)
    assert peak(70_000) < short + 300_000  # the extra rows' floats alone would take 800 kB
