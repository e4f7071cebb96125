import html
import json
import re
import shutil
import subprocess

import pytest

WATCHER = "<script>const errors = []; onerror = (message) => errors.push(message);</script>"
# The driver does only what a user can: it works the controls, and reads the page.
DRIVER = """<pre id="answer"></pre><script>{
const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((element) => element.textContent);
const lines = (selector) =>
  all(selector).flatMap((path) => path.getAttribute("d").split("M").slice(1));
const click = (element, at) =>
  element.dispatchEvent(new MouseEvent("click", { bubbles: true, ...at }));
const enter = (selector, value) => {
  one(selector).value = value;
  for (const type of ["input", "change"]) one(selector).dispatchEvent(new Event(type));
};
let value = null;
addEventListener("load", () => {
  try { value = (() => { STEPS })(); } catch (error) { errors.push(String(error)); }
  one("#answer").textContent = JSON.stringify({ errors, value });
});
}</script>"""


@pytest.fixture(scope="session")
def browse(tmp_path_factory):
    """Open a report in headless Chromium, run some JavaScript, and give what that returns."""
    browser = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if browser is None:
        pytest.skip("Chromium is not installed")
    folder = tmp_path_factory.mktemp("browser")

    def run(report, steps):
        page = report.read_text(encoding="utf-8").replace("<body>", f"<body>{WATCHER}", 1)
        copy = folder / "page.html"
        copy.write_text(page + DRIVER.replace("STEPS", steps), encoding="utf-8")
        command = [
            browser,
            "--headless",
            "--no-sandbox",  # which does not start as root, as in a container
            "--disable-gpu",
            "--force-prefers-reduced-motion",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--window-size=1300,900",
            f"--user-data-dir={folder / 'profile'}",
            "--dump-dom",
            copy.as_uri(),
        ]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
        found = re.search(r'<pre id="answer">(.+?)</pre>', done.stdout, re.DOTALL)
        assert found, done.stderr
        answer = json.loads(html.unescape(found[1]))
        assert answer["errors"] == []
        return answer["value"]

    return run


@pytest.fixture(scope="session")
def data_of():
    """Give the data inside a report."""

    def read(report):
        page = report.read_text(encoding="utf-8")
        return json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])

    return read
