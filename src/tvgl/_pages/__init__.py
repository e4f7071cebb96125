"""HTML pages without scripts, and their line charts. The backtest and the monitor write them."""

from tvgl._pages._charts import key, line_chart, round_ticks, spread, text
from tvgl._pages._write import write_static_page
