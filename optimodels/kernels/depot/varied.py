"""The steps of ``echelons.py`` where what is due in is not Poisson. Otherwise none of them is compiled."""

import numpy as np

from optimodels.kernels.depot.batches import owes_all_to, tabulate_batches
from optimodels.kernels.depot.pipelines import (
    DEPOT_MEAN,
    EARLY,
    IN_REACH,
    RATE_FACTOR,
    ROAD,
    SCENARIO_CHANCE,
    STEP,
    SURE,
    THINNING,
    WEIGHT,
    WINDOW,
    Pipelines,
    copy_terms,
    first_depot_route,
    part_rate,
)
from optimodels.kernels.depot.tables import IN_BATCHES, Echelons, Extras
from optimodels.kernels.probability.distributions import MEAN, VMR, batch_mixture, missed_shares, reach, tabulate_sum
from optimodels.kernels.probability.due_in import (
    BATCH,
    EXCESS,
    MASS,
    NEGLIGIBLE,
    SQUARE,
    TAIL,
    DueIn,
    chances_at,
    give_back,
    nodes_to,
    scenario_count,
    tabulate_depot,
)
from optimodels.kernels.probability.routes import DAYS, LOCAL_REPAIR, SHARE, counts_of, days_beyond
from optimodels.kernels.probability.scenarios import CHANCE, FACTOR
from solvers.arrays import Floats, Ints
from solvers.runtime.compiled import inner, lean

_MOST_COUNTS = 40


@inner
def with_scenarios(terms: Floats, due_in: DueIn | None, part: int, stations: int) -> Floats:
    """Each list of the stations is followed by a copy for each scenario. It only makes room for their mean."""
    if due_in is None:
        return terms
    count = scenario_count(due_in, part)
    if count == 1:
        return terms
    copies = np.empty((len(terms), terms.shape[1] * (1 + count)))
    for column in range(copies.shape[1]):
        block, j = divmod(column, stations)
        second_list, copy = divmod(block, 1 + count)
        factor = due_in.scenarios[part, copy - 1, FACTOR] if copy else 0.0
        copy_terms(terms, second_list * stations + j, factor, copies, column)
        copies[SCENARIO_CHANCE, column] = due_in.scenarios[part, copy - 1, CHANCE] if copy else 0.0
    return copies


@lean
def _mix_scenarios(echelons: Echelons, table: Floats, by_removals: bool) -> None:
    """Each station's row becomes the mean of its copies."""
    terms = echelons.terms
    stations = 0
    while stations < echelons.stations and terms[RATE_FACTOR, stations] == 0.0:
        table[stations] = 0.0
        stations += 1
    for column in range(stations, echelons.stations if stations else 0):
        weight = terms[SCENARIO_CHANCE, column] * (terms[RATE_FACTOR, column] if by_removals else 1.0)
        mean, own = table[column % stations], table[column]
        for k in range(echelons.top[column] + 1):
            mean[k] += weight * own[k]


@inner
def open_extras(pipes: Pipelines, due_in: DueIn | None, part: int, terms: Floats, stock: int) -> Extras | None:
    if due_in is None:
        return None
    columns = terms.shape[1]
    streams = due_in.streams[part].copy()  # threads would contend for the references to a view
    locally = due_in.routes[part, : first_depot_route(pipes.one_site)]
    rate = part_rate(pipes, part)
    vmr = pipes.vmr[part]
    sent = 1.0 if pipes.one_site else 1.0 - pipes.local_share[part]
    is_lumpy = vmr > 1.0 and not pipes.one_site
    by_depot = due_in.routes[part, first_depot_route(pipes.one_site) :]
    fixed_days = _fixed_days(by_depot)

    last = 0
    longest = highest = 0.0
    for j in range(columns):
        highest = max(highest, rate * terms[RATE_FACTOR, j])
        if terms[EARLY, j] > 0.0:
            deepest = reach(terms[ROAD, j] + terms[THINNING, j] * terms[DEPOT_MEAN, j], vmr, NEGLIGIBLE)
            last = max(last, min(deepest + 1, reach(terms[EARLY, j], vmr, NEGLIGIBLE)))
            longest = max(longest, terms[WINDOW, j])
    nodes = nodes_to(last, highest, longest, streams)
    early = np.zeros((columns, len(nodes)))
    road = np.zeros((columns, _MOST_COUNTS if is_lumpy else 0, 2))
    bare = np.zeros((columns, _MOST_COUNTS if is_lumpy and fixed_days >= 0.0 else 0, 2))
    older = np.zeros((columns, SQUARE, stock + 1 if is_lumpy and sent < 1.0 else 0))
    roads = bares = 0
    routes = np.zeros((2, 3))
    for column in range(3):
        routes[0, column] = due_in.routes[part, LOCAL_REPAIR, column]
    routes[1, SHARE] = sent
    for j in range(columns):
        joined = rate * terms[RATE_FACTOR, j] * terms[THINNING, j]
        window = terms[WINDOW, j]
        if terms[EARLY, j] > 0.0:
            chances = chances_at(counts_of(locally, streams, joined, window)[1], nodes)
            for node in range(len(nodes)):
                early[j, node] = chances[node]
        if is_lumpy and terms[WEIGHT, j] > 0.0:
            routes[1, DAYS] = pipes.transit[pipes.server[j % len(pipes.server)]]
            if sent < 1.0:
                age = max(routes[1, DAYS], window)
                age += days_beyond(locally, age) / (1.0 - sent)
                tabulate_depot(by_depot, streams, rate * terms[RATE_FACTOR, j], age - routes[1, DAYS], older[j])
            roads = max(roads, _keep(counts_of(routes, streams, joined, window)[0], road[j]))
            if fixed_days >= 0.0:
                routes[1, DAYS] += fixed_days
                bares = max(bares, _keep(counts_of(routes, streams, joined, window)[0], bare[j]))
    return Extras(
        streams,
        sent,
        road[:, :roads].copy(),
        bare[:, :bares].copy(),
        early,
        nodes,
        older,
        np.empty((roads + len(streams), 2)),
        batch_mixture(streams),
    )


@lean
def _fixed_days(routes: Floats) -> float:
    """The days that every unit takes, or −1 if they differ."""
    found = -1.0
    for share, days, spread in routes:
        if share > 0.0:
            if spread > 0.0 or (found >= 0.0 and days != found):
                return -1.0
            found = days
    return max(found, 0.0)


@lean
def _keep(counts: Floats, room: Floats) -> int:
    for count in range(len(counts)):
        room[count, MEAN] = counts[count, MEAN]
        room[count, VMR] = counts[count, VMR]
    return len(counts)


@lean
def depot_shape(extras: Extras | None, terms: Floats, top: Ints, method: int, stock: int) -> tuple[int, int]:
    """The rows and the levels of the depot's table."""
    if extras is None:
        return SQUARE + 1, stock + 1
    if method != IN_BATCHES:
        return SQUARE + 1, stock + 1
    rows = SQUARE
    levels = stock + 1
    for j in range(len(top)):
        if owes_all_to(terms, j):
            levels = max(levels, stock + top[j] + 1)
        elif top[j] >= 0 and (stock or not extras.bare_counts.shape[1]):
            rows = BATCH + 1
    return rows, levels


@lean
def overall_vmr(extras: Extras | None) -> float:
    if extras is None:
        return 1.0
    lumps = 0.0
    for share, vmr in extras.streams:
        lumps += share * (vmr - 1.0)
    return 1.0 + lumps


@lean
def early_reach(extras: Extras | None) -> int:
    if extras is None:
        return 0
    return extras.nodes[-1]


@inner
def tabulated_depot(pipes: Pipelines, due_in: DueIn | None, part: int, terms: Floats, j: int, table: Floats) -> bool:
    """Fill in the depot's table as station j sees it, unless that is one Poisson count."""
    if due_in is None:
        return False
    if pipes.vmr[part] == 1.0 and len(table) > SQUARE and terms[SURE, j] * terms[DEPOT_MEAN, j] == 0.0:
        return False
    window = max(terms[WINDOW, j] - pipes.transit[pipes.server[j % len(pipes.server)]], 0.0)
    rate = part_rate(pipes, part) * terms[RATE_FACTOR, j] * (terms[DEPOT_MEAN, j] > 0.0)
    tabulate_depot(due_in.routes[part, first_depot_route(pipes.one_site) :], due_in.streams[part], rate, window, table)
    return True


@lean
def tabulate_roads(echelons: Echelons, extras: Extras | None) -> None:
    if extras is None:
        return
    road = echelons.road
    for j in range(len(echelons.top)):
        if echelons.top[j] >= 0 and not owes_all_to(echelons.terms, j):
            tabulate_sum(extras.road_counts[j], echelons.worked[j], road[j, MASS], road[j, TAIL], road[j, EXCESS])


@inner
def finish_tables(echelons: Echelons, extras: Extras | None, first: int, last: int, stock: int) -> None:
    """Those of batches, and for any method the local repairs that end inside the window, and the scenarios."""
    if extras is None:
        return
    if echelons.method == IN_BATCHES:
        tabulate_batches(echelons, extras, first, last, stock)
    for j in range(first, last):
        if echelons.terms[EARLY, j] > 0.0:
            given = np.empty(echelons.top[j] + 1)
            for table in (echelons.tail, echelons.backorders):
                give_back(table[j], extras.nodes, extras.early[j], given)
                for k in range(len(given)):
                    table[j, k] = given[k]
    if first == 0:
        _mix_scenarios(echelons, echelons.tail, False)
        _mix_scenarios(echelons, echelons.backorders, False)


@lean
def fill_other_misses(echelons: Echelons, extras: Extras | None, lowest: Ints, misses: Floats) -> None:
    """Those of batches, and those that are a slope: ``EBO(w) = λ·∫ P(wait > y) dy`` over y from w on."""
    if extras is None:
        return
    terms, backorders = echelons.terms, echelons.backorders
    for j in range(echelons.stations):
        if terms[STEP, j] > 0.0:
            for k in range(echelons.top[j] + 1):
                slope = (backorders[j, k] - backorders[echelons.stations + j, k]) / terms[STEP, j]
                misses[j, k] = min(max(slope, 0.0), misses[j, k - 1] if k else 1.0)
        elif echelons.vmr > 1.0 and terms[IN_REACH, j] and echelons.top[j] >= 0:
            missed_shares(
                echelons.tail[j], lowest[j] if j < len(lowest) else 0, echelons.top[j], extras.batch, misses[j]
            )
    _mix_scenarios(echelons, misses, True)


@inner
def tabulated_at_most(pipes: Pipelines, due_in: DueIn | None, part: int, mean: float, table: Floats) -> bool:
    """For lumpy removals, the tables of a depot with this mean whose batches stay whole, which bound the true ones.

    Its MASS is replaced by the share of the units that find it empty.
    """
    if due_in is None:
        return False
    if pipes.vmr[part] == 1.0:
        return False
    counts = due_in.streams[part].copy()
    mixture = batch_mixture(counts)
    for count in range(len(counts)):
        counts[count, MEAN] *= mean
        counts[count, VMR] += pipes.uncertainty[part] * mean
    top = table.shape[1] - 1
    tabulate_sum(counts, top, table[MASS], table[TAIL], table[EXCESS])
    missed_shares(table[TAIL], 0, top, mixture, table[MASS])
    return True
