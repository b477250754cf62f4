"""Opening one of our pages in headless Chromium, and finding what is wrong with it."""

import shutil
from contextlib import contextmanager

import pytest

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

FIND_CLIPPED = """() => {
  const outside = (a, b) =>
    a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1;
  const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
    && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 0.3 * Math.min(a.height, b.height);
  const faults = [];
  for (const svg of document.querySelectorAll("svg")) {
    const labels = [...svg.querySelectorAll("text")].map((text) => [text.textContent, text.getBoundingClientRect()]);
    labels.forEach(([label, box], index) => {
      if (outside(box, svg.getBoundingClientRect())) faults.push(`clipped: ${label}`);
      for (const [other, its] of labels.slice(index + 1)) {
        if (overlap(box, its)) faults.push(`${label} covers ${other}`);
      }
    });
  }
  const fitting = innerWidth > 600 ? ".table, .card, td, th" : ".card, td, th";  // on a phone, a .table scrolls
  for (const box of [document.documentElement, ...document.querySelectorAll(fitting)]) {
    if (box.scrollWidth > box.clientWidth + 1) faults.push(`too wide: ${box.textContent.slice(0, 60)}`);
  }
  return faults;
}"""


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        pytest.skip("there is no Chromium on the PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


def wait_for_charts(page):
    page.wait_for_selector("body[data-ready]:not([data-drawing])", timeout=120_000)


def open_page(browser, file, widths=(("print", 680), ("screen", 1200))):
    """The page with every section unfolded, and its faults on a screen and on A4: errors, requests, clipped labels."""
    page, faults = browser.new_page(viewport={"width": widths[0][1], "height": 900}), []
    page.on("console", lambda message: faults.append(f"console: {message.text}"))
    page.on("pageerror", lambda error: faults.append(f"script: {error}"))
    page.on("request", lambda request: request.url == file.as_uri() or faults.append(f"request: {request.url}"))
    page.goto(file.as_uri())
    if is_report := page.locator("#packed-data").count():
        wait_for_charts(page)
    page.evaluate("document.querySelectorAll(':not(.picker) > details').forEach((details) => { details.open = true; })")
    for media, width in widths:
        page.emulate_media(media=media)
        page.set_viewport_size({"width": width, "height": 900})
        if is_report:
            page.evaluate("new Promise(requestAnimationFrame)")  # the new width starts a redrawing
            wait_for_charts(page)
        faults += [f"{media}, {fault}" for fault in page.evaluate(FIND_CLIPPED)]
    return page, faults
