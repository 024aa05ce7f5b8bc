"""Puts the pages together, and turns what goes wrong into a page or a form's message."""

import mimetypes
from concurrent.futures import CancelledError
from functools import partial

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from optimodels.errors import InputError
from optimodels.report.plain_words import plain_text
from optimodels.web.pages import asking, choosing, comparing, data, downloads, home, runs, what_if
from optimodels.web.site import Website
from optimodels.web.store import Missing
from optimodels.web.wording import messages_of

# Python takes these from Windows' registry, where any installer may change them, and a browser refuses a wrong one.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}


def application(site: Website) -> FastAPI:
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app = FastAPI(openapi_url=None)
    app.state.site = site
    for pages in (home, data, choosing, asking, runs, what_if, comparing, downloads):
        app.include_router(pages.router)
    app.mount("/static", StaticFiles(packages=[("optimodels.web", "static")]))
    for kind in (InputError, Missing, OSError, CancelledError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, partial(_refusal, site))
    return app


def _refusal(site: Website, request: Request, error: Exception) -> Response:
    status, errors = _explained(error)
    if request.method == "POST" or request.headers.get("accept") == "application/json":
        return JSONResponse({"errors": list(map(plain_text, errors))}, status)
    return site.page("refusal", status, errors=errors)


def _explained(error: Exception) -> tuple[int, list[str]]:
    if isinstance(error, InputError):
        return 400, messages_of(error)
    if isinstance(error, OSError):
        return 500, [f"The app cannot use its folder: {error.strerror}. Free some space, or check access."]
    if isinstance(error, CancelledError):
        return 503, ["The app is closing."]
    if isinstance(error, HTTPException) and error.status_code != 404:
        return error.status_code, [error.detail]
    return 404, ["There is no such page. It may have been deleted."]
