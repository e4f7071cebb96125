import pytest

from tests.cli.helpers import PRICES
from tvgl.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in a folder that holds prices.csv; give its status, output and messages."""
    monkeypatch.chdir(tmp_path)
    PRICES.to_csv("prices.csv")

    def run(command):
        try:
            status = main(command.split() if isinstance(command, str) else command)
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
