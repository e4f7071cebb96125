import bz2
import gzip
import io
import lzma
import pickle
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from tvgl import DataWarning, read_table


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for number, data in enumerate(members):
            archive.writestr(f"{number}.csv", data)
    return buffer.getvalue()


def saved(write, *args, **options):
    buffer = io.BytesIO()
    write(buffer, *args, **options)
    return buffer.getvalue()


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def fields(prices):
    return pd.concat({"Open": prices + 1, "Close": prices}, axis=1, names=["Price", "Ticker"])


def test_every_sample_file_reads_as_the_clean_one(shared):
    expected = pd.read_csv(shared / "files/clean.csv", index_col=0, parse_dates=True)
    samples = sorted((shared / "files").iterdir())
    assert len(samples) > 1
    for sample in samples:
        frame = read_table(sample, field="close" if sample.stem == "yfinance" else None)
        assert_frame_equal(frame, expected, check_exact=True, obj=sample.name)


@pytest.mark.parametrize("name", ["sp500_prices.csv", "crypto_prices.csv"])
def test_real_prices_read_as_pandas_reads_them(shared, name):
    expected = pd.read_csv(shared / "data" / name, index_col=0, parse_dates=True)
    assert_frame_equal(read_table(shared / "data" / name), expected, check_names=False)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compression_is_found_from_the_content(read, prices, pack):
    data = pack(prices.to_csv().encode())
    assert_frame_equal(read(data), prices)
    with pytest.raises(ValueError, match="cannot be unpacked"):
        read(data[:-30])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_and_line_ends(read, prices, encoding, line_end):
    prices = prices.rename(columns={"A": "Nestlé 株"})
    assert_frame_equal(read(prices.to_csv(lineterminator=line_end).encode(encoding)), prices)


def test_western_code_page_warns_only_if_a_name_depends_on_it(read):
    assert read("Date;A\n2024-01-02;1,50 €\n".encode("cp1252")).iloc[0, 0] == 1.5
    with pytest.warns(DataWarning, match="line 1.*Windows-1252.*encoding="):
        assert list(read("Date,Nestlé\n2024-01-02,1\n".encode("cp1252"))) == ["Nestlé"]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Газпром", "cp1251"), ("贵州茅台", "gbk"), ("トヨタ自動車", "cp932")]
)
def test_other_code_pages_must_be_named(read, name, encoding):
    data = f"Date,{name}\n2024-01-02,1\n".encode(encoding)
    with pytest.raises(ValueError, match=r"line 1.*encoding="):
        read(data)
    assert list(read(data, encoding=encoding)) == [name]


def test_one_stray_byte_does_not_garble_utf8_names(read):
    with pytest.raises(ValueError, match=r"line 3.*not UTF-8"):
        read("Date,Nestlé,Hermès\n2024-01-02,1,2\n".encode() + b"\xe9")


@pytest.mark.parametrize("sep", [",", ";", "\t", "|", " "])
@pytest.mark.parametrize("quoting", [0, 1])
def test_separators_and_quotes(read, prices, sep, quoting):
    assert_frame_equal(read(prices.to_csv(sep=sep, quoting=quoting, na_rep="NaN")), prices)


def test_unusual_separator_is_declared_or_named(read, prices):
    text = prices.to_csv(sep="~")
    assert_frame_equal(read("sep=~\n" + text), prices)
    assert_frame_equal(read(text, sep="~"), prices)
    with pytest.raises(ValueError, match="sep="):
        read(text)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"Date,A,B\n", "header but no rows.*Export it again"),
        (b'{"a": {"b": 1}, "c": ', "damaged JSON"),
        (b"Date,A\n2024-01-02,1\0\n", "line 2: a zero byte"),
        (pickle.dumps(np.ones(3)), "binary format"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls"),
        (zipped(b"1", b"2"), "archive of 2 files"),
        (saved(np.save, np.array([{}])), "never unpickled"),
        (saved(np.save, np.ones((9, 9)))[:-8], "damaged"),
        (saved(np.save, np.ones((2, 2, 2))), r"shape \(2, 2, 2\)"),
        (saved(np.save, np.ones((2, 2), complex)), "complex128"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_files_that_hold_no_table(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_npy(read, prices):
    frame = read(saved(np.save, prices.to_numpy()))
    assert_frame_equal(frame, pd.DataFrame(prices.to_numpy(), columns=["0", "1", "2"]))
    assert_array_equal(read(saved(np.save, np.arange(3))), [[0.0], [1.0], [2.0]])
    assert_frame_equal(read(saved(np.save, prices.to_records())), prices)


@pytest.mark.parametrize(
    "arrange",
    [
        lambda prices: prices,
        lambda prices: prices.reset_index().iloc[::-1],
        lambda prices: prices.tz_localize("Asia/Tokyo").astype("Float64"),
        lambda prices: prices.set_axis(prices.index.date),
        lambda prices: prices.reset_index().melt("Date", var_name="symbol"),
        lambda prices: prices.reset_index().melt("Date").set_index(["variable", "Date"]),
    ],
)
def test_parquet(read, prices, arrange):
    pytest.importorskip("pyarrow")
    data = arrange(prices).to_parquet()
    assert_frame_equal(read(data), prices)
    with pytest.raises(ValueError, match="damaged Parquet"):
        read(data[:-30])


def test_two_levels_of_columns_in_parquet_and_merged_cells(read, prices):
    pytest.importorskip("pyarrow")
    pytest.importorskip("openpyxl")
    for frame in (fields(prices), fields(prices).swaplevel(axis=1).sort_index(axis=1)):
        assert_frame_equal(read(frame.to_parquet(), field="close"), prices)
        assert_frame_equal(read(saved(frame.to_excel), field="close"), prices)


def test_workbook_with_a_margin_and_a_title(read, prices):
    rows = [[None, date, *values] for date, values in prices.iterrows()]
    data = workbook(Notes=[["Read me"]], Prices=[["Closes"], [], [None, "Date", *prices], *rows])
    assert_frame_equal(read(data), prices)


def test_several_sheets(read):
    data = workbook(One=[["A", "B"], [1, 2]], Two=[["Date", 7203, 6758], ["2024-01-02", 3, 4]])
    with pytest.raises(ValueError, match=r"'One', 'Two'.*sheet='One'"):
        read(data)
    with pytest.raises(ValueError, match="no sheet 'Three'"):
        read(data, sheet="Three")
    assert read(data, sheet="Two").to_dict("list") == {"7203": [3], "6758": [4]}


def test_stored_numbers_ignore_the_decimal_mark_of_text_cells(read):
    assert_array_equal(read(workbook(S=[["A", "B"], [1.234, "2,5"]])), [[1.234, 2.5]])


def test_formula_without_a_result_is_reported(read):
    with pytest.warns(DataWarning, match="line 3: 1 formula"):
        frame = read(workbook(S=[["A", "B"], [1, 2], [3, "=A3*2"]]))
    assert_array_equal(frame, [[1, 2], [3, np.nan]])


def test_missing_extra_is_named(read, monkeypatch):
    data = workbook(S=[[1, 2]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match="excel"):
        read(data)


def test_very_wide_table(read):
    names = [f"s{number}" for number in range(200_000)]
    rows = [f"2024-01-0{day}" + f",{day}.5" * len(names) for day in (2, 3)]
    frame = read("\n".join([",".join(["Date", *names]), *rows]))
    assert list(frame) == names
    assert_array_equal(frame.iloc[:, -1], [2.5, 3.5])
