import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimodels import load
from optimodels.reading.cells.sheet import LeftOut, Remarks
from optimodels.reading.files.ssim import ssim_sheet
from optimodels.reading.shapes import read_sheet
from tests.inputs import refusal, remarks

JUNE = "01JUN2628JUN26"


def leg(number=1, period=JUNE, days="1234567", service="J", fleet="320", owner="", by=" ", airline="XX", suffix=" "):
    record = f"3{suffix}{airline} {number:4}0101{service}{period}{days} LHR07500800+0100  CDG10151025+0200  {fleet}"
    return (record.ljust(128) + owner).ljust(148) + by


def segment(number, element, data):
    return f"4 XX {number:4}0101J".ljust(28) + f"AB{element}LHRCDG{data}"


def carrier(*legs, mode="L", valid="01JUN2631MAY27", airline="XX"):
    return [f"2{mode}{airline}".ljust(14) + valid, *legs, f"5 {airline}".ljust(193) + "E"]


def text_of(records, joint="\n"):
    """Numbered, and padded with zeros, as a scheduling system writes it."""
    records = ["1AIRLINE STANDARD SCHEDULE DATA SET", *records]
    numbered = [f"{record:194}{at:06}" for at, record in enumerate(records, start=1)]
    return joint.join([numbered[0], *["0" * 200] * 4, *numbered[1:], "0" * 200])


@pytest.fixture
def save(tmp_path):
    def saved(records, encoding="utf-8"):
        path = tmp_path / "summer.ssim"
        path.write_bytes((records if isinstance(records, str) else text_of(records)).encode(encoding))
        return path

    return saved


def weekly(path, chosen=None):
    return load(path, chosen).tables["flights"]["weekly_flights"].tolist()


def left_out(records):
    sheet = ssim_sheet(text_of(records), found := Remarks("summer.ssim"))
    read_sheet("flights", sheet, {}, {}, found)
    return {each.message: each.count for each in found.findings if isinstance(each, LeftOut)}


def test_an_open_period_reaches_as_far_as_the_schedule_is_valid(save):
    path = save(carrier(leg(1, "01JUN2600XXX00"), leg(2, "01SEP2600XXX00", fleet="321")))
    assert weekly(path) == [7, 7, 7]
    assert load(path).tables["flights"]["period"].unique().tolist() == [
        "2026-06-01 to 2026-08-31",
        "2026-09-01 to 2027-05-31",
    ]
    path = save(carrier(leg(1, "00XXX0028JUN26"), leg(2, "15JUN2628JUN26", fleet="321")))
    assert weekly(path) == [7, 3.5]


@pytest.mark.parametrize("valid", ["00XXX0000XXX00", "", "01JAN2001JAN20", "01JAN3001JAN30"])
@pytest.mark.parametrize("period", ["00XXX0000XXX00", "00XXX0028JUN26", "01JUN2600XXX00"])
def test_an_open_period_is_read_without_a_validity_that_helps(save, valid, period):
    assert weekly(save(carrier(leg(period=period), valid=valid))) == [7]


def test_every_leg_that_the_fleet_does_not_fly_is_left_out_and_counted(save):
    records = carrier(
        *(leg(1), segment(1, "010", "YY  100"), leg(1)),
        *(leg(2, by="L", owner="YY"), leg(3, by="Z"), leg(4), segment(4, "050", "YY  400")),
        *(leg(5, by="S", owner="YY"), leg(6, by="X")),
        *(leg(7, service="U", fleet="XYZ"), leg(8, service="V"), leg(9, fleet="BUS")),
    )
    assert weekly(save(records)) == [7]
    reasons = {"code shares": 3, "flown by other airlines": 2, "by road, rail or water": 3, "duplicates": 1}
    assert left_out(records) == reasons


def test_a_filter_on_the_operator_brings_wet_leases_back(save):
    path = save(carrier(leg(1), leg(2, by="S", owner="YY"), leg(3, by="X"), segment(3, "127", "/LITTLE AIR")))
    assert '"keep.flights.operator=XX,YY,LITTLE AIR"' in remarks(load(path))
    assert weekly(path, {"keep.flights.operator": "XX,YY,LITTLE AIR"}) == [21]
    assert weekly(path, {"keep.flights.operator": "YY"}) == [7]


def test_the_schedule_of_an_airline_that_flies_only_for_another_is_counted(save):
    assert weekly(save(carrier(leg(1, by="S", owner="YY"), leg(2, by="S", owner="YY")))) == [14]


def test_a_flight_with_a_suffix_is_another_flight(save):
    assert weekly(save(carrier(leg(1), leg(1, suffix="Z")))) == [14]


def test_each_carrier_has_its_own_time_mode(save):
    path = save([*carrier(leg()), *carrier(leg(airline="YY", fleet="738"), mode="U", airline="YY")])
    assert load(path).tables["flights"]["block_hours"].tolist() == [1.25, 2.25]
    assert "the legs of 2 airlines" in remarks(load(path))
    assert weekly(path, {"keep.flights.carrier": "YY"}) == [7]


def test_a_long_pause_does_not_count_unless_the_period_is_chosen(save):
    path = save(carrier(leg(1), leg(2, "07DEC2607DEC26", "1      ")))
    assert weekly(path) == [7]
    assert weekly(path, {"schedule.start": "2026-06-01", "schedule.end": "2027-05-31"}) == pytest.approx([29 * 7 / 365])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("records_a_line", [1, 5, 100])
def test_records_are_found_however_the_lines_end(save, records_a_line, encoding):
    text = text_of(carrier(leg(1), leg(2), valid=JUNE + "01MAY26Été"), joint="")
    lines = [text[at : at + 200 * records_a_line] for at in range(0, len(text), 200 * records_a_line)]
    assert weekly(save("\r\n".join(lines) + "\r\n\x1a", encoding)) == [14]


@pytest.mark.parametrize("joint", ["\n", ""])
def test_a_file_cut_anywhere_before_its_trailer_is_refused(save, joint):
    text = text_of(carrier(leg(1), leg(2), segment(2, "050", "YY  200")), joint)
    for end in range(150, text.index("5 XX"), 97):
        assert "again" in refusal(save(text[:end]))


def test_a_whole_file_with_no_trailer_has_a_cure(save):
    text = text_of(carrier(leg())[:-1])
    assert "add a last line that holds just 5" in refusal(save(text))
    assert weekly(save(text + "\n5")) == [7]


def test_a_leg_out_of_line_is_not_passed_over(save):
    assert "row 8: This leg's record is cut short or out of line" in refusal(save(carrier(leg(1), " " + leg(2))))


PATTERNS = st.tuples(st.integers(1, 2), st.integers(0, 30), st.integers(6, 30), st.sets(st.integers(1, 7), min_size=1))


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(PATTERNS, min_size=1, max_size=5))
def test_a_flight_counts_once_a_day_however_its_periods_overlap(tmp_path_factory, patterns):
    legs = []
    flown = set()
    for number, first, length, weekdays in patterns:
        days = [datetime.date(2026, 6, 1) + datetime.timedelta(first + n) for n in range(length + 1)]
        flown |= {(number, day) for day in days if day.isoweekday() in weekdays}
        marks = "".join(str(day) if day in weekdays else " " for day in range(1, 8))
        legs.append(leg(number, f"{days[0]:%d%b%y}{days[-1]:%d%b%y}".upper(), marks))
    path = tmp_path_factory.mktemp("ssim") / "summer.ssim"
    path.write_text(text_of(carrier(*legs)))
    ten_weeks = {"schedule.start": "2026-06-01", "schedule.end": "2026-08-09"}
    assert weekly(path, ten_weeks) == pytest.approx([len(flown) / 10])
