"""Forty viewers on one server, on loopback, each in a Chromium context of their own with their own seed.

The browsers share the server's cores, so the waits are mostly theirs; the server's processor time
is given too. It needs about 12 GB of memory.
"""

import argparse
import time

import psutil
from playwright.sync_api import Browser, Page

from cimps.problems import builtin
from scripts.browser import chromium, serve

PROBLEMS = ("pond", "SC", "GP", "spring", "vessel")
PLAYER = "document.querySelector('[data-testid=player]')"
POLL_MS = 1000

# Notes when a film's first frame is painted.
_STOPWATCH = """new MutationObserver(() => {
  const player = document.querySelector("[data-step]");
  if (!player || player.player.film === window.film) return;
  [window.film, window.paintedAt] = [player.player.film, Date.now()];
}).observe(document, { subtree: true, attributeFilter: ["data-step"] });"""


def viewer(browser: Browser, errors: list[str]) -> Page:
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    page.set_default_timeout(600_000)
    page.add_init_script(_STOPWATCH)
    page.on("pageerror", lambda error: errors.append(str(error)))
    return page


def waits(pages: list[Page], starts: list[float]) -> list[float]:
    return [
        page.wait_for_function(
            f"window.paintedAt > {1000 * start} && paintedAt", polling=POLL_MS
        ).json_value()
        / 1000
        - start
        for page, start in zip(pages, starts, strict=True)
    ]


def sees_own_run(page: Page, problem: str, seed: int) -> bool:
    page.wait_for_function(
        f"{PLAYER}.dataset.complete == 'true' && {PLAYER}.dataset.step == {PLAYER}.dataset.frames - 1",
        polling=POLL_MS,
    )
    results = {method: builtin(problem).solve(method=method, rng=seed) for method in ("mps", "cimps")}
    wanted = [str(result[field]) for result in results.values() for field in ("nfev", "ncev")]
    shown = [page.get_by_test_id(f"{method}-{n}").inner_text() for method in results for n in ("nfe", "ncc")]
    if shown != wanted:
        print(f"{page.url} shows {shown}, but {problem} with seed {seed} gives {wanted}")
    return shown == wanted and not page.get_by_test_id("stException").count()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--viewers", type=int, default=40)
    count = parser.parse_args().viewers
    errors: list[str] = []
    with serve() as server, chromium() as browser:
        process = psutil.Process(server.pid)
        lecturer = viewer(browser, errors)
        lecturer.goto(server.url)
        waits([lecturer], [0])
        memory = process.memory_info().rss
        pages = [viewer(browser, errors) for _ in range(count)]
        problems = [PROBLEMS[i % len(PROBLEMS)] for i in range(count)]

        def report(event: str, start: float, cpu: float) -> None:
            times = sorted(waits(pages, [start] * count))
            cpu = sum(process.cpu_times()[:2]) - cpu
            print(f"{event}: median {times[count // 2]:.1f} s, slowest {times[-1]:.1f} s; server {cpu:.1f} s")

        # Every page acts at one agreed moment, by its own timer.
        at_moment = "([moment, action]) => { setTimeout(new Function(action), moment - Date.now()); }"
        start, cpu = time.time() + 0.2 * count, sum(process.cpu_times()[:2])
        for i, (page, problem) in enumerate(zip(pages, problems, strict=True)):
            page.evaluate(
                at_moment, [1000 * start, f"location = '{server.url}/?problem={problem}&seed={100 * i}'"]
            )
        report(f"{count} open the page at once", start, cpu)

        time.sleep(15)
        start, cpu = time.time() + 0.3 * count, sum(process.cpu_times()[:2])
        for page in pages:
            press = "document.querySelector('[data-testid=stNumberInputStepUp]').click()"
            page.evaluate(at_moment, [1000 * start, press])
        report(f"{count} change the seed at once", start, cpu)

        for page in pages:
            page.keyboard.press("End")
        own = sum(sees_own_run(page, problems[i], 100 * i + 1) for i, page in enumerate(pages))
        added = (process.memory_info().rss - memory) / count / 1e6
    print(f"{own} of {count} ended on their own run's counters; {len(errors)} script errors")
    print(f"each viewer added {added:.1f} MB to the server (at most 25)")


if __name__ == "__main__":
    main()
