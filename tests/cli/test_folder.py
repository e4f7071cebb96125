import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from tests.cli.helpers import FIT, PRICES, outputs
from tvgl import TimeVaryingGraph
from tvgl._intake import Folder
from tvgl.cli import _messages, main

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
    write, is_waiting = Folder.writing, threading.Event()

    def write_once_the_second_has_come(folder):
        if not second.is_alive():
            second.start()
            assert is_waiting.wait(60)
        return write(folder)

    monkeypatch.setattr(Folder, "writing", write_once_the_second_has_come)
    monkeypatch.setattr(_messages, "say", lambda *_: is_waiting.set())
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


@pytest.fixture
def stepped(run):
    """The same with frames that overlap, so that an update leaves earlier frames alone."""
    run(f"{FIT} --step 7")
    expected = outputs("out")
    PRICES[:90].to_csv("prices.csv")
    PRICES[90:].to_csv("long.csv")
    run(f"{FIT} --step 7")
    return expected


def test_an_update_appends_to_the_tables(run, stepped):
    tables = [Path("out", name) for name in ("edges.csv", "clusters.csv", "frames.csv")]
    files = [table.stat().st_ino for table in tables]
    run("update out long.csv")
    assert [table.stat().st_ino for table in tables] == files
    assert outputs("out") == stepped


@pytest.mark.parametrize(
    "spoil",
    [
        Path.unlink,
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:500]),
        lambda path: path.write_bytes(path.read_bytes() + b"7,2020"),
        lambda path: path.write_bytes(path.read_bytes().replace(b"\r", b"")),
        lambda path: path.write_bytes(path.read_bytes().replace(b"weight", b"w")),
    ],
    ids=["gone", "empty", "cut", "longer", "other line ends", "other header"],
)
def test_a_table_that_is_not_as_it_was_left_is_mended(run, stepped, spoil):
    spoil(Path("out", "edges.csv"))
    run("update out long.csv")
    assert outputs("out") == stepped


@pytest.mark.parametrize("n_writes", range(4))
def test_an_update_that_stops_between_its_tables_loses_nothing(run, stepped, n_writes, monkeypatch):
    before, sync, calls = outputs("out"), os.fsync, iter(range(99))

    def interrupted(descriptor):
        if next(calls) == n_writes:
            raise KeyboardInterrupt
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", interrupted)
        assert run("update out long.csv")[0] == 130
    run("update out prices.csv")
    assert outputs("out") == before
    run("update out long.csv")
    assert outputs("out") == stepped


def test_a_redirected_run_says_how_far_it_is(run, monkeypatch):
    said, solve = threading.Semaphore(0), TimeVaryingGraph._solve

    def slowly(*arguments):
        while said.acquire(blocking=False):
            pass
        assert all(said.acquire(timeout=60) for _ in range(2))
        return solve(*arguments)

    assert "progress" not in run(FIT)[2]
    monkeypatch.setattr(_messages, "_SECONDS_PER_LINE", 0.05)
    monkeypatch.setattr(_messages, "print", lambda *a, **k: (print(*a, **k), said.release()), False)
    monkeypatch.setattr(TimeVaryingGraph, "_solve", slowly)
    assert "tvgl: progress: Fitting, 1 of 3 frame(s) done after" in run(FIT)[2]


@pytest.mark.skipif(os.name != "posix", reason="needs a umask")
def test_colleagues_can_share_the_lock(tmp_path):
    before = os.umask(0o002)
    try:
        with Folder(tmp_path).writing():
            assert (tmp_path / ".tvgl.lock").stat().st_mode & 0o777 == 0o664
    finally:
        os.umask(before)
