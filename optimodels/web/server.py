"""Starts the app on the loopback address, and serves it until it is stopped."""

import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import platformdirs
import uvicorn

from optimodels.errors import InputError
from optimodels.web.application import application
from optimodels.web.guard import LOOPBACK, Guard
from optimodels.web.one_at_a_time import claimed
from optimodels.web.opening import open_named
from optimodels.web.site import Website
from optimodels.web.store import Store


def run_server(instance: Path | None, port: int, announce: Callable[[str, str], None], opens_browser: bool) -> None:
    """``announce`` gets the address, once it can be opened, and a remark. An app that is running is opened instead."""
    store = Store(platformdirs.user_data_path("optimodels", appauthor=False) / "app")
    first_page = "" if instance is None else f"data/{open_named(store, instance).number}"
    with claimed(store.folder) as claim:
        if claim.other:
            announce(claim.other + first_page, "The app is running already, at this address.")
            if opens_browser:
                webbrowser.open(claim.other + first_page)
            return
        key = secrets.token_urlsafe(24)
        with _listening(port) as listener, closing(Website(store, f"/{key}")) as site:
            port = listener.getsockname()[1]
            claim.serve_at(root := f"http://{LOOPBACK}:{port}/{key}/")
            config = uvicorn.Config(
                Guard(application(site), key, port),
                log_level="error",
                access_log=False,  # each line would hold the key
                lifespan="off",
                ws="none",
                proxy_headers=False,
                timeout_graceful_shutdown=1,
            )
            kept = f"It keeps your files and runs in {store.folder}."
            announce(root + first_page, f"The app is at this address until you press Ctrl-C. {kept}")
            if opens_browser:  # on a thread, as some browsers do not return until they are closed
                threading.Thread(target=webbrowser.open, args=[root + first_page], daemon=True).start()
            uvicorn.Server(config).run([listener])


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        raise InputError(f"Cannot use port {port}: {reason}. Give another, or --port 0 for a free one.") from None
    # Connections inherit this. Without it, a reply's body waits until its headers are acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
