"""The system's Chromium, and visits to the dashboard that notice everything a page should not do."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

HOW_TO_GET_ONE = (
    "The dashboard's tests need Chromium. Install it (`apt install chromium`, or `brew install chromium`), "
    "or set POOLCO_BROWSER to the path of Chromium or Chrome."
)
DESKTOP = {"width": 1440, "height": 900}
PHONE = {"width": 360, "height": 740}
_NAMES = ("chromium", "chromium-browser", "google-chrome")
_PATIENCE_MS = 60_000
# Each window's address bar is itself a web page, which would cost more than the page under test.
# This list replaces Playwright's own, so it also names the features that reach for the network.
_UNWANTED = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,InitialWebUI,"
    "SpareRendererForSitePerProcess,MediaRouter,DialMediaRouteProvider,OptimizationHints,Translate,"
    "HttpsUpgrades,AutofillServerCommunication,PaintHolding"
)
_FLAGS = ["--disable-gpu", "--disable-quic", f"--disable-features={_UNWANTED}"]


def find_browser():
    names = [given] if (given := os.environ.get("POOLCO_BROWSER")) else _NAMES
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def launched(path):
    expect.set_options(timeout=_PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


class Visit:
    """One person's browser."""

    def __init__(self, browser, url, fragment="", viewport=DESKTOP):
        self.url, self.requests, self._errors, self._provoked = url, [], [], []
        self.context = browser.new_context(viewport=viewport, timezone_id="Pacific/Auckland")
        self.context.set_default_timeout(_PATIENCE_MS)
        self.context.on("request", lambda request: self.requests.append(request))
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self._errors.append(error.stack))
        self.page.on("console", lambda said: said.type == "error" and self._errors.append(said.text))
        self.page.goto(f"{url}/#{fragment}")

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label, exact=True).select_option(label=option)

    def open(self, name):
        self.page.get_by_role("navigation").get_by_role("link", name=name, exact=True).click()
        self.page.locator("nav [aria-current]", has_text=name).wait_for()

    def row(self, table, text):
        """The cells of the first row that has this text."""
        rows = self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")
        return rows.filter(has_text=text).first.locator("td")

    def upload(self, button, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.press(button)
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content.encode()})

    def download(self, button):
        with self.page.expect_download() as download:
            self.press(button)
        return download.value.path().read_bytes().decode()

    def wait_until_loaded(self):
        self.page.locator("main .card").first.wait_for()
        self.page.locator(".loading").first.wait_for(state="detached")

    def expect_refusals(self, *statuses):
        """Chromium logs each refused request. These are the ones that the test provokes."""
        self._provoked += map(str, statuses)

    @property
    def complaints(self):
        """Console errors and uncaught exceptions."""
        refused = [said for said in self._errors if said.startswith("Failed to load resource")]
        provoked = {said for said in refused if any(status in said for status in self._provoked)}
        return [said for said in self._errors if said not in provoked]
