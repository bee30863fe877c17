"""From a slider's move to the redrawn curves, in Chromium."""

import contextlib
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import smat
from bench.timing import duration, table

ANTENNA = "1.5nH + (0.8pF || (18 + 42nH + 0.83pF))"
FOOTPRINT = "shunt 3.3pF, series 2.2nH, shunt 27nH, series 22pF"
REQUESTS = {
    "One band": ["--band", "840-900MHz"],
    "The whole sweep as the band": ["--band", "700-1050MHz"],
    "With a stop band and stresses": [
        *("--band", "840-900MHz", "--stop", "1020-1050MHz@3dB", "--power", "1W")
    ],
}

# Each move is timed to the end of the frame that paints its curves.
SINGLE_MOVES = """async () => {
  const sliders = document.querySelectorAll("[role=slider]"), times = [];
  for (let move = 0; move < 80; move++) {
    const slider = sliders[move % 4], start = performance.now();
    slider.valueAsNumber += move % 8 < 4 ? 1 : -1;
    slider.dispatchEvent(new Event("input"));
    await new Promise((done) => document.addEventListener("redrawn", done, { once: true }));
    await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    times.push((performance.now() - start) / 1000);
    await new Promise((done) => setTimeout(done, 30));
  }
  return times;
}"""
FAST_DRAG = """async () => {
  const slider = document.querySelector("[role=slider]");
  let redrawn = 0, last = 0;
  document.addEventListener("redrawn", () => (redrawn++, (last = performance.now())));
  for (let move = 0; move < 1000; move++) {
    slider.valueAsNumber = move % 30;
    slider.dispatchEvent(new Event("input"));
    if (move % 4 == 0) await new Promise((done) => setTimeout(done, 4));
  }
  const [end, before] = [performance.now(), redrawn];
  await new Promise((done) => setTimeout(done, 1500));
  return [redrawn - before, (last - end) / 1000];
}"""


@contextlib.contextmanager
def served(*arguments):
    command = [sys.executable, "-m", "smat", "ui", "--no-browser", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def main():
    from playwright.sync_api import sync_playwright

    if not shutil.which("chromium"):
        print("Chromium is not installed")
        return
    rows = []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        f = np.linspace(700e6, 1050e6, 1601)
        gamma = smat.read_load(ANTENNA).reflection(f)
        sweep = Path(folder, "sweep.s1p")
        np.savetxt(sweep, np.c_[f, gamma.real, gamma.imag], header="Hz S RI R 50")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, options in REQUESTS.items():
            with served(sweep, "--kit", "0402", "--footprint", FOOTPRINT, *options) as address:
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.goto(address)
                page.wait_for_selector("#smith .trace")
                times = page.evaluate(SINGLE_MOVES)
                left, lag = page.evaluate(FAST_DRAG)
                page.close()
            spread = statistics.median(times), np.percentile(times, 95), max(times)
            rows.append((name, *map(duration, spread), f"{left}, in {duration(lag)}"))
    headings = "Median", "95th percentile", "Worst", "Redraws after a drag of 1,000 moves"
    table(["1,601 points, 4 kit parts", *headings], rows)
