"""Joins the rows of a part that a list has several times: under each ATA chapter, fleet, plant or serial number."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from optimodels.errors import Finding
from optimodels.reading.cells.sheet import Remarks
from optimodels.reading.cells.units import key_of
from optimodels.reading.layout.tables import Read, Tables
from optimodels.reading.parts.terms import ALTERNATES, OWNED, texts_of, with_more_rows
from optimodels.reading.stock.doubts import OF_STORES
from optimodels.schema.outlook import AWAY
from optimodels.text import counted, listed

_POSITION = re.compile(r"^ata|ata$|chapter|position|^pos$|zone|^fin$|figure|^fig|^ipc|^csn|system|^nha|assembly")
_PLACE = re.compile(
    r"^(plant|plnt|werks|station|stn|base|site|location|warehouse|store|storeroom|valarea|valuationarea)$"
)
_STRICTEST = ("window_days", "mel", "essentiality", "criticality")  # the least of each is the most demanding
_MTBRS = ("mtbr_hours", "mtbr_cycles")


def with_repeats_joined(tables: Tables, findings: list[Finding]) -> Tables:
    """Rows that no other column tells apart are left as they are, to be refused as repeats."""
    parts = tables.get("parts")
    if parts is None or not (parts.frame["part"].dropna().duplicated()).any():
        return dict(tables)
    frame = parts.frame
    rows = frame[frame["part"].duplicated(keep=False) & frame["part"].notna()]
    marks = pd.DataFrame({column.header: texts_of(column) for column in parts.source.unread}, frame.index)
    if "fleet" in frame:
        marks[parts.source.headers.get("fleet", "fleet")] = frame["fleet"]
    marks = marks.loc[rows.index].fillna("")
    alike = pd.concat([rows["part"], marks], axis=1, ignore_index=True).duplicated()
    rows = rows[~rows["part"].isin(rows["part"][alike])]
    if rows.empty:
        return dict(tables)
    joiner = _Joiner(parts, rows, marks.loc[rows.index], Remarks(parts.source.file, findings))
    if "stations" in tables:
        joiner.refuse_demand_by_place()
    joined = pd.concat([frame.drop(rows.index), joiner.joined()]).sort_index()
    result = {**tables, "parts": parts.with_frame(joined)}
    given = tables["fitment"].frame["part"] if "fitment" in tables else ()
    return with_more_rows(result, "fitment", joiner.fitment(given)) if "fleets" in tables else result


class _Joiner:
    """``rows`` are those of the repeated parts, and ``marks`` the other columns, which tell them apart."""

    def __init__(self, parts: Read, rows: pd.DataFrame, marks: pd.DataFrame, remarks: Remarks) -> None:
        self.rows = rows
        self.parts = parts
        self.remarks = remarks
        self.part = rows["part"]
        self.fleet = rows["fleet"].fillna("") if "fleet" in rows else pd.Series("", rows.index)
        self.differing = [header for header in marks if (marks[header].groupby(self.part).nunique() > 1).any()]
        self.position, self.place, self.shelf = (self._told_by(marks, kind) for kind in (_POSITION, _PLACE, OF_STORES))
        self.qpa = rows["qpa"].fillna(1.0) if "qpa" in rows else pd.Series(1.0, rows.index)

    def joined(self) -> pd.DataFrame:
        """One row for each part, numbered as its first."""
        columns = {name: self._column(name) for name in self.rows.columns.drop("part")}
        fitted = self._fitted().groupby(level=0).max()
        if "qpa" in self.rows or (fitted > 1).any():
            columns["qpa"] = fitted
        first = self.part.drop_duplicates()
        frame = pd.DataFrame(columns, pd.Index(first)).set_axis(first.index).assign(part=first)
        words = f"Joined {counted(len(self.rows), 'row')} into {counted(len(first), 'part')}"
        example = f"{first.iloc[0]} has a qpa of {fitted[first.iloc[0]]:g}"
        if "annual_demand" in frame and pd.notna(demand := frame["annual_demand"].iloc[0]):
            example += f" and an annual_demand of {demand:g}"
        self.remarks.warn(f"{words}, as they differ in {listed(map(repr, self.differing))}. {example}.", first.index[0])
        return frame

    def fitment(self, given: Collection[str]) -> pd.DataFrame:
        """Rows for the parts that have more units on one fleet than on another, unless those are ``given``."""
        fitted = self._fitted().rename("qpa").rename_axis(["part", "fleet"]).reset_index()
        uneven = fitted[(fitted.groupby("part")["qpa"].transform("nunique") > 1) & ~fitted["part"].isin(given)]
        first_rows = pd.Series(self.rows.index, self.part).groupby(level=0).first()
        return uneven.set_axis(first_rows[uneven["part"]].to_numpy())

    def refuse_demand_by_place(self) -> None:
        if "annual_demand" in self.rows and self.place.any():
            cure = "Put it in a table demand, with part, station and annual_demand, and list each part once."
            message = f"This is demand at several places, which would be lost by adding it up. {cure}"
            self.remarks.error(message, column=self.parts.source.headers["annual_demand"])

    def _fitted(self) -> pd.Series:
        """Units on an aircraft, by part and fleet."""
        return self._agreed("qpa", self.qpa, [self.fleet, self.position]).groupby(level=[0, 1]).sum()

    def _column(self, name: str) -> pd.Series:
        values = self.rows[name]
        groups = values.groupby(self.part)
        if name == "fleet":  # a blank is every fleet
            return groups.agg(lambda fleets: np.nan if fleets.hasnans else ", ".join(fleets.unique())).astype("str")
        if name in ("description", "qpa", ALTERNATES):
            return groups.first()
        if name == "recommended":  # a list gives it in one row, or repeats it
            return groups.max()
        if name in _STRICTEST:
            return groups.min()
        if name == "annual_demand":
            return self._demand(values)
        if name in (OWNED, "on_hand", *AWAY):
            return self._agreed(name, values, [self.place, self.shelf]).groupby(level=0).sum(min_count=1)
        if name in _MTBRS:  # the mean rate of the part's units
            own = self._agreed(name, values, [self.position])
            units = self.qpa.groupby([self.part, self.position]).first().where(own.notna())
            return units.groupby(level=0).sum(min_count=1) / (units / own).groupby(level=0).sum(min_count=1)
        return self._agreed(name, values, [])

    def _demand(self, values: pd.Series) -> pd.Series:
        """Lists give either each row's own removals, or the part's total on every row."""
        own = self._agreed("annual_demand", values, [self.fleet, self.position, self.place])
        groups = own.groupby(level=0)
        several = (groups.count() > 1) & (groups.max() > 0)
        if several.any() and (groups.nunique()[several] == 1).all():
            rows = self.rows.index[self.part.isin(several.index[several]) & self.part.duplicated()]
            cure = "Put the part's whole demand in its first row, and leave the others blank."
            message = f"Each row of this part has the same demand, which may be its own or the part's total. {cure}"
            self._refuse("annual_demand", rows, values, message)
        return groups.sum(min_count=1)

    def _agreed(self, name: str, values: pd.Series, by: list[pd.Series]) -> pd.Series:
        """The one value of each part and whatever else it is grouped ``by``."""
        groups = values.groupby([self.part, *by])
        differs = values.notna() & (values != groups.transform("first"))
        message = f"An earlier row of this part has another {name}. Write the one to plan with in all of its rows."
        if name not in AWAY and (name != OWNED or "on_hand" not in self.rows):
            self._refuse(name, self.rows.index[differs], values, message)
        return groups.first()

    def _refuse(self, name: str, rows: pd.Index, values: pd.Series, message: str) -> None:
        self.remarks.about(name).refuse(self.parts.column(name, values), values.index.isin(rows), message)

    def _told_by(self, marks: pd.DataFrame, headers: re.Pattern[str]) -> pd.Series:
        """The columns of such headers as one, which is '' if there are none."""
        columns = marks[[name for name in self.differing if headers.search(key_of(name))]]
        return pd.Series(["\t".join(texts) for texts in columns.to_numpy()], marks.index, dtype=object)
