"""The one reader behind every command that takes a file of readings."""

from fogline_agent.files.options import ReadOptions, Row
from fogline_agent.files.reader import Columns, read_columns, read_rows

__all__ = ["Columns", "ReadOptions", "Row", "read_columns", "read_rows"]
