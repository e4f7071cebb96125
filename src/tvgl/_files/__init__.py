"""Read tables as people save them, and write tables that are safe to open in a spreadsheet.

A file passes through `_formats` and `_sources` (bytes to cells), `_locate` (the table's rows),
`_header` (what the columns are called), then `_times`, `_fields` and `_numbers`, and last
`_arrange` (one row per time, one column per node). `_join` makes one table of several.
"""

from tvgl._files._dates import apply_zone_rule
from tvgl._files._fields import fields_among
from tvgl._files._groups import read_groups
from tvgl._files._read import Reading, files_at, read_request, read_table
from tvgl._files._request import Request, as_list, options_as_flags
from tvgl._files._rewrite import with_cells, writer_for
from tvgl._files._write import continue_csv, write_csv
