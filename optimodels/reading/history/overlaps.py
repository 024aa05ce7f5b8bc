"""Joins the files of one history, so that a removal that is in two of them counts once."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.reading.cells.periods import Period, period_columns, without_gaps
from optimodels.reading.cells.sheet import Remarks, Settings
from optimodels.reading.cells.units import key_of, spellings
from optimodels.reading.history.coverage import MISSED_REMOVALS, covered
from optimodels.reading.history.returns import amounts_in
from optimodels.reading.layout.tables import Read
from optimodels.reading.names import TABLE_NAMES
from optimodels.sizes import check_size
from optimodels.text import counted, listed

_CURE = "If they hold the same removals, take that time out of one. If not, copy them into one file."


class _Clash(Exception):
    """Two files cannot be joined. The argument says why, and the cure."""


def joined(reads: Sequence[Read], settings: Settings, remarks: Remarks) -> Read:
    whole = reads[0]
    files = [whole.source.file]
    # A file that is called just history may be all of it, with an old copy lying beside it.
    stands_alone = key_of(files[0].rpartition(".")[0]) in ("history", *spellings(TABLE_NAMES["history"]))
    for read in reads[1:]:
        own = Remarks(read.source.file, remarks.findings)
        try:
            if bool(period_columns(whole.frame)) != bool(period_columns(read.frame)):
                raise _Clash(f"Of this and {listed(files)}, only one has dated rows. Give both in one shape.")
            join = _join_periods if period_columns(read.frame) else _join_rows
            frame = join(whole.frame, read.frame, listed(files), own)
        except _Clash as clash:
            if stands_alone and not settings.get("tables.history"):
                own.alert(f"Ignored this file. {clash}")
                own.leave_out(read.frame.index, "at odds with another file")
            else:
                own.error(str(clash))
            continue
        files.append(read.source.file)
        source = replace(whole.source, file=listed(files), headers={**read.source.headers, **whole.source.headers})
        whole = replace(whole, frame=frame, source=source)
    if len(files) > 1:
        Remarks(None, remarks.findings).warn(f"Read {listed(files, len(files))} as one history.")
    return whole


def _join_rows(earlier: pd.DataFrame, later: pd.DataFrame, name: str, remarks: Remarks) -> pd.DataFrame:
    keys = list(earlier.columns.intersection(later.columns).intersection(["part", "station"]))
    first = max(earlier["date"].min(), later["date"].min())
    last = min(earlier["date"].max(), later["date"].max())
    both = pd.concat([earlier, later])
    is_later = np.arange(len(both)) >= len(earlier)
    shared = both["date"].between(first, last).to_numpy(copy=True)
    rows = both[[*keys, "date"]].assign(units=amounts_in(both)[:, 0], is_later=is_later).reset_index(drop=True)[shared]
    rows = rows.assign(part=rows["part"].str.casefold())

    def in_both(columns: list[str]) -> pd.Series:
        return rows.groupby(columns, dropna=False)["is_later"].transform("nunique") > 1

    rows = rows[in_both(keys)]  # files that divide the parts or the stations among them do not overlap
    if rows.empty:
        return both
    overlap = f"This and {name} both cover {first.date()} to {last.date()}"
    if not in_both([*keys, "date"]).any():
        remarks.warn(f"{overlap}. They have no removal in common, so both were counted.")
        return both
    rows["repeat"] = rows.groupby([*keys, "date", "units", "is_later"], dropna=False).cumcount()
    twice = in_both([*keys, "date", "units", "repeat"])
    if not twice[rows["is_later"]].all() and not twice[~rows["is_later"]].all():
        part = both["part"].iloc[twice.idxmin()]
        raise _Clash(f"{overlap}, and differ there, as for {part} on {rows['date'][twice.idxmin()].date()}. {_CURE}")
    copies = rows.index[twice & rows["is_later"]]
    remarks.warn(f"{overlap}. Left out {counted(len(copies), 'row')} that both have.")
    remarks.leave_out(both.index[copies], "also in another file")
    return both[~np.isin(np.arange(len(both)), copies)]


def _join_periods(earlier: pd.DataFrame, later: pd.DataFrame, name: str, remarks: Remarks) -> pd.DataFrame:
    keys = list(earlier.columns.intersection(later.columns).intersection(["part", "station"]))
    names = sorted({*period_columns(earlier), *period_columns(later)})
    periods = [Period.named(each) for each in names]
    lengths = [period.days for period in periods if period.days > 2] or [1]
    if any(one.last >= other.first for one, other in pairwise(periods)) or max(lengths) > 1.5 * min(lengths):
        raise _Clash(f"The periods of this and {name} are of different kinds. Give both by month, or both alike.")
    check_size((len(earlier) + len(later)) * len(names), "parts × months", remarks.origin, "Give a shorter history.")
    if shared := [each for each in period_columns(later) if each in earlier]:
        one, other = (frame.groupby(keys, dropna=False)[shared].sum(min_count=1) for frame in (earlier, later))
        one, other = one.align(other, join="inner")
        twice = one.notna() & other.notna()
        if (differ := twice & ~np.isclose(one, other)).any(axis=None):
            row, column = np.argwhere(differ.to_numpy())[0]
            part = differ.index.get_level_values("part")[row]
            raise _Clash(f"This and {name} both give {shared[column]} for {part}, and differ. {_CURE}")
        if twice.any(axis=None):
            remarks.warn(f"This and {name} both give {listed(twice.columns[twice.any()], 4)}, which counts once.")
            copies = later[keys].merge(twice.reset_index(), "left", on=keys)[shared].eq(True).to_numpy()
            later = later.assign(**later[shared].mask(copies))
    both = pd.concat([earlier, later])
    places = list(both.filter(["part", "station"]))
    rows = both.index[~both.duplicated(places)]
    return both.groupby(places, dropna=False, sort=False)[names].sum(min_count=1).reset_index().set_axis(rows)


def unrecorded_months(
    reads: Sequence[Read], whole: Read, settings: Settings, remarks: Remarks
) -> tuple[list[Period], list[Period]] | None:
    """The months that files of dated rows cover, and all from the first to the last, if a file is missing between."""
    if len(reads) < 2 or "date" not in whole.frame or whole.source.file == reads[0].source.file:
        return None
    spans = [covered(read.frame["date"]) for read in reads if "date" in read.frame]
    touched = {month for first, last in spans for month in pd.period_range(first, last, freq="M")}
    recorded = sorted(Period.of_months(month.year, month.month) for month in touched)
    months = without_gaps(recorded)
    missing = [month.name for month in months if month not in recorded]
    if len(missing) * len(whole.frame) <= MISSED_REMOVALS * len(recorded) or settings.get("history.blank") == "zero":
        return None
    cure = f"Add the missing file, or use {set_to('history.blank', 'zero')} if nothing was removed then."
    Remarks(whole.source.file, remarks.findings).warn(f"No file covers {listed(missing, 4)}. {cure}")
    first, last = covered(whole.frame["date"])
    return [month for month in recorded if first.date() <= month.first and month.last <= last.date()], months
