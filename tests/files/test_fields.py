import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from tvgl import DataWarning


@pytest.fixture
def quotes(prices):
    fields = {"Open": prices + 1, "Close": prices + 2, "Adj Close": prices, "Volume": prices * 9}
    return pd.concat(fields, axis=1, names=["Price", "Ticker"])


def long(prices, symbol="symbol", value="close"):
    return prices.reset_index().melt("Date", var_name=symbol, value_name=value)


def stacked(quotes):
    return pd.concat({name: quotes.xs(name, axis=1, level=1) for name in quotes["Open"]})


@pytest.mark.parametrize(
    "write",
    [
        lambda quotes: quotes.to_csv(),
        lambda quotes: quotes.swaplevel(axis=1).sort_index(axis=1).to_csv(),
        lambda quotes: quotes.rename_axis(index=None, columns=[None, None]).to_csv(),
        lambda quotes: quotes.reset_index().to_csv(index=False),
        lambda quotes: quotes.set_axis([f"{f}_{s}" for f, s in quotes], axis=1).to_csv(),
        lambda quotes: quotes.set_axis([f"{s}.{f}" for f, s in quotes], axis=1).to_csv(),
        lambda quotes: quotes.set_axis([str(pair) for pair in quotes], axis=1).to_csv(),
        lambda quotes: stacked(quotes).rename_axis(["TICKER", "DATE"]).to_csv(),
    ],
)
@pytest.mark.parametrize("n_rows", [1, 30])
def test_adjusted_close_then_close_then_the_option(read, prices, quotes, write, n_rows):
    prices, quotes = prices.iloc[:n_rows], quotes.iloc[:n_rows]
    with pytest.warns(DataWarning, match="took 'Adj Close'.*field="):
        frame = read(write(quotes))
    assert_frame_equal(frame, prices)
    assert frame.attrs["field"] == "Adj Close"
    with pytest.warns(DataWarning, match="took 'Close'"):
        assert_frame_equal(read(write(quotes.drop(columns="Adj Close", level=0))), prices + 2)
    assert_frame_equal(read(write(quotes), field="OPEN"), prices + 1)
    with pytest.raises(ValueError, match=r"no field 'bid'.*'Open'"):
        read(write(quotes), field="bid")


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize("symbol", ["A", "NA", "7203", "LOW"])
def test_two_header_rows_for_one_symbol(read, prices, quotes, swap, symbol):
    one = quotes.loc[:, (slice(None), ["A"])].rename(columns={"A": symbol})
    frame = read((one.swaplevel(axis=1) if swap else one).to_csv(), field="adj_close")
    assert_frame_equal(frame, prices[["A"]].set_axis([symbol], axis=1))


def test_two_header_rows_for_one_field(read, prices, quotes):
    assert_frame_equal(read(quotes[["Adj Close"]].to_csv()), prices)


def test_quotes_of_one_symbol(read, prices, quotes):
    with pytest.warns(DataWarning, match="took 'Adj Close'"):
        frame = read(quotes.xs("A", axis=1, level=1).to_csv())
    assert_array_equal(frame, prices[["A"]])


def test_a_lone_adjusted_close_is_no_symbol_and_field(read):
    assert list(read("Date,Adj Close\n2024-01-02,1")) == ["Adj Close"]


def test_tickers_spelled_like_fields(read):
    assert list(read("Date,OPEN,LOW,A\n2024-01-02,1,2,3")) == ["OPEN", "LOW", "A"]


def test_symbol_that_lacks_the_field(read, prices, quotes):
    with pytest.warns(DataWarning, match="left out 'BLK'"):
        frame = read(quotes.drop(columns=("Open", "BLK")).to_csv(), field="Open")
    assert_frame_equal(frame, prices[["A", "NA"]] + 1)


def test_fields_that_are_not_prices(read, prices):
    both = pd.concat({"wind": prices, "rain": prices + 1}, axis=1)
    for text in (both.to_csv(), long(prices, "station", "wind").eval("rain = wind + 1").to_csv()):
        with pytest.raises(ValueError, match=r"'wind', 'rain'.*field"):
            read(text)
        assert_frame_equal(read(text, field="rain"), prices + 1)


@pytest.mark.parametrize("names", [("symbol", "close"), ("Ticker", "PRICE"), ("Aktie", "Kurs")])
@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2], [2, 1, 0]])
@pytest.mark.parametrize("header", [True, False])
def test_long_table_in_any_order(read, prices, names, order, header):
    rows = long(prices, *names).dropna().sample(frac=1, random_state=0).iloc[:, order]
    assert_frame_equal(read(rows.to_csv(index=False, header=header)), prices)


def test_long_table_with_spaces_after_separators(read, prices):
    assert_frame_equal(read(long(prices).to_csv(index=False).replace(",", ", ")), prices)


@pytest.mark.parametrize("symbol", ["NA", "0700", "ABT"])
def test_long_table_of_one_row(read, symbol):
    assert read(f"date,symbol,close\n2024-01-02,{symbol},5").to_dict("list") == {symbol: [5]}


def test_long_table_with_numbered_sensors_and_steps(read):
    frame = read("step,sensor,value\n1,10,0.5\n1,11,1.5\n2,11,2.5")
    assert list(frame) == ["10", "11"]
    assert_array_equal(frame, [[0.5, 1.5], [np.nan, 2.5]])


def test_duplicates_in_a_long_table(read):
    text = "date,symbol,close\n2024-01-02,A,1\n2024-01-02,B,2\n2024-01-02,A,3"
    with pytest.raises(ValueError, match=r"line 4: 2024-01-02 for 'A' .* line 2.*duplicates="):
        read(text)
    with pytest.warns(DataWarning, match="left out 1 row"):
        assert read(text, duplicates="last").to_dict("list") == {"A": [3], "B": [2]}


@pytest.mark.parametrize("other", ["abt", "ABT.", "ＡＢＴ"])
def test_symbol_spelled_in_two_ways(read, other):
    with pytest.warns(DataWarning, match="line 3.*different series"):
        frame = read(f"date,symbol,close\n2024-01-02,ABT,1\n2024-01-03,{other},2")
    assert set(frame) == {"ABT", other}


def test_composed_and_decomposed_accents_are_one_symbol(read):
    frame = read("date,symbol,close\n2024-01-02,Nestl\xe9,1\n2024-01-03,Nestle\u0301,2")
    assert frame.to_dict("list") == {"Nestl\xe9": [1, 2]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,symbol,close\n2024-01-02,A,1\n2024-01-02,,2", "line 3: column 'symbol' is empty"),
        ("symbol,close\nA,1\nB,2", "no dates.*date_column"),
    ],
)
def test_incomplete_long_tables(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_flawed_close_is_not_replaced_by_another_field(read):
    with pytest.raises(ValueError, match="'halted' in column 'close'"):
        read("date,symbol,close,volume\n2024-01-02,A,halted,5")


@pytest.mark.parametrize("names", [["temp_high", "temp_low"], ["door_open", "valve_open"]])
def test_names_that_end_like_fields(read, names):
    assert list(read(",".join(["Date", *names]) + "\n2024-01-02,1,0")) == names
