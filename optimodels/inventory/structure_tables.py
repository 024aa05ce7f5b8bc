"""From ``stations.parent`` and the tables structure, repairs and repair_options to checked arrays."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from optimodels.data.instance import Instance, finding, findings_at, require, table
from optimodels.errors import Finding, nearest, raise_errors
from optimodels.inventory.fees import fees_of
from optimodels.inventory.routes import depot_routes, route_faults
from optimodels.inventory.structure import Structure, Ways
from optimodels.inventory.turnaround import is_repaired
from optimodels.kernels.probability.routes import DAYS, LEAST_SPREAD, REPAIR, SPREAD
from optimodels.schema.structure import LOCAL_REPAIR, TURNAROUND
from optimodels.text import percent
from solvers.arrays import Floats, Ints

_ROUNDED = 1e-9


def parents_of(instance: Instance, places: pd.Index) -> Ints:
    """[station]: the place that resupplies it."""
    rows = table(instance, "stations")
    parent = np.maximum(places.get_indexer(rows["parent"]), 0)
    raise_errors(
        finding(instance, "stations", f"This station resupplies itself: {way}. Leave one parent blank.", row, "parent")
        for row, way in _cycles(rows.index, np.arange(1, len(places)), parent, places, " from ")
    )
    return parent


def _links(instance: Instance, parts: pd.Index) -> tuple[Ints, Floats]:
    """[link, assembly | part], by assembly, and each link's share. A share of 0 is no link."""
    if "structure" not in instance.tables:
        return np.zeros((0, 2), np.int64), np.zeros(0)
    rows = table(instance, "structure", "assembly", "part", "share")
    assembly, inside = parts.get_indexer(rows["assembly"]), parts.get_indexer(rows["part"])
    faults = [
        finding(instance, "structure", f"This part is inside itself: {way}. Remove one of these rows.", row, "part")
        for row, way in _cycles(rows.index, assembly, inside, parts, " needs ")
    ]
    total = rows.groupby("assembly")["share"].transform("sum")
    cure = "A repair waits for one part at most, so count each repair under the part that it waits longest for."
    for row, name in rows["assembly"][total > 1 + _ROUNDED].drop_duplicates(keep="last").items():
        message = f"The shares of {name} add up to {percent(total[row])}. {cure}"
        faults.append(finding(instance, "structure", message, row, "share"))
    raise_errors(faults)
    share = (rows["share"] / total.clip(lower=1)).to_numpy(float)
    order = np.lexsort((inside, assembly))
    order = order[share[order] > 0]
    return np.column_stack([assembly, inside])[order].astype(np.int64), share[order]


def structure_of(instance: Instance, places: pd.Index, transit: Floats, routes: Floats) -> Structure:
    """``routes`` are those of the parts table."""
    parts = table(instance, "parts")
    links = _links(instance, pd.Index(parts["part"]))
    ways = _ways(instance, parts, routes)
    return Structure(transit, *links, _at_stations(instance, parts, places), ways, np.arange(len(parts)))


def own_repair_costs(instance: Instance) -> Floats:
    """[part]. They are read only where a choice or a yearly cost is made of them."""
    require(instance, "parts", "repair_cost")
    return table(instance, "parts")["repair_cost"].fillna(0.0).to_numpy(float)


def _cycles(rows: pd.Index, above: Ints, below: Ints, names: pd.Index, word: str) -> Iterator[tuple[int, str]]:
    """A row of the first cycle that these links form, if any, and the way round it in words."""
    left = np.arange(len(above))
    while len(left) > len(leading_on := left[np.isin(below[left], above[left])]):
        left = leading_on
    following = dict(zip(above[left].tolist(), left.tolist(), strict=True))
    path: list[int] = left[:1].tolist()
    while path and (link := following[int(below[path[-1]])]) not in path:
        path.append(link)
    if path:
        cycle = path[path.index(link) :]
        yield rows[cycle[0]], word.join(names[above[[*cycle, cycle[0]]]])


def _at_stations(instance: Instance, parts: pd.DataFrame, places: pd.Index) -> Floats:
    if "repairs" not in instance.tables:
        return np.full((1, len(places), 2), np.nan)
    local = np.full((len(parts), len(places), 2), np.nan)
    rows = table(instance, "repairs")
    part, place = pd.Index(parts["part"]).get_indexer(rows["part"]), places.get_indexer(rows["station"])
    rate, days = LOCAL_REPAIR
    unknown = "This is not a station. Add a stations table that lists it, or give the part's own local repair in parts."
    has_no_days = (rows[rate] > 0) & rows[days].isna() & parts[days].isna().to_numpy()[part]
    faults = findings_at(instance, "repairs", unknown, rows.index[place < 0], "station")
    faults += findings_at(
        instance, "repairs", f"A {rate} above 0 needs {days}. Fill it in.", rows.index[has_no_days], days
    )
    raise_errors(faults)
    local[part, place] = rows[[rate, days]].to_numpy(float)
    return local


def _ways(instance: Instance, parts: pd.DataFrame, routes: Floats) -> Ways:
    count = len(parts)
    own = depot_routes(parts)
    own[..., SPREAD] = routes[..., SPREAD]
    unnamed, nothing = np.full(count, "", object), np.zeros(count)
    ways = Ways(np.arange(count), unnamed, unnamed, own, np.ones(count, bool), nothing, nothing, {})
    if not len(instance.tables.get("repair_options", ())):
        return ways
    rows = table(instance, "repair_options")
    part = pd.Index(parts["part"]).get_indexer(rows["part"])
    own_cost, provider = own_repair_costs(instance), rows["provider"].fillna("").to_numpy(object)
    # A quote's fee is for the repairs too, unless it says otherwise.
    repair_cost = np.where(rows["repair_cost"].isna(), own_cost[part] * (provider == ""), rows["repair_cost"])
    quoting = set(provider) - {""}
    fees = fees_of(instance) if quoting else {}
    raise_errors(_unpriced_quotes(instance, rows))
    return Ways(
        part=np.append(ways.part, part),
        name=np.append(ways.name, rows["option"].to_numpy(object)),
        provider=np.append(ways.provider, provider),
        routes=np.concatenate([own, _of_options(instance, rows, parts.iloc[part].set_axis(rows.index), own[part])]),
        in_house=np.append(ways.in_house, rows["in_house"].to_numpy(bool)),
        repair_cost=np.append(own_cost, repair_cost),
        annual_fee=np.append(ways.annual_fee, rows["annual_fee"].to_numpy(float)),
        fees={deal: fee for deal, fee in fees.items() if deal.provider in quoting},
    )


def _unpriced_quotes(instance: Instance, rows: pd.DataFrame) -> list[Finding]:
    """A misspelt provider would otherwise repair for nothing."""
    priced = instance.tables["providers"]["provider"].tolist() if "providers" in instance.tables else []
    is_free = ~rows["provider"].isin(priced) & rows["repair_cost"].isna() & (rows["annual_fee"] == 0)
    cure = "Give the provider's fees in providers, or a repair_cost here."
    return [
        finding(instance, "repair_options", f"This quote has no price.{nearest(name, priced)} {cure}", row, "provider")
        for row, name in rows["provider"][is_free].dropna().drop_duplicates().items()
    ]


def _of_options(instance: Instance, rows: pd.DataFrame, parts: pd.DataFrame, of_parts: Floats) -> Floats:
    """A turnaround with no standard deviation of its own varies by the same share as the part's."""
    merged = rows[list(TURNAROUND)].fillna(parts[list(TURNAROUND)]).assign(tat_sd_days=rows["tat_sd_days"])
    is_discarded = rows["scrap_rate"] == 1
    for share in ("nff_rate", "local_repair_rate"):
        merged[share] = merged[share].mask(is_discarded & rows[share].isna(), 0.0)
    raise_errors([*route_faults(instance, "repair_options", merged), *_never_repaired(instance, rows, parts, merged)])
    routes = depot_routes(merged)
    routes[..., SPREAD] = of_parts[..., SPREAD]
    spread = (merged["tat_sd_days"] / routes[:, REPAIR, DAYS]).to_numpy()
    is_given = np.isfinite(spread)
    routes[is_given, REPAIR, SPREAD] = (spread * (spread >= LEAST_SPREAD))[is_given]
    return routes


def _never_repaired(instance: Instance, rows: pd.DataFrame, parts: pd.DataFrame, merged: pd.DataFrame) -> list[Finding]:
    """The parts table need not give the turnaround of a part that it scraps, and what stands in for it is no guide."""
    lacking = ~is_repaired(parts) & rows["tat_days"].isna() & is_repaired(merged)
    message = "This option repairs a part that the parts table scraps. Give its tat_days."
    return findings_at(instance, "repair_options", message, rows.index[lacking], "tat_days")
