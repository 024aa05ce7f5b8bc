"""Stock for engine shops: rotables and long-lead parts, held centrally or at each site."""

from functools import partial
from typing import Any

from optimodels.caller import option, set_to
from optimodels.errors import InputError
from optimodels.models.shop.inputs import shops_of
from optimodels.models.shop.problem import JointLevels
from optimodels.models.shop.report import case_report, joint_report
from optimodels.models.shop.shelves import Shelves, Stock
from optimodels.report.report import Report
from optimodels.search import driver
from optimodels.search.job import Job
from optimodels.text import percent
from solvers.run import Progress

_log = Progress(__name__)


def run(job: Job, **targets: Any) -> Report:
    given = [name for name, value in targets.items() if value is not None]
    if "service_level" in given and len(given) > 1:
        raise InputError(
            f"{option('service_level')} gives every part the same level, and {option('system_service_level')} and "
            f"{option('budget')} choose each part's own. Drop one; for a floor, use "
            f"{set_to('shop.least_service_level', 'RATE')}."
        )
    if given:
        job.instance = job.instance.with_settings({"shop": targets})
    shops = shops_of(job)
    settings = {key.removeprefix("shop."): value for key, value in job.instance.settings.items()}
    if settings["system_service_level"] is not None or settings["budget"] is not None:
        _log.info("Choosing all levels together")
        shelves = Shelves.of(shops, central=settings["stock"] == "central")
        floor = settings["least_service_level"]
        problem = JointLevels.of(shelves, floor, settings["system_service_level"], settings["budget"])
        return driver.answer(job, problem, partial(joint_report, shops))
    level = settings["service_level"]
    job.assumptions.append(f"Every part gets a service level of at least {percent(level)} at every site.")
    central, local = (Stock.at(Shelves.of(shops, central=central), level) for central in (True, False))
    return case_report(job, shops, central, local, level)
