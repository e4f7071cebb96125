import tvgl

STEPS = """
const [first, second] = all("iframe").map((frame) => frame.contentDocument);
const state = (page) => ({
  title: page.querySelector("h1").textContent,
  frame: page.querySelector("#slider").value,
  nodes: page.querySelectorAll(".node").length,
  selected: page.querySelector("#node-name")?.textContent ?? null,
});
const work = (page, selector, value) => {
  page.querySelector(selector).value = value;
  for (const type of ["input", "change"])
    page.querySelector(selector).dispatchEvent(new Event(type));
};
const before = [state(first), state(second)];
work(first, "#slider", 1);
work(first, "#search", "S07");
const between = [state(first), state(second)];
work(second, "#slider", 0);
return {
  before, between, after: [state(first), state(second)],
  own: [one("#slider").textContent, getComputedStyle(document.body).fontFamily],
  width: first.querySelector("#network").getBoundingClientRect().width,
};
"""


def test_two_reports_in_a_notebook_leave_each_other_and_the_page_alone(market, browse, tmp_path):
    titles = ['"></iframe><b>one', "two &amp; 'more'"]
    tables = market.returns, market.returns.iloc[:600, :18]
    cells = [
        tvgl.analyze(table, n_clusters=3, title=title)._repr_html_()
        for table, title in zip(tables, titles, strict=True)
    ]
    notebook = tmp_path / "notebook.html"
    head = '<meta charset="utf-8"><style>body { font-family: cursive }</style>'
    notebook.write_text(f'{head}<body><p id="slider">mine</p>{"".join(cells)}', encoding="utf-8")
    seen = browse(notebook, STEPS)

    first, second = seen["before"]
    assert [first["title"], second["title"]] == titles
    assert (first["nodes"], second["nodes"]) == (24, 18)
    worked = first | {"frame": "1", "selected": "S07"}
    assert seen["between"] == [worked, second]
    assert second["frame"] != "0"
    assert seen["after"] == [worked, second | {"frame": "0"}]
    assert seen["own"] == ["mine", "cursive"]
    assert seen["width"] > 300
