import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from tests.cli.helpers import FIT, PRICES, outputs
from tvgl._analysis import _folder
from tvgl.cli import _output, main

KILLED = """
import os, sys
from tvgl.cli import main
replace = os.replace
os.replace = lambda old, new: os._exit(9) if str(new).endswith("model.npz") else replace(old, new)
main(sys.argv[1:])
"""


@pytest.fixture
def whole(run):
    """The results of all rows. The folder is left with the first 70."""
    run(FIT)
    expected = outputs("out")
    PRICES[:70].to_csv("prices.csv")
    PRICES[70:].to_csv("long.csv")
    PRICES[70:72].to_csv("short.csv")
    run(FIT)
    return expected


def names():
    return set(os.listdir("out")) - {".tvgl.lock"}


def test_the_second_of_two_updates_waits(whole, monkeypatch):
    statuses = []
    second = threading.Thread(target=lambda: statuses.append(main(["update", "out", "short.csv"])))
    write, is_waiting = _folder.Folder.write, threading.Event()

    def write_once_the_second_has_come(folder, results):
        if not second.is_alive():
            second.start()
            assert is_waiting.wait(60)
        return write(folder, results)

    monkeypatch.setattr(_folder.Folder, "write", write_once_the_second_has_come)
    monkeypatch.setattr(_output, "say", lambda *_: is_waiting.set())
    assert main(["update", "out", "long.csv"]) == 0
    second.join()
    assert statuses == [0]
    assert outputs("out") == whole


def test_the_run_after_a_kill_restores_the_folder(run, whole):
    before, files = outputs("out"), names()
    killed = subprocess.run([sys.executable, "-c", KILLED, "update", "out", "long.csv"])
    assert killed.returncode == 9
    assert outputs("out") == whole
    assert names() > files
    assert "restored" in run("update out prices.csv")[1]
    assert (outputs("out"), names()) == (before, files)
    run("update out long.csv")
    assert outputs("out") == whole


@pytest.mark.parametrize("name", ["clusters.csv", "report.html"])
def test_the_run_after_a_failed_write_restores_the_folder(run, whole, monkeypatch, name):
    before, files, replace = outputs("out"), names(), os.replace

    def fail(old, new):
        if Path(new).name == name:
            raise OSError(28, "No space left on device")
        replace(old, new)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", fail)
        assert run("update out long.csv")[0] == 1
    assert run("update out nothing.csv")[0] == 1
    assert (outputs("out"), names()) == (before, files)
