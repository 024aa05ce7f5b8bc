"""What a route is handed: the site, and the form that was sent."""

import re
from collections.abc import AsyncIterator
from itertools import chain, repeat
from typing import Annotated

from fastapi import Depends, Request
from starlette.datastructures import FormData, UploadFile

from optimodels.errors import InputError
from optimodels.sizes import check_size
from optimodels.web.opening import Upload
from optimodels.web.records import Texts
from optimodels.web.site import Website
from optimodels.web.store import Missing


class Form:
    def __init__(self, data: FormData) -> None:
        self._data = data

    def text(self, name: str) -> str:
        return next(iter(self.texts(name)), "").strip()

    def number(self, name: str) -> int:
        """Of a run or a dataset."""
        if not self.text(name).isdecimal():
            raise Missing
        return int(self.text(name))

    def changed(self, name: str) -> Texts:
        """Those of a group that differ from what the page showed, which another tab may have changed since."""
        shown = self.group(f"was-{name}")
        return {key: text for key, text in self.group(name).items() if text != shown.get(key)}

    def texts(self, name: str) -> list[str]:
        return [value for value in self._data.getlist(name) if isinstance(value, str)]

    def group(self, name: str) -> Texts:
        """The fields that are named NAME:KEY, by their key."""
        prefix = f"{name}:"
        return {key.removeprefix(prefix): self.text(key) for key in self._data if key.startswith(prefix)}

    def uploads(self, name: str) -> list[Upload]:
        files = [value for value in self._data.getlist(name) if isinstance(value, UploadFile)]
        saved = [
            int(text) / 1000 if re.fullmatch("[0-9]{1,13}", text) else None for text in self.texts(f"{name}-saved")
        ]
        named = [file for file in files if file.filename]
        return [
            Upload(str(file.filename), file.file, at)
            for file, at in zip(named, chain(saved, repeat(None)), strict=False)
        ]


async def _form(request: Request) -> AsyncIterator[Form]:
    length = request.headers.get("content-length", "")
    if not length.isdecimal() or "transfer-encoding" in request.headers:
        raise InputError("The form came without its length. Send it from the app's own page.")
    check_size(int(length), "bytes", cure="Leave out the files that are not needed, or split the instance.")
    async with request.form() as data:
        yield Form(data)


async def _site(request: Request) -> Website:
    return request.app.state.site


Sent = Annotated[Form, Depends(_form)]
TheSite = Annotated[Website, Depends(_site)]
