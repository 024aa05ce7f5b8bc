"""What the pages share: the store, the two workers and the templates."""

import json
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from fastapi.responses import HTMLResponse, JSONResponse

from optimodels.data.settings import READING
from optimodels.reading.layout.filters import as_list
from optimodels.report.labels import label
from optimodels.report.page import templates_in
from optimodels.report.plain_words import plain_text, setting_name, setting_words
from optimodels.text import printable
from optimodels.web import cures, wording
from optimodels.web.choices import settled
from optimodels.web.records import AskedRun, Dataset, Texts
from optimodels.web.runner import Runner
from optimodels.web.store import Missing, Store
from optimodels.web.tasks.running import RESULT
from optimodels.web.tasks.survey import Survey, survey
from optimodels.web.worker import Worker

_SURVEYS_KEPT = 8
_FOR_READING = (
    "optimodels.web.tasks.survey",
    "optimodels.models.check",
    "optimodels.inventory.building",
    "optimodels.report.page",
)
_FOR_RUNNING = ("optimodels.web.tasks.running", "optimodels.models.allocate")


class Website:
    def __init__(self, store: Store, root: str) -> None:
        """``root`` is the path, with the key, below which every page lies."""
        self.store = store
        self.root = root
        # Two, so that sheets can be read and results shown while a run goes on.
        self.reader = Worker(_FOR_READING)
        self.runner = Runner(store, Worker(_FOR_RUNNING))
        self._surveyed = lru_cache(_SURVEYS_KEPT)(self._survey)
        self._templates = templates_in("optimodels.web", "templates")
        self._templates.globals |= {"wording": wording, "as_list": as_list}
        self._templates.globals |= {"setting_name": setting_name, "setting_words": setting_words}
        self._templates.tests["of_reading"] = lambda key: key.startswith(READING)
        self._templates.filters |= {"label": label, "cures": cures.pieces, "plain": plain_text}

    def survey(self, dataset: Dataset, settings: Texts | None = None) -> Survey:
        """The dataset as it is understood with its own choices, or with these ``settings`` in their place."""
        return self._surveyed(dataset.number, json.dumps(dataset.choices if settings is None else settings))

    def choose(self, dataset: Dataset, new: Texts) -> Dataset:
        """Adds these settings to the dataset's choices."""
        changed = replace(dataset, choices=settled(dataset.choices, new, self.survey(dataset).stored))
        self.store.save(dataset.number, changed)
        return changed

    def result_folder(self, number: int) -> Path:
        """Of a run that has its result."""
        folder = self.store.folder_of(AskedRun, number)
        if self.runner.outcome(number).state != "done" or not (folder / RESULT).is_file():
            raise Missing
        return folder

    def delete(self, run: AskedRun) -> None:
        self.runner.cancel(run.number)
        self.store.delete(AskedRun, run.number)

    def page(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        text = self._templates.get_template(f"{template}.html").render(root=self.root, **values)
        return HTMLResponse(printable(text).encode(errors="backslashreplace"), status)

    def go_to(self, path: str) -> JSONResponse:
        return JSONResponse({"location": f"{self.root}/{path}"})

    def go_to_run(self, run: AskedRun) -> JSONResponse:
        return self.go_to(f"runs/{run.number}" + (f"?beside={run.partner}" if run.partner else ""))

    def close(self) -> None:
        self.reader.shutdown()
        self.runner.close()

    def _survey(self, number: int, settings: str) -> Survey:
        path = self.store.instance_of(self.store.get(Dataset, number))
        return self.reader.call(partial(survey, path, json.loads(settings)))
