"""A planner's steps in the app, in a browser."""

import json
import re

from tests.browsing import overflows, serious_violations
from tests.installing import ROOT


class Planner:
    def __init__(self, page, address, folder):
        self.page = page
        self.address = address
        self.folder = folder
        self.is_strict = False  # whether each page that is left must be accessible, and fit a phone

    def press(self, name, role="button"):
        """By keyboard."""
        control = self.page.get_by_role(role, name=name, exact=isinstance(name, str)).first
        control.wait_for()
        if self.is_strict:
            self.page.set_viewport_size({"width": 360, "height": 740})
            assert (serious_violations(self.page), overflows(self.page)) == ([], False)
        with self.page.expect_navigation():
            control.press("Enter")

    def follow(self, *names):
        for name in names:
            self.press(name, "link")

    def fill(self, **fields):
        for name, value in fields.items():
            field = self.page.get_by_label(name.replace("_", " "), exact=True).first
            field.select_option(value) if field.evaluate("e => e.tagName") == "SELECT" else field.fill(value)

    def saved(self, files):
        """Each text as a file of that name."""
        for name, text in files.items():
            (self.folder / name).write_text(text)
        return [self.folder / name for name in files]

    def open(self, files):
        self.page.goto(self.address)
        with self.page.expect_navigation():
            self.page.set_input_files("input[type=file]", self.saved(files) if isinstance(files, dict) else files)

    def open_example(self, name):
        """As files of its own, so that no other test has made choices for it."""
        self.open([file for file in (ROOT / "instances" / name).iterdir() if file.suffix != ".md"])

    def drop(self, files):
        """On the tab Files."""
        self.page.set_input_files("input[type=file]", self.saved(files))
        for name in files:
            self.page.get_by_label(f"{name} replaces").wait_for()

    def set(self, **settings):
        self.follow("Data", "Settings")
        for key, value in settings.items():
            self.page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
            self.page.fill(f"[name='set:{key.replace('__', '.')}']", value)
        self.press("Save the settings")

    def ask(self, question, **fields):
        """The number of the run, once it has ended."""
        form = self.page.get_by_role("link", name="Ask", exact=True).evaluate("link => link.href")
        self.page.goto(f"{form}?question={question}")
        self.fill(**fields)
        return self.run("Run")

    def run(self, button):
        self.press(button)
        self.page.get_by_role("link", name="Change and run again").wait_for()
        return self.number

    def what_if(self, **fields):
        self.follow("What if…")
        for selector, value in fields.items():
            field = self.page.locator(f"#{selector.replace('_', '-')}")
            field.select_option(value) if field.evaluate("e => e.tagName") == "SELECT" else field.fill(value)
        return self.run("Run and compare")

    @property
    def number(self):
        return int(re.search(r"/runs/(\d+)", self.page.url)[1])

    @property
    def text(self):
        return self.page.inner_text("main")

    @property
    def report(self):
        frame = self.page.wait_for_selector("iframe").content_frame()
        frame.wait_for_selector("body[data-ready]")
        return frame

    def result(self, number=None):
        return json.loads(self.page.request.get(f"{self.address}runs/{number or self.number}/result.json").body())

    def downloaded(self, link, path=None):
        with self.page.expect_download() as download:
            self.page.get_by_role("link", name=link).press("Enter")
        path = path or self.folder / download.value.suggested_filename
        download.value.save_as(path)
        return path
