"""A real `stopbook ui` in a real Chromium. It imports nothing of the tests', so that a script can use it too:

with chromium() as browser, serving(folder, "log.csv") as address:
    bench = Bench(browser, address)
    bench.click("Store")
    bench.picture("tidy.png")
"""

import shutil
import subprocess
import sys
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_SETTLED = "body[aria-busy=false]:not(:has([data-poll]))"
_PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""
_DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def chromium_path():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path(), args=QUIET)


@contextmanager
def serving(folder, *arguments):
    """The address, with its token, of a workbench that runs in this folder."""
    command = [sys.executable, "-m", "stopbook", "ui", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


class Bench:
    """One tab. Every action returns once the page has settled. `faults` has its script errors and dialogs."""

    def __init__(self, browser, address, width=1280, height=800, **options):
        self.page = page = browser.new_context(viewport={"width": width, "height": height}, **options).new_page()
        self.faults, self.requests = [], []
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: self.faults.append(error.message))
        page.on("console", lambda message: "status of 4" in message.text or self.faults.append(message.text))
        page.on("dialog", lambda dialog: (self.faults.append(f"{dialog.type}: {dialog.message}"), dialog.accept()))
        page.on("request", lambda request: self.requests.append(request.url))
        page.goto(address)
        self.settle()

    def settle(self):
        self.page.wait_for_selector(_SETTLED, state="attached")

    def click(self, words, within="body"):
        """The first link, button or folded part that has these words."""
        self.page.locator(within).locator("a, button, summary", has_text=words).locator("visible=true").first.click()
        self.settle()

    def open(self, step, tab=None):
        """By their English names in the addresses, in either language."""
        for target in filter(None, (f"#step-{step}", tab and f"#tab-{tab}")):
            self.page.click(target)
            self.settle()

    def field(self, label):
        return (
            self.page.get_by_label(label, exact=True)
            .and_(self.page.locator("input, select, textarea"))
            .locator("visible=true")
            .first
        )

    def fill(self, label, text):
        self.field(label).fill(text)

    def choose(self, label, words):
        self.field(label).select_option(label=words)
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def paste(self, label, text):
        self.field(label).evaluate(_PASTE, text)

    def upload(self, path):
        self.page.set_input_files("#files", path)
        self.settle()

    def drop(self, name, content):
        self.page.evaluate(_DROP, [name, list(content)])
        self.settle()

    def download(self):
        with self.page.expect_download() as started:
            self.page.click("#download")
        return started.value.path()

    def text(self, selector="main"):
        return " ".join(" ".join(self.page.locator(selector).all_inner_texts()).split())

    def rows(self, table):
        """The cells of the table with this name."""
        rows = self.page.get_by_role("table", name=table, exact=True).locator("tbody tr")
        cells = rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.innerText))")
        return [[" ".join(cell.split()) for cell in row] for row in cells]

    @property
    def said(self):
        return self.text("#messages span")

    def picture(self, path, whole=False):
        self.page.screenshot(path=path, full_page=whole)
