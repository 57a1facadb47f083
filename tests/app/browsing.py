"""The app as a user starts it, and Chromium to drive it. Every wait is for a condition, however busy the machine."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager

PATIENCE_MS = 180_000
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def running_app(folder, environment=(), launcher=("-m", "h2opt")):
    """The server's process and address. Its temporary files go to `folder`/tmp."""
    (folder / "tmp").mkdir()
    command = [sys.executable, *launcher, "app", "--no-browser", "--port", str(free_port())]
    environment = {**os.environ, "TMPDIR": str(folder / "tmp"), **dict(environment)}
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server, re.search(r"http://\S+", server.stdout.readline())[0]
        finally:
            server.terminate()
            try:
                server.wait(60)
            finally:
                server.kill()


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    def __init__(self, browser, url):
        self.page = browser.new_page(viewport={"width": 1440, "height": 1000})
        self.page.set_default_timeout(PATIENCE_MS)
        self.requests = []
        self.page.on("request", lambda request: self.requests.append(request.url))
        self.page.goto(url)
        self.lcoh = self.page.locator(".h2-cards div", has_text="LCOH").locator("b")
        self.page.get_by_role("heading", name="Start").wait_for()
        self.settle()

    def settle(self):
        """Wait until the page is drawn to its end."""
        self.page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]').wait_for()

    def go(self, name):
        self.page.get_by_test_id("stSidebar").get_by_text(name, exact=True).click()
        self.page.get_by_role("heading", name=name, exact=True).wait_for()
        self.settle()

    def next(self, name):
        self.settle()
        self.page.get_by_role("button", name=f"Next: {name}").click()
        self.page.get_by_role("heading", name=name, exact=True).wait_for()
        self.settle()

    def pick_on_map(self, latitude, longitude):
        """While it shows the whole world."""
        world = self.page.get_by_role("img", name="Map of the world")
        self.page.locator(".marks .site").wait_for()
        self.settle()
        box = world.bounding_box()
        world.click(position={"x": box["width"] * (longitude + 180) / 360, "y": box["height"] * (90 - latitude) / 180})

    def widget(self, key):
        """By the end of its key, which is the study's."""
        name = re.sub(r"[^\w-]", "-", key)
        return self.page.locator(f'[class*="-{name} "], [class$="-{name}"]').first

    def choose(self, key, words):
        self.widget(key).get_by_role("combobox").click()
        self.page.get_by_role("option", name=words).first.click()

    def type(self, key, text):
        box = self.widget(key).locator("input")
        box.fill(text)
        box.press("Enter")

    def upload(self, *paths):
        self.settle()
        self.page.locator('input[type="file"]').first.set_input_files(paths)

    def download(self, label, path):
        self.settle()
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=label).click()
        started.value.save_as(path)
        return path
