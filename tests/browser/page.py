"""The dashboard in headless Chromium."""

import os
import shutil
from urllib.parse import urlencode

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from servers import ServerTest, wait_for

FLAGS = [
    "--headless", "--window-size=1400,1000", "--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--disable-dev-shm-usage", "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PICTURE = ".picture .plot canvas"
BACKGROUND = [0x0B, 0x10, 0x17]
HOSTILE = '<img src=x onerror="alert(1)">/a:b%2F&#?'


def program(name):
    path = shutil.which(name)
    assert path, f"{name} is not on the PATH"
    return path


class Page:
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = program("chromium")
        for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(program("chromedriver")), options=options)

    def open(self, server, **route):
        self.driver.get(f"http://{server.http}/#{urlencode(route)}")

    def find(self, selector):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def click(self, label):
        self.driver.find_element(By.PARTIAL_LINK_TEXT, label).click()

    def texts(self, selector):
        """Of the elements that can be seen."""
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter((each) => each.checkVisibility()).map((each) => each.innerText)", selector)

    def wait_for_text(self, text, selector="body"):
        wait_for(lambda: any(text in each for each in self.texts(selector)), repr(text))

    def console(self):
        """What was logged since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def pixels(self):
        return self.driver.execute_script("return arguments[0].toDataURL()", self.find(PICTURE))

    def colour(self, across, up):
        """Red, green and blue at shares of the picture's width and height."""
        return self.driver.execute_script(
            "const [canvas, across, up] = arguments;"
            "const [x, y] = [across * canvas.width, (1 - up) * canvas.height];"
            "const copy = new OffscreenCanvas(1, 1).getContext('2d');"
            "copy.drawImage(canvas, -Math.round(x), -Math.round(y));"
            "return [...copy.getImageData(0, 0, 1, 1).data.slice(0, 3)]",
            self.find(PICTURE), across, up)

    def place(self, across, up):
        box = self.find(PICTURE).rect
        return {"x": box["x"] + across * box["width"], "y": box["y"] + (1 - up) * box["height"]}

    def mouse(self, kind, place, **more):
        self.driver.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": kind, **place, **more})

    def drag(self, start, end):
        for kind, place in ("mousePressed", start), ("mouseMoved", end), ("mouseReleased", end):
            self.mouse(kind, place, button="left", buttons=1, clickCount=1)

    def download(self, name, folder):
        """Presses the button for that kind of file, and returns the file."""
        self.driver.execute_cdp_cmd(
            "Page.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder)})
        self.find(f"button[name={name}]").click()
        return wait_for(lambda: next(folder.glob(f"*.{name}"), None), f"a {name} file")

    def hover(self, across, up):
        self.mouse("mouseMoved", self.place(across, up))
        return self.tip()

    def tap(self, across, up):
        for kind, points in ("touchStart", [self.place(across, up)]), ("touchEnd", []):
            self.driver.execute_cdp_cmd(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        return self.tip()

    def tip(self):
        """The picture's tooltip, by the names of its rows."""
        heading, *rows = wait_for(lambda: self.texts(".picture .tip :is(strong, dt, dd)"), "a tip")
        return {"heading": heading, **dict(zip(rows[::2], rows[1::2]))}

    def wait_for_pause_in_polling(self):
        """Returns just after a round of requests, so that none is under way for about a second."""
        self.driver.execute_async_script("""
            const done = arguments[0];
            let quiet;
            new PerformanceObserver(() => {
              clearTimeout(quiet);
              quiet = setTimeout(done, 200);
            }).observe({ type: "resource" });""")


class PageTest(ServerTest):
    """No test may leave anything in the browser's console."""

    @classmethod
    def setUpClass(cls):
        cls.page = Page()
        cls.addClassCleanup(cls.page.driver.quit)

    def tearDown(self):
        self.page.driver.get("about:blank")
        self.assertEqual(self.page.console(), [])
