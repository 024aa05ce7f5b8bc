"""The plan against made-up actuals, in `check`."""

import numpy as np
import pandas as pd
import pytest

from optimodels import Instance, check, evaluate

PARTS = 200


def airline(seed, busier=1.0, days=46.0, all_open=False, vmr=1.0):
    """The actuals follow the plan, except for P0's demand and P1's turnaround."""
    random = np.random.default_rng(seed)
    names = [f"P{part}" for part in range(PARTS)]
    parts = pd.DataFrame({"part": names, "price": 1000, "tat_days": 46, "annual_demand": 24.0})
    monthly = np.where(np.arange(PARTS) == 0, 2 * busier, 2.0)[:, None]
    rates = monthly if vmr == 1 else random.gamma(monthly / (vmr - 1), vmr - 1, (PARTS, 36))
    months = pd.period_range("2022-01", periods=36, freq="M").astype(str)
    history = pd.DataFrame(random.poisson(rates, (PARTS, 36)), columns=months).assign(part=names)
    part = np.repeat(names, 8)
    sent = pd.Timestamp("2023-01-01") + pd.to_timedelta(random.integers(0, 300, len(part)), "D")
    took = random.gamma(9, np.where(part == "P1", days, 46) / 9).round()
    returned = pd.Series(sent + pd.to_timedelta(took, "D")).mask((part == "P1") & all_open)
    orders = pd.DataFrame({"part": part, "sent": sent, "returned": returned})
    stock = pd.DataFrame({"part": names, "quantity": 5})
    return Instance.from_tables(parts=parts, history=history, repair_orders=orders, stock=stock)


@pytest.mark.parametrize("vmr", [1, 5])
def test_chance_alone_lists_next_to_nothing(vmr):
    assert sum(len(check(airline(seed, vmr=vmr)).tables["drift"]) for seed in range(5)) <= 1


def test_drifted_parts_are_ranked_by_what_is_at_stake():
    instance = airline(0, busier=2, days=150)
    report = check(instance)
    drift = report.tables["drift"]
    assert drift[["part", "measure", "planned"]].to_numpy().tolist() == [
        ["P1", "tat_days", 46],
        ["P0", "annual_demand", 24],
    ]
    assert drift["actual"].tolist() == pytest.approx([150, 48], rel=0.25)
    assert any("P1 has" in warning and "planned 46" in warning for warning in report.warnings)

    planned = instance.with_tables(history=None)
    parts = instance.tables["parts"]
    slower = planned.with_tables(
        parts=parts.assign(tat_days=parts["tat_days"].mask(parts["part"] == "P1", drift["actual"][0]))
    )
    more = evaluate(slower).totals["backorders"] - evaluate(planned).totals["backorders"]
    assert drift["backorders_at_stake"][0] == pytest.approx(more)
    assert drift["money_at_stake"][0] == pytest.approx(1000 * 24 / 365 * (drift["actual"][0] - 46))


def test_orders_that_never_come_back_and_demand_that_falls_are_seen_with_no_stock_table():
    drift = check(airline(1, busier=0.1, all_open=True).with_tables(stock=None)).tables["drift"].set_index("part")
    assert drift["backorders_at_stake"]["P1"] > 0 > drift["money_at_stake"]["P0"]


def test_a_part_with_no_planned_figure_cannot_drift():
    instance = airline(0, busier=3, days=150)
    parts = instance.tables["parts"].drop(columns=["annual_demand", "tat_days"])
    assert check(instance.with_tables(parts=parts)).tables["drift"].empty
