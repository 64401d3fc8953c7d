import pytest

from fogline_models.method import Refused


def values(result):
    return [value for _, _, value in result.readings]


def column(*cells, header="a", separator=";"):
    return f"time{separator}{header}\n" + "".join(f'{n}{separator}"{cell}"\n' for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    "cell", ["-1234.5", "-1234,5", "-1.234,5", "-1,234.5", "−1 234,5", "-1'234.5", "(1234.5)", "1234.5-"]
)
def test_a_number_is_read_however_it_is_spelled(read, cell):
    assert values(read(column(cell))) == [-1234.5]


def test_one_clear_number_settles_the_mark_of_the_doubtful_ones(read):
    assert values(read(column("1.234", "2,5"))) == [1234, 2.5]
    assert values(read(column("1,234", "2.5"))) == [1234, 2.5]


def test_a_comma_that_nothing_settles_names_the_flag(read):
    text = column("1,234", "2,345", separator=",")
    with pytest.raises(Refused, match="--decimal comma or --decimal point"):
        read(text)
    assert values(read(text, decimal=",")) == [1.234, 2.345]


def test_commas_in_watt_hours_or_among_whole_numbers_mark_thousands(read):
    assert values(read(column("12,345", header="Energy (Wh)", separator=","))) == [12345]
    assert values(read(column("950", "987", "1,020", separator=","))) == [950, 987, 1020]


def test_prefixes_that_change_from_cell_to_cell_are_converted(read):
    result = read(column("900 W", "1.2 kW"))
    assert values(result) == [900, 1200]
    assert result.described["a"].unit == "W"


def test_signs_of_nothing_are_no_readings(read):
    assert values(read(column("1", "", "-", "N/A", "NaN", "unavailable", "2"))) == [1, 2]


@pytest.mark.parametrize("cell", ["#DIV/0!", "inf", "1e999", "1_000", "about 5"])
def test_a_spoiled_cell_is_left_out_and_reported(read, cell):
    result = read(column("1", cell, "2"))
    assert values(result) == [1, 2]
    assert result.said(f'line 3: "{cell}"')


def test_on_and_off_make_a_switch(read):
    result = read(column("ON", "off"))
    assert values(result) == [1, 0]
    assert result.described["a"].kind == "switch"


def test_energy_is_a_counter_only_if_it_keeps_rising(read):
    rising, varying = range(40), [n % 2 for n in range(40)]
    assert read(column(*rising, header="Energy (Wh)")).described["Energy (Wh)"].kind == "counter"
    assert read(column(*varying, header="Total (Wh)")).described["Total (Wh)"].kind == "gauge"
    assert (
        read(column(*rising, header="meter/import_total")).described["meter/import_total"].kind == "counter"
    )
