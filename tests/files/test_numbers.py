import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from tvgl import DataWarning


def table(*cells, sep=",", title=""):
    rows = [f'2024-01-{day:02}{sep}"{cell}"{sep}7' for day, cell in enumerate(cells, 1)]
    return "\n".join([f"{title}Date{sep}A{sep}B", *rows])


@pytest.mark.parametrize("sep", [",", ";"])
@pytest.mark.parametrize("marks", [",.", ".,", " ,", "\xa0,", "\u202f,", "'.", "’."])
@pytest.mark.parametrize("money", ["{}", "{} €", "CHF {}", "R${}"])
def test_marks_and_currencies(read, prices, sep, marks, money):
    def spell(value):
        return money.format(f"{value:,.2f}".translate(str.maketrans(",.", marks)))

    assert_frame_equal(read(prices.map(spell, na_action="ignore").to_csv(sep=sep)), prices)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("(1,234.50)", -1234.5),
        ("-$3.5", -3.5),
        ("$-3.5", -3.5),
        ("($3.50)", -3.5),
        ("−3.5", -3.5),
        ("3.5-", -3.5),
        ("2.5%", 0.025),
        ("1,5E-03", 0.0015),
        ("1,234e2", 123.4),
        ("12,34,567.5", 1234567.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("0,123", 0.123),
        ("３８．５", 38.5),
    ],
)
def test_spellings(read, cell, value):
    assert read(table(cell, "-")).iloc[0, 0] == value


@pytest.mark.parametrize(
    "marker", ["", "NA", "n/a", "#N/A", "NULL", "None", "nan", "-", ".", "#DIV/0!", "—", " $-  "]
)
def test_missing_markers(read, marker):
    assert_array_equal(read(table(marker, 1.5, marker))["A"], [np.nan, 1.5, np.nan])


@pytest.mark.parametrize("cell", ["halted", "12 kg", "1.2M", "1.2.3", "(5", "<LOD", "2024-01-01"])
@pytest.mark.parametrize("row", [0, 2])
def test_text_in_a_number_column(read, cell, row):
    cells = [1.5, 1.5, 1.5]
    cells[row] = cell
    with pytest.raises(ValueError, match=f"line {row + 2}: .* in column 'A'.*na_values="):
        read(table(*cells))
    assert read(table(*cells), na_values=cell)["A"].isna().tolist() == [row == 0, False, row == 2]


def test_a_column_of_values_with_units_is_not_taken_for_remarks(read):
    with pytest.raises(ValueError, match=r"'12\*' in column 'A'"):
        read(table("12*", "13*"))


@pytest.mark.parametrize(
    ("cell", "sep", "point", "comma"), [("1,234", ",", 1234, 1.234), ("1.234", ";", 1.234, 1234)]
)
def test_ambiguous_mark(read, cell, sep, point, comma):
    with pytest.raises(ValueError, match=r"line 2.*column 'A'.*decimal='\.'.*decimal=','"):
        read(table(cell, sep=sep))
    assert read(table(cell, sep=sep), decimal=".").iloc[0, 0] == point
    assert read(table(cell, sep=sep), decimal=",").iloc[0, 0] == comma


def test_points_may_group_beside_dates_with_points(read):
    with pytest.raises(ValueError, match="decimal="):
        read("Datum\tA\tB\n04.01.2016\t1.164\t980\n")


def test_mixed_decimal_marks(read):
    with pytest.raises(ValueError, match=r"line 4: '3,5'.*one decimal mark"):
        read(table(1.5, 2.5, "3,5"))


def test_numeric_codes_for_missing(read):
    cells = (1.5, "-999.00", 2.5)
    expected = [1.5, np.nan, 2.5]
    assert_array_equal(read(table(*cells, title="Missing values: -99 or -999\n"))["A"], expected)
    assert_array_equal(read(table(*cells), na_values=[-999])["A"], expected)
    with pytest.warns(DataWarning, match="-999 in column 'A'.*kept as a number.*na_values="):
        assert read(table(*cells)).iloc[1, 0] == -999


def test_ordinary_numbers_are_not_taken_for_codes(read):
    assert read(table(12, 3, title="Missing values: 12\n")).iloc[0, 0] == 12
    assert read(table(-99, -97)).iloc[0, 0] == -99


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.floats(-90) | st.just(np.nan)),
    st.sampled_from([",.", "\t.", ";,"]),
)
def test_floats_survive_exactly(read, values, marks):
    frame = pd.DataFrame(values, pd.date_range("2024-01-01", periods=len(values))).add_prefix("x")
    text = frame.to_csv(sep=marks[0], decimal=marks[1])
    assert_array_equal(read(text, decimal=marks[1]), values)


@pytest.mark.parametrize("code", [-200, 0, 9999])
@pytest.mark.parametrize("long", [False, True])
def test_any_repeated_value_far_from_the_rest(read, prices, code, long):
    prices.iloc[[3, 11], 0] = code
    rows = prices.reset_index().melt("Date") if long else prices
    with pytest.warns(DataWarning, match=f"{code} in column 'A'.*na_values="):
        read(rows.to_csv())


def test_heavy_tails_flags_and_rain_hold_no_codes(read):
    rng = np.random.default_rng(0)
    shape = (200, 30)
    rain = rng.exponential(5, shape) * (rng.random(shape) < 0.3)
    values = np.hstack([rng.standard_t(3, shape), rng.integers(2, size=shape), rain]).round(1)
    assert_array_equal(read(pd.DataFrame(values).add_prefix("x").to_csv()), values)
