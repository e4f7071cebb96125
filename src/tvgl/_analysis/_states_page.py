"""The page of the states over time, their graphs, and the edges that set each apart."""

from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from tvgl._model import Frame
from tvgl._pages import text, write_static_page
from tvgl._states import GraphStates, visits_of
from tvgl._tables import format_span
from tvgl._utils import Floats, listing
from tvgl.plot import color, steady_positions

_MOST_TOLD, _MOST_DRAWN, _MOST_NAMED = 10, 1500, 60  # edges, edges and nodes
_SIZE = 500, 360


def write_states_page(
    path: Path,
    model: GraphStates,
    names: list[str],
    findings: list[str],
    notes: list[str],
    edges: pd.DataFrame,
) -> None:
    """Write the page. ``findings`` has a sentence on the whole, and then one for each state."""
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    legend = "".join(f"<li>{_swatch(state)}State {state}</li>" for state in range(model.n_states_))
    cards = [
        f'<h2>{escape(findings[0])}</h2><ul id="notes">{items}</ul>',
        f'<h2>States over time</h2><ul class="legend" style="margin:4px 0">{legend}</ul>'
        f'<div class="strips">{_strips(model, names)}</div>',
    ]
    # A node has one place in all states, so that their pictures can be compared.
    fullest = max(model.graphs_, key=lambda frame: ((frame.labels >= 0).sum(), -frame.start))
    layout = steady_positions([fullest], _SIZE[0] / _SIZE[1])
    page, seats = layout.pages[0], layout.seating[0]
    tiles = page.tiles[page.seat_tiles[seats]]
    places = (0.05 + 0.9 * (tiles[:, :2] + page.seats[seats] * tiles[:, 2:])) * _SIZE
    for state, frame in enumerate(model.graphs_):
        own = edges[edges["state"] == state].eval("weight = weight * sign")
        apart = own.loc[
            (own["weight"] - own["elsewhere"]).abs().dropna().nlargest(_MOST_TOLD).index
        ]
        cards.append(
            f"<h2>{_swatch(state)}State {state}</h2><p>{''.join(findings[1:][state : state + 1])}</p>"
            '<div style="display:flex;flex-wrap:wrap;gap:8px 32px">'
            f"{_network(frame, places, state, apart)}{_table(apart)}</div>"
        )
    body = "\n".join(f'<section class="card">{card}</section>' for card in cards)
    write_static_page(path, f"States of {listing(names, 2)}", f"{len(places):,} series", body)


def _swatch(state: int) -> str:
    return f'<span style="color:{color(state)}">■</span> '


def _strips(model: GraphStates, names: list[str]) -> str:
    strips = []
    for name, (visits, dates) in zip(names, visits_of(model), strict=True):
        marks = "".join(
            f'<rect x="{start}" width="{rows}" height="1" fill="{color(state)}"><title>State '
            f"{state}, {escape(format_span(dates[start], dates[start + rows - 1]))}</title></rect>"
            for state, start, rows in visits.to_numpy().tolist()
        )
        strips.append(
            f'<span class="asset">{text(name)}</span><svg viewBox="0 0 {len(dates)} 1" role="img" '
            f'aria-label="States over time" preserveAspectRatio="none">{marks}</svg>'
            f'<span class="quiet" style="max-width:35vw">{escape(format_span(*dates[[0, -1]]))}</span>'
        )
    return "".join(strips)


def _network(frame: Frame, places: Floats, state: int, apart: pd.DataFrame) -> str:
    def line(source: object, target: object, style: str) -> str:
        (x, y), (u, v) = (places[frame.nodes.get_loc(node)] for node in (source, target))
        return f'<path d="M{x:.0f} {y:.0f}L{u:.0f} {v:.0f}" {style}/>'

    marks = [
        line(source, target, f'stroke="#9aa3ad" stroke-width="{4 * weight:.2f}"')
        for source, target, weight, *_ in frame.edges().nlargest(_MOST_DRAWN, "weight").values
    ]
    for edge in apart.itertuples():
        dashes = "4 4" if abs(edge.weight) < abs(edge.elsewhere) else "none"
        style = f'stroke="{color(state)}" stroke-width="2.5" stroke-dasharray="{dashes}"'
        marks.append(line(edge.source, edge.target, style))
    named = {*apart["source"], *apart["target"]} if len(places) > _MOST_NAMED else {*frame.nodes}
    radius = min(4, 40 / np.sqrt(len(places)))
    for node, (x, y) in zip(frame.nodes, places.round(), strict=True):
        marks.append(
            f'<circle cx="{x}" cy="{y}" r="{radius:.1f}"><title>{text(node)}</title></circle>'
        )
        marks += [f'<text x="{x}" y="{y - 7}">{text(str(node)[:12])}</text>'] * (node in named)
    return (
        f'<svg viewBox="0 0 {_SIZE[0]} {_SIZE[1]}" role="img" aria-label="The graph of state '
        f'{state}" style="flex:3 1 420px;max-height:460px" font-size="9" text-anchor="middle">'
        f"{''.join(marks)}</svg>"
    )


def _table(apart: pd.DataFrame) -> str:
    rows = "".join(
        f"<tr><th>{text(edge.source)} – {text(edge.target)}</th><td>{edge.weight:z.2f}</td>"
        f"<td>{edge.elsewhere:z.2f}</td></tr>"
        for edge in apart.itertuples()
    )
    return bool(rows) * (
        '<div class="scroller" style="flex:2 1 280px"><h3>The edges that set it apart</h3><table>'
        f"<tr><th>Edge</th><th>Weight</th><th>In other states</th></tr>{rows}</table>"
        '<p class="quiet">They are drawn in colour, and dashed if they are weaker in this state. '
        "A negative weight joins series that move against each other.</p></div>"
    )
