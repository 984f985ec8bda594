"""The one table reader: bids, profiles and series, from text files and workbooks as people have them."""

from poolco.formats.tables.joins import join
from poolco.formats.tables.reader import Source, read_table
from poolco.formats.tables.series import read_series
from poolco.formats.tables.table import Table
from poolco.formats.tables.time_table import TimeTable

__all__ = ["Source", "Table", "TimeTable", "join", "read_series", "read_table"]
