"""Opens the page of a schedule in a real browser."""

import json
import os
import shutil
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains

_NO_CALLS_HOME = "--disable-background-networking --disable-component-update --disable-sync --no-first-run"


def start_browser(profile):
    program, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("the page's tests need a browser: on Debian, the packages chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = f"--headless --disable-gpu --disable-dev-shm-usage --disable-quic {_NO_CALLS_HOME}".split()
    # Chromium refuses to start its sandbox as root.
    for flag in (*flags, f"--user-data-dir={profile}", *["--no-sandbox"] * (os.name == "posix" and os.geteuid() == 0)):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


class Page:
    def __init__(self, browser, file, width=1400):
        self.browser, self.address = browser, Path(file).absolute().as_uri()
        browser.get("about:blank")
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": width < 400}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.get_log("performance")
        browser.get(self.address)

    def __getitem__(self, selector):
        return self.browser.find_element("css selector", selector)

    def run(self, script, *arguments):
        """Once the next frame is drawn."""
        self.browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
        return self.browser.execute_script(script, *arguments)

    def rows(self, panel):
        script = "return [...arguments[0].rows].slice(1).map(row => [...row.cells].map(cell => cell.textContent))"
        return self.run(script, self[f"#{panel} table"])

    def offset(self, time, lane):
        """From the middle of the chart, as the driver counts."""
        x, y = self.run("return [xOf(arguments[0]), middleOf(arguments[1])]", time, lane)
        return round(x - self["#chart"].size["width"] / 2), round(y - self["#chart"].size["height"] / 2)

    def point(self, time, lane):
        return ActionChains(self.browser, duration=0).move_to_element_with_offset(
            self["#chart"], *self.offset(time, lane)
        )

    def tap(self, time, lane):
        script = """
            const box = canvas.getBoundingClientRect();
            return {x: box.left + xOf(arguments[0]), y: box.top + middleOf(arguments[1])};
        """
        for kind, points in (("touchStart", [self.run(script, time, lane)]), ("touchEnd", [])):
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        self.run("return 0")

    def colour(self, time, lane):
        script = """
            const pixel = document.createElement("canvas").getContext("2d");
            pixel.drawImage(canvas, -Math.round(xOf(arguments[0])), -middleOf(arguments[1]) - 11);
            return [...pixel.getImageData(0, 0, 1, 1).data];
        """
        return "#{:02x}{:02x}{:02x}".format(*self.run(script, time, lane))

    def check_quiet(self):
        events = [json.loads(entry["message"])["message"] for entry in self.browser.get_log("performance")]
        asked = {each["params"]["request"]["url"] for each in events if each["method"] == "Network.requestWillBeSent"}
        assert {address for address in asked if not address.startswith("data:")} == {self.address}
        assert self.browser.get_log("browser") == []
