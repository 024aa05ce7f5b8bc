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


@pytest.mark.parametrize("header", ["Duration", "Block hours"])
def test_minutes_are_not_taken_for_hours(cli, tmp_path, header):
    parts = "part,price,tat_days,mtbr_hours\nP,1,30,900\n"
    write(tmp_path, parts=parts, flights=f"origin,destination,weekly_flights,{header}\nA,B,7,90\n")
    run = cli("allocate", tmp_path, "--budget", 5)
    assert (run.status, "block_hours (minutes)" in run.stderr) == (2, True)
    assert flights_of(tmp_path, {f"columns.flights.{header}": "block_hours (minutes)"}) == [7, pytest.approx(1.5)]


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
    first, last = load(path).tables["flights"]["period"].iloc[[0, -1]]
    weekly = load(path, {"schedule.start": first[:10], "schedule.end": last[-10:]}).tables["flights"]
    assert weekly["weekly_flights"].sum() * 162 / 7 == pytest.approx(flights)
    assert weekly["weekly_flights"] @ weekly["block_hours"] * 162 / 7 == pytest.approx(minutes / 60)


@pytest.mark.parametrize(
    ("header", "times", "hours"),
    [
        ("CRS_DEP_TIME,DEP_TIME,CRS_ARR_TIME", "0900,1030,1100", 2),
        ("CRS_DEP_TIME,DEP_TIME,ARR_TIME", "0900,1030,1200", 1.5),
        ("DepTime,CRSDepTime,ArrTime,CRSArrTime", "1030,0900,1200,1100", 2),
        ("STD,ATD,ATA", "0900,1030,1200", 1.5),
        ("STD local,STA local,ATD,ATA", "0900,1100,,", 2),
        ("STD,Arrival time", "0900,1100", 2),
    ],
)
def test_block_time_runs_between_two_times_of_one_kind(tmp_path, header, times, hours):
    write(tmp_path, flights=f"date,origin,destination,{header}\n2024-03-01,ATL,DTW,{times}\n")
    assert flights_of(tmp_path) == [7, hours]


@pytest.mark.parametrize("header", ["DEP_TIME,CRS_ARR_TIME", "ATD,STA", "STD,Actual arrival"])
def test_an_actual_time_is_not_paired_with_a_scheduled_one(tmp_path, header):
    write(tmp_path, flights=f"date,origin,destination,{header}\n2024-03-01,ATL,DTW,1030,1100\n")
    assert "one is as scheduled and one as flown" in refusal(tmp_path)


def test_the_user_can_choose_the_actual_times(tmp_path):
    write(tmp_path, flights="date,origin,destination,STD,STA,ATD,ATA\n2024-03-01,ATL,DTW,0900,1100,1030,1200\n")
    assert flights_of(tmp_path, {"columns": {"ATD": "departure", "ATA": "arrival"}}) == [7, 1.5]


@pytest.mark.parametrize(
    ("header", "cells", "weekly"),
    [
        ("Flight", ["XX1", "XX1"], 7),
        ("STD", ["0800", "0800"], 7),
        ("STD,Seats", ["0800,180", "0800,180"], 7),
        ("Flight,Line", ["XX1,1", "XX1,2"], 7),
        ("Flight,STD", ["XX1,0800", "XX2,0800"], 14),
        ("STD,Vol", ["0800,XX1", "0800,XX2"], 14),
        ("Seats", ["180", "180"], 14),
        ("Flight,Status", ["XX1,Cancelled", "XX1,Landed", "XX2,CNX"], 7),
        ("Airline,Flight,Operated by", ["XX,1,XX", "XX,2,", "XX,3,YY"], 14),
        ("Airline,Flight,Operated by", ["Example Air,1,XX", "Example Air,2,XX"], 14),
        ("Flight,Equipment", ["XX1,320", "XX2,Bus"], 7),
    ],
)
@pytest.mark.parametrize(("timing", "when"), [("date", "2024-03-01"), ("weekdays", "daily"), ("weekly_flights", 7)])
def test_a_table_counts_each_of_the_fleets_flights_once(tmp_path, header, cells, weekly, timing, when):
    rows = "".join(f"{when},A,B,2,{row}\n" for row in cells)
    write(tmp_path, flights=f"{timing},origin,destination,block_hours,{header}\n{rows}")
    assert load(tmp_path).tables["flights"]["weekly_flights"].sum() == weekly


@pytest.mark.parametrize("end", ["", "00XXX00", "9999-12-31", "31DEC2099", "UFN"])
def test_a_table_may_leave_a_period_open(tmp_path, end):
    rows = f"A,B,1,daily,2024-01-01,2024-01-28\nB,A,1,daily,2024-01-15,{end}\n"
    write(tmp_path, flights="origin,destination,block_hours,weekdays,start,end\n" + rows)
    assert flights_of(tmp_path) == [7, 1, 3.5, 1]


def test_a_list_of_shipments_is_not_taken_for_the_schedule(tmp_path):
    write(tmp_path, parts="part\nA\n", shipments="From,To,Carrier,Status\nA,B,Post,Sent\n")
    assert set(load(tmp_path).tables) == {"parts"}


@pytest.mark.parametrize(
    ("flights", "cure"),
    [
        ("Origin,Dest,Mon,Tue,Wed,Thu,Fri,Sat,Sun,Block hours\nAMS,LHR,1,1,1,0,0,0,0,1.5\n", {}),
        ("Mo,Tu,We,Th,Fr,Sa,Su,Origin,Dest,Block hours\nX,,X,,,,X,AMS,LHR,1.5\n", {}),
        ("Dep,STD,Arr,STA,Days\nAMS,0700,LHR,0730,135\n", {}),
        ("Eff From,Eff To,Freq,Dep,STD,Arr,STA\n01JAN24,28JAN24,135,AMS,0700,LHR,0730\n", {"Freq": "weekdays"}),
        ("Eff From,Eff To,Freq,Dep,STD,Arr,STA\n01JAN24,28JAN24,3,AMS,0700,LHR,0730\n", {"Freq": "weekly_flights"}),
    ],
)
def test_timetables_are_read_or_asked_about(tmp_path, flights, cure):
    write(tmp_path, parts="part,price,tat_days,mtbr_hours\nA1,9,30,1000\n", flights=flights)
    for header, name in cure.items():
        assert f'"columns.flights.{header}={name}"' in refusal(tmp_path)
    legs = load(tmp_path, {f"columns.flights.{header}": name for header, name in cure.items()}).tables["flights"]
    assert legs[["origin", "destination"]].to_numpy().tolist() == [["AMS", "LHR"]]
    assert legs[["weekly_flights", "block_hours"]].to_numpy()[0] == pytest.approx([3, 1.5])
