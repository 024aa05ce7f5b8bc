"""Stock for engine shops: rotables and long-lead parts, held centrally or at each site."""

from functools import partial
from typing import Any

from optimodels.caller import option, set_to
from optimodels.data.instance import given_settings, is_override
from optimodels.errors import InputError
from optimodels.inventory.targets import Targets
from optimodels.models.shop.inputs import shops_of
from optimodels.models.shop.problem import JointLevels
from optimodels.models.shop.report import case_report, joint_report
from optimodels.models.shop.shelves import ShopShelves, Stock
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.text import percent
from solvers.runtime.run import Progress

_log = Progress(__name__)


def run(job: Job, **targets: Any) -> Report:
    if any(value is not None for value in targets.values()):
        _replace_targets(job, targets)
    shops = shops_of(job)
    settings = job.instance.settings
    if settings["shop.system_service_level"] is not None or settings["shop.budget"] is not None:
        _log.info("Choosing all levels together")
        shelves = ShopShelves.of(shops, central=settings["shop.stock"] == "central")
        floor = settings["shop.least_service_level"]
        problem = JointLevels.of(shelves, floor, settings["shop.system_service_level"], settings["shop.budget"])
        return driver.answer(job, problem, partial(joint_report, shops))
    level = settings["shop.service_level"]
    job.assumptions.append(f"Every part gets a service level of at least {percent(level)} at every site.")
    central, local = (Stock.at(ShopShelves.of(shops, central=central), level) for central in (True, False))
    return case_report(job, shops, central, local, level)


def _replace_targets(job: Job, named: dict[str, Any]) -> None:
    """Those that are stored with the instance give way, and those that were set on top of them stay."""
    before = {name: given_settings(job.instance).get(f"shop.{name}") for name in named}
    kept = {name: value for name, value in before.items() if is_override(job.instance, f"shop.{name}")}
    targets = {name: kept.get(name) if value is None else value for name, value in named.items()}
    if targets["service_level"] is not None and sum(value is not None for value in targets.values()) > 1:
        raise InputError(
            f"{option('service_level')} gives every part the same level, and {option('system_service_level')} and "
            f"{option('budget')} choose each part's own. Drop one; for a floor, use "
            f"{set_to('shop.least_service_level', 'RATE')}."
        )
    job.instance = job.instance.with_settings({"shop": targets})
    now = given_settings(job.instance)
    job.targets = Targets(
        replaced={name: value for name, value in before.items() if value not in (None, now.get(f"shop.{name}"))}
    )
