"""One self-contained HTML page about a backtest. It is drawn here, and needs no script."""

from tvgl.portfolio._page._write import write_page
