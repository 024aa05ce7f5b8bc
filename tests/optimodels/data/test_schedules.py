import datetime
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimodels import load
from optimodels.data.flying import flying_of
from tests.inputs import refusal, write


def flights_of(path, settings=None):
    return load(path, settings).tables["flights"][["weekly_flights", "block_hours"]].to_numpy().ravel().tolist()


def leg(period="01JAN2414JAN24", days="1 3    ", rate=" ", fleet="733", by=" ", number=41):
    times = "DZA23302330+0300  RUN02300230+0400  "
    return f"3 XX {number:4}0101J{period}{days}{rate}{times}{fleet}".ljust(148) + by.ljust(52)


def ssim(folder, *legs, mode="L", joint="\n"):
    records = ["1AIRLINE STANDARD SCHEDULE DATA SET".ljust(200), f"2{mode}XX".ljust(200), *legs]
    (folder / "summer.ssim").write_text(joint.join(records))
    return folder


def test_dated_legs_become_flights_a_week_of_their_mean_length(tmp_path):
    rows = "Date,From,To,Block time,Cancelled\n2024-01-01,A,B,1:30,0\n2024-01-14,A,B,2:30,0\n2024-01-09,A,B,9:00,1\n"
    assert flights_of(write(tmp_path, flights=rows)) == [1, 2]


def test_the_time_between_two_extracts_does_not_count(tmp_path):
    days = [f"2024-{month}-{day:02}" for month in ("01", "05") for day in range(8, 15)]
    write(tmp_path, flights="date,origin,destination,block_hours\n" + "".join(f"{day},A,B,2\n" for day in days))
    assert flights_of(tmp_path) == [7, 2]


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("departure,arrival", "1830,0630"),  # local to New York and London
        ("STD (UTC),STA (UTC)", "23:30,06:30+1"),
        ("departure,arrival", "6:30 PM,630"),
        ("departure,arrival", "2024-01-15T18:30-05:00,2024-01-16T06:30Z"),
        ("departure,arrival,departure_offset,arrival_offset", "18:30,12:00,-5,+05:30"),
    ],
)
def test_block_time_allows_for_time_zones_and_midnight(tmp_path, header, times):
    write(tmp_path, flights=f"date,origin,destination,{header}\n2024-01-15,JFK,LHR,{times}\n")
    assert flights_of(tmp_path)[1] == 7


def test_local_times_follow_summer_time(tmp_path):
    """In mid-March New York has changed its clocks, and London has not."""
    write(tmp_path, flights="date,origin,destination,STD,STA\n2024-03-15,JFK,LHR,18:30,06:30\n")
    assert flights_of(tmp_path)[1] == 8


def test_local_times_at_an_unknown_place_are_refused(tmp_path):
    write(tmp_path, flights="date,origin,destination,STD,STA\n2024-03-15,JFK,Home,18:30,06:30\n")
    assert "value 'Home': The time zone" in refusal(tmp_path)


def test_minutes_are_not_taken_for_hours(tmp_path):
    write(tmp_path, flights="origin,destination,weekly_flights,Duration\nA,B,7,90\n")
    assert "block_hours (minutes)" in refusal(tmp_path)
    assert flights_of(tmp_path, {"columns.Duration": "block_hours (minutes)"}) == [7, pytest.approx(1.5)]


@pytest.mark.parametrize("days", ["135", "1.3.5..", "1-3-5--", "1010100", "M.W.F..", "Mon Wed Fri", "X2467", "Fri-Sun"])
def test_weekdays_are_read_however_they_are_written(tmp_path, days):
    assert flights_of(write(tmp_path, flights=f"origin,destination,Days,block_hours\nA,B,{days},1\n")) == [3, 1]


@pytest.mark.parametrize("joint", ["\n", "\r\n", ""])
def test_an_ssim_file_is_a_schedule(tmp_path, joint):
    assert flights_of(ssim(tmp_path, leg(), leg(by="L"), leg(fleet="BUS"), joint=joint)) == [2, 2]


def test_ssim_times_in_utc_need_no_offset(tmp_path):
    assert flights_of(ssim(tmp_path, leg(), mode="U")) == [2, 3]


def test_an_open_ended_period_lasts_as_long_as_the_others(tmp_path):
    assert flights_of(ssim(tmp_path, leg(), leg(period="01JAN2400XXX00", number=42))) == [4, 2]


def test_several_aircraft_types_can_be_one_fleet(tmp_path):
    ssim(write(tmp_path, fleets="fleet,aircraft\n737,3\n"), leg(), leg(fleet="735"))
    assert "summer.ssim, row 4, column fleet, value '735'" in refusal(tmp_path)
    write(tmp_path, fleets="fleet,aircraft,aircraft_types\n737,3,733 735\n")
    assert load(tmp_path).tables["flights"]["fleet"].tolist() == ["737", "737"]


@given(st.integers(0, 20), st.integers(40, 90), st.sets(st.integers(1, 7), min_size=1), st.integers(1, 2))
def test_flights_in_a_period_match_a_count_day_by_day(tmp_path_factory, first, last, weekdays, every):
    days = [datetime.date(2024, 1, 1) + datetime.timedelta(n) for n in range(first, last + 1)]
    start, end = datetime.date(2024, 1, 10), datetime.date(2024, 3, 5)
    flown = [day for n, day in enumerate(days) if day.isoweekday() in weekdays and n // 7 % every == 0]
    marks = "".join(str(day) if day in weekdays else " " for day in range(1, 8))
    folder = ssim(tmp_path_factory.mktemp("s"), leg(f"{days[0]:%d%b%y}{days[-1]:%d%b%y}".upper(), marks, str(every)))
    weekly = flights_of(folder, {"schedule": {"start": start, "end": end}})[0]
    assert weekly * 8 == pytest.approx(sum(start <= day <= end for day in flown))


@pytest.mark.parametrize(
    ("name", "week", "hours"), [("january", "01", [284_018, 193_945]), ("may", "05", [345_551, 246_122])]
)
def test_the_raw_airtran_weeks_give_the_hours_of_their_instances(outside_data, tmp_path, name, week, hours):
    clean = outside_data / f"airtran-{name}"
    for table in ("stations", "fleets"):
        shutil.copyfile(clean / f"{table}.csv", tmp_path / f"{table}.csv")
    shutil.copyfile(outside_data / f"raw/airtran-week-2008-{week}.csv", tmp_path / "flights.csv")
    raw = flying_of(load(tmp_path), []).hours
    assert raw.sum(axis=0) == pytest.approx(hours, rel=1e-4)
    assert raw == pytest.approx(flying_of(load(clean), []).hours, rel=1e-3)


def test_the_sample_ssim_file_matches_a_count_day_by_day(outside_data):
    path, flights, minutes = outside_data / "raw/sample.ssim", 0, 0

    def utc(clock, offset):
        return datetime.datetime.strptime(clock + offset, "%H%M%z")

    for line in (line for line in path.read_text().splitlines() if line[0] == "3" and line[148] not in "LZ"):
        start, end = (datetime.datetime.strptime(line[at : at + 7], "%d%b%y") for at in (14, 21))
        days = [start + datetime.timedelta(n) for n in range((end - start).days + 1)]
        count = sum(str(day.isoweekday()) in line[28:35] for day in days)
        flights += count
        minutes += count * (utc(line[57:61], line[65:70]) - utc(line[43:47], line[47:52])).seconds / 60
    weekly = load(path).tables["flights"]
    assert weekly["weekly_flights"].sum() * 162 / 7 == pytest.approx(flights)
    assert weekly["weekly_flights"] @ weekly["block_hours"] * 162 / 7 == pytest.approx(minutes / 60)
