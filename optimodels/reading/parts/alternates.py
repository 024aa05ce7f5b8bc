"""Superseded and interchangeable part numbers, which are planned under one number."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from optimodels.caller import set_to
from optimodels.errors import Finding
from optimodels.reading.cells.sheet import Remarks
from optimodels.reading.layout.tables import Tables
from optimodels.reading.parts.terms import ALTERNATES, OWNED, REPLACED_BY, with_more_rows
from optimodels.schema.outlook import AWAY
from optimodels.text import counted, listed

_ADD_UP = ("annual_demand", "on_hand", "recommended", OWNED, *AWAY)
_SOURCES = ["annual_demand", "mtbr_hours", "mtbr_cycles"]
_OWN_PARTS = ("alternates", "parts", "consumables")  # their part is not a reference to the parts table


def with_alternates_joined(tables: Tables, findings: list[Finding]) -> Tables:
    """Every table with each number replaced by the last of its chain."""
    result = _with_links_of_parts(tables)
    links = result.get("alternates")
    if links is None or "parts" not in result:
        return result
    remarks = Remarks(links.source.file, findings)
    if REPLACED_BY not in links.frame:
        cure = f"Add it, or name it with {set_to('columns.alternates.HEADER', REPLACED_BY)}."
        remarks.error(f"The column {REPLACED_BY} is missing. {cure}", column=REPLACED_BY)
        return result
    parts = result["parts"]
    heads = heads_of(links.frame, parts.frame["part"], remarks)
    if "demand" in result:
        _check_demand_table(result["demand"].frame, parts.frame, heads, remarks)
    result["parts"] = parts.with_frame(_joined_parts(parts.frame, heads, remarks))
    for name, read in result.items():
        if name not in _OWN_PARTS and "part" in read.frame:
            result[name] = read.with_frame(_joined_rows(name, read.frame, heads))
            names = read.frame["part"].dropna().unique()
            if changes := [f"{old} under {new}" for old in names if (new := heads.get(old.casefold(), old)) != old]:
                Remarks(read.source.file, findings).note(f"Counted {listed(changes, 3)}.")
    if (structure := result.get("structure")) and "assembly" in structure.frame:
        assemblies = renamed(structure.frame["assembly"], heads)
        result["structure"] = structure.with_frame(structure.frame.assign(assembly=assemblies))
    return result


def _with_links_of_parts(tables: Tables) -> Tables:
    """A parts list may name a part's successor or its alternates itself.

    A successor that it does not list changes nothing in the plan.
    """
    parts = tables.get("parts")
    if parts is None or {REPLACED_BY, ALTERNATES}.isdisjoint(parts.frame):
        return dict(tables)
    frame = parts.frame.reindex(columns=["part", REPLACED_BY, ALTERNATES]).astype("str")
    succeeded = frame.loc[frame[REPLACED_BY].str.casefold().isin(frame["part"].str.casefold()), ["part", REPLACED_BY]]
    links = pd.concat([succeeded, _alternates_in(frame.dropna(subset=ALTERNATES))])
    rest = parts.frame.drop(columns=[REPLACED_BY, ALTERNATES], errors="ignore")
    return with_more_rows({**tables, "parts": parts.with_frame(rest)}, "alternates", links)


def _alternates_in(frame: pd.DataFrame) -> pd.DataFrame:
    """A link from each number in a cell to the row's part. Words such as Yes and None are no numbers."""
    numbers = frame[ALTERNATES].str.split(r"\s*[,;\n]\s*", regex=True)
    links = pd.DataFrame({"part": numbers, REPLACED_BY: frame["part"]}).explode("part").astype("str")
    links = links[links["part"].str.contains(r"\d.|.\d") & (links["part"] != links[REPLACED_BY])]
    # A stand-in for two parts does not make them one.
    return links[~links["part"].duplicated(keep=False) | links["part"].isin(frame["part"])]


def heads_of(links: pd.DataFrame, parts: pd.Series, remarks: Remarks) -> dict[str, str]:
    """The number under which each is planned, by its lower case. Chains with no part in ``parts`` are left alone.

    A chain may end in a circle of interchangeable numbers, or in several numbers. Then the one in ``parts`` is taken.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = links.dropna(subset=["part", REPLACED_BY])
    if links.empty:
        return {}
    spelt = pd.concat([links["part"], links[REPLACED_BY]], ignore_index=True)
    codes, keys = pd.factorize(spelt.str.casefold())
    old, new = np.split(codes, 2)
    graph = coo_array((np.ones(len(old)), (old, new)), shape=(len(keys), len(keys)))
    chain = connected_components(graph, connection="weak")[1]
    circle = connected_components(graph, connection="strong")[1]
    in_parts = pd.Series(np.arange(len(parts)), parts.str.casefold().to_numpy()).groupby(level=0).first().reindex(keys)
    numbers = pd.DataFrame({"key": keys, "chain": chain, "circle": circle, "order": in_parts.to_numpy()})
    numbers["name"] = spelt.groupby(codes).first()
    is_listed = numbers["order"].notna()
    numbers.loc[is_listed, "name"] = parts.to_numpy()[numbers["order"][is_listed].astype(int)]
    numbers = numbers[numbers["chain"].isin(chain[is_listed])]

    leads_on = circle[old][circle[old] != circle[new]]
    ends = numbers[~numbers["circle"].isin(leads_on)].sort_values("order", kind="stable").drop_duplicates("circle")
    ends = ends[ends["order"].notna() | ~ends["chain"].isin(ends["chain"][ends["order"].notna()])]
    forks = ends[ends["chain"].duplicated(keep=False)]
    for forked, rivals in forks.groupby("chain"):
        if rivals["order"].notna().any() or is_listed[chain == forked].sum() > 1:
            cure = "Add a row that says which replaces the other; if they are not one part, remove a row."
            row = links.index[chain[old] == forked][0]
            remarks.error(f"This chain ends in {listed(rivals['name'])}. {cure}", row, REPLACED_BY)
    # One listed part with several alternates, none of them listed, keeps its own number.
    own = numbers[numbers["chain"].isin(forks["chain"])].sort_values("order", kind="stable")
    head = pd.concat([own, ends]).drop_duplicates("chain").set_index("chain")["name"]
    return dict(zip(numbers["key"], numbers["chain"].map(head), strict=True))


def renamed(names: pd.Series, heads: Mapping[str, str]) -> pd.Series:
    codes, distinct = pd.factorize(names)
    changed = pd.array([heads.get(name.casefold(), name) for name in distinct], "str")
    return pd.Series(changed.take(codes, allow_fill=True), names.index)


def _joined_parts(frame: pd.DataFrame, heads: Mapping[str, str], remarks: Remarks) -> pd.DataFrame:
    """The last number's own row has the say, and the others fill its blanks. Demand and stock add up."""
    head = renamed(frame["part"], heads)
    is_old = (head != frame["part"]) & head.notna()
    if not is_old.any() or frame["part"].dropna().duplicated().any():  # repeats are refused as they stand
        return frame
    rows = frame[head.isin(head[is_old])]
    rows = rows.iloc[np.argsort(is_old[rows.index].to_numpy(), kind="stable")]
    groups = rows.drop(columns="part").groupby(head[rows.index], sort=False)
    joined = groups.first()
    for name in joined.columns.intersection(_ADD_UP):
        joined[name] = groups[name].sum(min_count=1)
    if "fleet" in joined:
        joined["fleet"] = groups["fleet"].agg(lambda fleets: np.nan if fleets.hasnans else ", ".join(fleets.unique()))
    first = rows[~head[rows.index].duplicated()]
    # An MTBR covers all the fitted units, whichever number they bear, and an older number's demand must not oust it.
    given = first.reindex(columns=_SOURCES).notna()
    if "annual_demand" in joined:
        joined.loc[(~given["annual_demand"] & given.any(axis=1)).to_numpy(), "annual_demand"] = np.nan
    examples = listed([f"{old} under {new}" for old, new in zip(frame["part"][is_old], head[is_old], strict=True)], 3)
    remarks.note(f"Planned {counted(int(is_old.sum()), 'listed part')} under another number: {examples}.")
    joined = joined.rename_axis("part").reset_index().set_axis(first.index).astype(frame.dtypes)
    return pd.concat([frame.drop(rows.index), joined[frame.columns]]).sort_index()


def _joined_rows(table: str, frame: pd.DataFrame, heads: Mapping[str, str]) -> pd.DataFrame:
    """Stock and removals add up later. Of other rows for one place or fleet, the last number's own holds."""
    head = renamed(frame["part"], heads)
    key = {"demand": "station", "fitment": "fleet", "limits": "station", "levels_in_force": "station"}.get(table)
    keys = [head, *([frame[key].str.casefold().fillna("")] if key in frame else [])]
    result = frame.assign(part=head)
    if key is None or pd.concat([frame["part"], *keys[1:]], axis=1).duplicated().any():
        return result
    if table == "demand":
        result["annual_demand"] = frame["annual_demand"].groupby(keys).transform("sum")
    order = np.argsort((head != frame["part"]).to_numpy(), kind="stable")
    return result.iloc[np.sort(order[~pd.concat(keys, axis=1).iloc[order].duplicated().to_numpy()])]


def _check_demand_table(demand: pd.DataFrame, parts: pd.DataFrame, heads: Mapping[str, str], remarks: Remarks) -> None:
    """Rows of the demand table would oust the annual_demand of the other numbers of their chain."""
    if "annual_demand" not in parts:
        return
    head = renamed(parts["part"], heads)
    has_rows = parts["part"].str.casefold().isin(demand["part"].str.casefold())
    shared = head.duplicated(keep=False) & head.isin(renamed(demand["part"], heads))
    for name in parts["part"][shared & ~has_rows & (parts["annual_demand"] > 0)]:
        message = f"{name} has its demand in the parts table, and a number that it is joined with in the demand table."
        remarks.error(f"{message} Give both in the demand table.", value=name)
