"""The control window in Chromium, on a session that runs by itself in a thread."""

import json
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

PATIENCE_MS = 240_000
LAPTOP = {"width": 1280, "height": 720}


class Window:
    def __init__(self, tab, session):
        self.tab, self.session = tab, session

    def shows(self, selector, words):
        expect(self.tab.locator(selector)).to_contain_text(words, timeout=PATIENCE_MS)

    def fill(self, within="#protocol", **fields):
        """By the fields' names, as a user would."""
        for name, value in fields.items():
            field = self.tab.locator(f"{within} [name={name}]").first
            if isinstance(value, bool):
                field.set_checked(value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=str(value))
            else:
                field.fill(str(value))

    def enter(self, selector, text):
        self.tab.fill(selector, text)
        self.tab.press(selector, "Enter")

    def save(self, button):
        with self.tab.expect_download() as saving:
            self.tab.click(button)
        return json.loads(Path(saving.value.path()).read_text())

    def apply(self):
        self.tab.click("#apply")
        self.tab.wait_for_selector("#unapplied", state="hidden")

    def run(self):
        self.tab.click("#run")
        self.shows("#run", "End run")

    def arm(self):
        self.tab.click("#arm")
        self.tab.click("#confirm-arm")
        self.shows("#armed", "ARMED")


@contextmanager
def opened(browser, session, pause_s=0.02):
    """The board plays 128 frames between pauses. An error on the page fails the test."""
    failures, leaving = [], threading.Event()

    def keep_going():
        try:
            while not leaving.is_set():
                session.step()
                time.sleep(pause_s)
        except Exception as error:
            failures.append(error)

    loop = threading.Thread(target=keep_going)
    with browser.new_context(viewport=LAPTOP) as context:
        tab = context.new_page()
        tab.set_default_timeout(PATIENCE_MS)
        tab.on("pageerror", failures.append)
        loop.start()
        try:
            tab.goto(session.page.url)
            window = Window(tab, session)
            window.shows("#armed", "Disarmed")
            window.shows("#pace", "stopped")
            yield window
        finally:
            leaving.set()
            loop.join()
            assert not failures
