"""Any container becomes dated rows, and back. Importing this loads no scikit-learn."""

from tvgl._tables._checks import (
    check_shared_rows,
    grid_advice,
    grid_for,
    no_graph_message,
    transposed_sign,
    warn_if_transposed,
)
from tvgl._tables._clock import Clock, describe_absent
from tvgl._tables._columns import check_columns, match_columns, name_features
from tvgl._tables._containers import (
    LabelledRows,
    as_pandas,
    as_rows,
    in_container_of,
)
from tvgl._tables._dates import (
    are_clocks,
    as_times,
    check_order,
    format_date,
    format_span,
    index_of,
    is_dated,
    search_dates,
)
from tvgl._tables._exportable import ExportableDates
from tvgl._tables._grid import Grid, with_absent_rows
from tvgl._tables._json import decode, encode
from tvgl._tables._lengths import check_length
from tvgl._tables._output import SameContainer, date_column_of
from tvgl._tables._spacing import (
    Gap,
    check_jump,
    check_spacing,
    describe_gaps,
    describe_step,
    find_gaps,
    gap_warnings,
    has_other_spacing,
    same_days,
)
from tvgl._tables._stamps import pauses_of, stamps_of
from tvgl._tables._text_dates import is_date_text
