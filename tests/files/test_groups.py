import pandas as pd
import pytest

from tvgl import DataWarning
from tvgl._files import read_groups


@pytest.mark.parametrize("header", [False, ["symbol", "sector"], ["Security", "GICS Sector"]])
@pytest.mark.parametrize("sep", [",", ";", "\t"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_spellings(path, header, sep, encoding):
    groups = {"COIN": "Banks, regional", "NA": "Health Care", "0700": "NA"}
    pd.DataFrame(groups.items()).to_csv(
        path, header=header, index=False, sep=sep, encoding=encoding
    )
    assert read_groups(path).to_dict() == groups


def test_title_and_row_numbers(path):
    path.write_text('Sectors\n\n"","symbol","sector"\n"1","A","x"\n"2","B","y"\n')
    assert read_groups(path).to_dict() == {"A": "x", "B": "y"}


def test_a_row_of_headings_above_the_header(path):
    path.write_text("Who,Details,\nsymbol,town,sector\nA,Avalon,x\n")
    assert read_groups(path).to_dict() == {"A": "x"}


def test_blank_group(path):
    path.write_text("A,1\nB,\n")
    with pytest.warns(DataWarning, match="left out 'B'"):
        assert read_groups(path).to_dict() == {"A": "1"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,x\nA,y\n", "line 2: 'A' is in both 'x' and 'y'"),
        ("A,x\nB,y,z\n", "line 2: expected a name and a group"),
        ("symbol,town,floor\nA,x,y\n", "named 'group'"),
        ("A\nB\n", "no rows of a name and a group"),
    ],
)
def test_flawed_tables(path, text, message):
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        read_groups(path)


def test_real_sectors(shared):
    path = shared / "data/sp500_sectors.csv"
    expected = pd.read_csv(path, index_col=0, keep_default_na=False)["sector"]
    assert read_groups(path).to_dict() == expected.to_dict()


@pytest.mark.parametrize("kind", ["csv", "excel", "parquet"])
def test_further_columns_in_any_format(path, kind):
    pytest.importorskip({"csv": "csv", "excel": "openpyxl", "parquet": "pyarrow"}[kind])
    columns = {"Company": ["a", "b"], "Industry": "i", "Sector": ["x", "y"], "Ticker": ["A", 7203]}
    with path.open("wb") as file:
        getattr(pd.DataFrame(columns).astype(str), f"to_{kind}")(file)
    assert read_groups(path).to_dict() == {"A": "x", "7203": "y"}


def test_the_sheet_with_the_groups(path, prices):
    pytest.importorskip("openpyxl")
    with path.open("wb") as file, pd.ExcelWriter(file) as book:
        prices.to_excel(book, sheet_name="Prices")
        pd.DataFrame({"symbol": [7203], "sector": [1]}).to_excel(book, sheet_name="Sectors")
    assert read_groups(path).to_dict() == {"7203": "1"}
