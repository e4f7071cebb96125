"""The page of the states over time, their graphs, and the edges that set each apart."""

from html import escape
from pathlib import Path

import pandas as pd

from tvgl._pages import text, write_static_page
from tvgl._states import GraphStates, visits_of
from tvgl._tables import format_span
from tvgl._utils import counted, listing
from tvgl.plot import color, steady_positions

_MOST_TOLD, _MOST_DRAWN, _MOST_NAMED = 10, 1500, 60  # edges, edges and nodes
_STATE = """<h2><span style="color:{color}">■</span> {finding}</h2>
<div style="display:flex;flex-wrap:wrap;gap:8px 32px"><svg viewBox="-30 -20 500 360" role="img"
aria-label="The state's graph" style="flex:3 1 420px;max-height:460px" font-size="9"
text-anchor="middle">{marks}</svg>{table}</div>"""
_APART = """<div class="scroller" style="flex:2 1 280px"><h3>The edges that set it apart</h3>{}
<p class="quiet">They are drawn in colour, and dashed if they are weaker here than elsewhere. A
negative weight joins series that move against each other.</p></div>"""


def findings(model: GraphStates) -> list[str]:
    """Return a sentence on the whole, and one for each state if there are several."""
    visits = pd.concat(tables := visits_of(model))
    total = visits["rows"].sum()
    rows = counted(total, "row") + (f" of {len(tables)} tables" if tables[1:] else "")
    if model.n_states_ == 1:
        return [f"There is one state: a single network describes all {rows}."]
    return [f"There are {model.n_states_} states in {rows}."] + [
        f"State {state} has {stays.sum() / total:.0%} of the rows, in "
        f"{counted(len(stays), 'visit')}, with a mean stay of {stays.mean():,.0f} rows."
        for state, stays in visits.groupby("state")["rows"]
    ]


def write_states_page(
    path: Path, model: GraphStates, names: list[str], notes: list[str], edges: pd.DataFrame
) -> None:
    """Write the page. A node has one place in all states, so that their graphs can be compared."""
    (whole, *parts), items = findings(model), "".join(f"<li>{escape(n)}</li>" for n in notes)
    strips = "".join(map(_strip, names, visits_of(model)))
    cards = [f'<h2>{whole}</h2><div class="strips">{strips}</div><ul id="notes">{items}</ul>']
    layout = steady_positions(model.graphs_[:1], 440 / 330)
    page, seats = layout.pages[0], layout.seating[0]
    tiles = page.tiles[page.seat_tiles[seats]]
    points = ((tiles[:, :2] + page.seats[seats] * tiles[:, 2:]) * [440, 330]).round()
    places = {node: f"{x} {y}" for node, (x, y) in zip(model.graphs_[0].nodes, points, strict=True)}
    for state, own in edges.drop(columns="state").groupby(edges["state"]):
        apart = own.loc[(own.weight - own.elsewhere).abs().dropna().nlargest(_MOST_TOLD).index]
        table = _APART.format(apart.to_html(index=False, border=0, float_format="{:z.2f}".format))
        marks, finding = _marks(own, apart, places, state), parts[state] if parts else "Its graph"
        table = table if parts else ""
        cards.append(_STATE.format(color=color(state), finding=finding, marks=marks, table=table))
    body = "\n".join(f'<section class="card">{card}</section>' for card in cards)
    write_static_page(path, f"States of {listing(names, 2)}", f"{len(places):,} series", body)


def _strip(name: str, visits: pd.DataFrame) -> str:
    marks = "".join(
        f'<rect x="{v.start}" width="{v.rows}" height="1" fill="{color(v.state)}"><title>State '
        f"{v.state}, {escape(format_span(v.since, v.until))}</title></rect>"
        for v in visits.itertuples()
    )
    return (
        f'<span class="asset">{text(name)}</span><svg viewBox="0 0 {visits.rows.sum()} 1" '
        f'preserveAspectRatio="none">{marks}</svg><span class="quiet" style="max-width:30vw">'
        f"{escape(format_span(visits.since.iloc[0], visits.until.iloc[-1]))}</span>"
    )


def _marks(edges: pd.DataFrame, apart: pd.DataFrame, places: dict[str, str], state: int) -> str:
    marks, named = [], {*apart.source, *apart.target}
    heaviest = edges.weight.abs().nlargest(_MOST_DRAWN).index
    for at in [*heaviest.difference(apart.index), *apart.index]:
        source, target, weight, elsewhere = edges.loc[at]
        style = f'stroke="#9aa3ad" stroke-width="{4 * abs(weight):.2f}"'
        if at in apart.index:
            dashes = 4 * int(abs(weight) < abs(elsewhere))
            style = f'stroke="{color(state)}" stroke-width="2.5" stroke-dasharray="{dashes}"'
        marks.append(f'<path d="M{places[source]}L{places[target]}" {style}/>')
    for node, place in places.items():
        label = text(node[:12]) * (node in named or len(places) <= _MOST_NAMED)
        dot = f'<title>{text(node)}</title><circle r="2.5"/><text y="-6">{label}</text>'
        marks.append(f'<g transform="translate({place})">{dot}</g>')
    return "".join(marks)
