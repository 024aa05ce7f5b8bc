"""The unit of each total and column. A name means the same in every model; one that is not here is a plain number."""

from optimodels.report.view import Unit

_NAMES: dict[Unit, str] = {
    "money": """
        annual_cost annual_fee annual_fees annual_saving ati borrow_fees capital cash central_holding_cost
        central_investment cost cover_cost dearer_by exchange_fees holding_cost investment joint_saving least_budget
        least_capital local_holding_cost local_investment moves net_cash open_cost optimised_cost optimised_investment
        ordering_cost owning_cost pool_fees price purchases quick_saving quick_shipping rob_fees safety_investment sales
        same_level_investment same_level_saving saving selective_saving shipping shipping_cost standard_shipping
        stock_fee transport_cost value delay_cost implied_delay_cost turnaround_day_value
        running_cash money_at_stake held_investment advised_investment checked_central
        checked_local lateral_saving annual_repair_cost value_saved
        discounted_cash discounted_delay_cost end_value leases running_costs scrap shipping_and_repairs budget
        owned_value leased_value value_to_lease with_provider without_provider
        break_even_fee break_even_per_flight_hour
    """,
    "percent": """
        affordable_availability aircraft_availability aircraft_availability_high aircraft_availability_low
        aircraft_availability_predicted availability availability_before availability_high availability_low
        availability_predicted central_service_level checked_service_level covered fill_rate fill_rate_before
        fill_rate_high fill_rate_low fill_rate_predicted local_service_level optimised_availability own_rate quick_share
        same_level service_level running_availability held_availability placed_availability whole_service_level
        unavailability true_availability depot_availability optimised_fill_rate lowest_availability best_availability
        best_fill_rate availability_meanwhile target_availability
    """,
    "count": """
        aircraft bought central_quantity checked_quantity consumables count covers criticality depot_stock generation
        kept leased leased_back local_quantity observed offer_row optimised_stock owned p05 p50 p95 parts quantity
        removals replications runner_up_stock serves sites sold station_max station_min stock stock_before surplus
        surplus_kept units units_bought units_leased units_moved units_owned units_sold whole_reorder_point not_stocked
        most_leased moved not_replaced planned_removals units_to_lease
        days serviceable unserviceable in_repair on_order overdue_days overdue_orders empty_shelves units_arriving
        parts_repaired
    """,
}
UNITS = {name: unit for unit, names in _NAMES.items() for name in names.split()}
