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
from optimodels.web.opening import open_named
from optimodels.web.site import Website
from optimodels.web.store import Store


def run_server(instance: Path | None, port: int, announce: Callable[[str, Path], None], opens_browser: bool) -> None:
    """``announce`` gets the address, once it can be opened, and the folder in which the work is kept."""
    with _listening(port) as listener:
        store = Store(platformdirs.user_data_path("optimodels", appauthor=False) / "app")
        first_page = "" if instance is None else f"data/{open_named(store, instance).number}"
        port = listener.getsockname()[1]
        key = secrets.token_urlsafe(24)
        address = f"http://{LOOPBACK}:{port}/{key}/{first_page}"
        with closing(Website(store, f"/{key}")) as site:
            config = uvicorn.Config(
                Guard(application(site), key, port),
                log_level="error",
                access_log=False,  # each line would hold the key
                lifespan="off",
                ws="none",
                proxy_headers=False,
                timeout_graceful_shutdown=1,
            )
            announce(address, store.folder)
            if opens_browser:  # on a thread, as some browsers do not return until they are closed
                threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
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
