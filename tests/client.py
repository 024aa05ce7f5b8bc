"""Uses the app over HTTP, as its pages do."""

import httpx


class App(httpx.Client):
    def __init__(self, address):
        super().__init__(base_url=address, timeout=120, trust_env=False)

    def send_form(self, path, files=None, **fields):
        """The path that the page would go to."""
        reply = self.post(path, data={name.replace("__", ":"): text for name, text in fields.items()}, files=files)
        assert reply.status_code == 200, reply.text
        return reply.json()["location"].split("/", 2)[2].partition("?")[0]

    def ended(self, run):
        """The run's last message."""
        while not (progress := self.get(f"{run}/progress").json())["over"]:
            pass
        return progress["message"]

    def result(self, run):
        message = self.ended(run)
        reply = self.get(f"{run}/result.json")
        assert reply.status_code == 200, message
        return reply.json()
