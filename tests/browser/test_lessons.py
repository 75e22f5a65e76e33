"""The course in a browser: on a bare page from disk, as any host mounts it, and on the dashboard."""

import gzip
import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from cimps.core.paper.expensive_points import Sample, guidance
from cimps.lessons import assets
from cimps.lessons.challenge.game import Game, answers
from cimps.lessons.challenge.landscapes import landscape
from cimps.lessons.challenge.scoreboard import ranking
from cimps.lessons.course import Course
from cimps.player.bundle import PLOTLY_JS, classic
from scripts.browser import serve

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "tests" / "samples"
COURSE = Course(ROOT / "examples" / "lessons")
PLAIN = (sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true", "--server.port")
MOUNT = """
window.told = [];
window.view = CimpsLessons.mountCourse(document.querySelector("main"), {
  load: async (name) => JSON.parse(await resource(name)),
  plotly: async () => Plotly,
  theme: matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light",
  address: true,
  role: new URLSearchParams(location.search).get("role") ?? "solo",
  buy: window.buy,
  onPlace: (place) => told.push(place),
  onAnswer: (...answer) => told.push(answer),
});"""


def resource(name):
    return gzip.decompress(COURSE.resource(name)).decode()


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    path = tmp_path_factory.mktemp("course") / "index.html"
    path.write_text(
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Lessons</title>'
        f'<meta name="viewport" content="width=device-width"><style>{assets.style()}</style><main></main>'
        f'<script src="{PLOTLY_JS.as_uri()}"></script><script>{assets.script()}{MOUNT}</script>',
        encoding="utf-8",
    )
    return path.as_uri()


@pytest.fixture
def visit(open_page, disk):
    def opened(query, *size, buy=None, **options):
        page = open_page(*size, **options)
        page.loaded = []
        page.expose_function("resource", lambda name: page.loaded.append(name) or resource(name))
        if buy:
            page.expose_function("buy", buy)
        page.goto(f"{disk}?{query}")
        settled(page)
        return page

    return opened


def settled(page):
    expect(page.locator(".course[data-lesson]:not([data-busy])")).to_be_visible()


def findings(page):
    settled(page)
    violations = Axe().run(page, context=".course").response["violations"]
    return [(violation["id"], violation["nodes"][0]["html"]) for violation in violations]


def at_step(page, scene):
    expect(page.get_by_test_id("player")).to_have_attribute("data-step", str(scene.display.step))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab_to(page, target):
    for _ in range(40):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError("the Tab key does not lead there")


def keys(page, *pressed):
    for key in pressed:
        page.keyboard.press(key)


def spent(page, evaluations, checks):
    expect(page.get_by_test_id("your-nfe")).to_have_text(str(evaluations))
    expect(page.get_by_test_id("your-ncc")).to_have_text(str(checks))


def click_at(page, x, y):
    surface = page.get_by_test_id("board-surface")
    side = surface.bounding_box()["width"]
    surface.click(position={"x": side * x / 10, "y": side * (1 - y / 10)})


def test_a_phone_answers_by_keyboard_and_the_focus_is_never_lost(visit):
    page, lesson = visit("lesson=guidance", 390, 844, color_scheme="dark"), COURSE.lesson("guidance")
    at_step(page, lesson.before[0])
    assert (
        page.get_by_test_id("player").bounding_box()["y"]
        < page.get_by_test_id("question").bounding_box()["y"]
    )
    expect(page.locator(".cp-legend button:visible")).to_have_count(3)
    assert findings(page) == []
    tab_to(page, page.get_by_role("radio").first)
    keys(page, "ArrowDown", "Tab", "Enter")
    expect(page.get_by_test_id("verdict")).to_be_focused()
    expect(page.get_by_test_id("verdict")).to_contain_text("You were right")
    at_step(page, lesson.after[0])
    assert findings(page) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    keys(page, "Tab", "Enter")
    expect(page.get_by_role("heading", name="Loaded dice")).to_be_focused()
    expect(page.get_by_role("heading", name="Loaded dice")).to_be_in_viewport()


def test_present_keeps_the_question_the_answer_and_scenes_that_load_nothing(visit):
    page, lesson = visit("lesson=shrinking"), COURSE.lesson("shrinking", "5")
    press(page, "Present")
    expect(page.get_by_test_id("question")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("navigation")).to_be_hidden()
    press(page, "Reveal")
    expect(page.get_by_test_id("verdict")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("slider")).to_have_attribute("aria-valuetext", "5 %")
    settled(page)
    loaded = list(page.loaded)
    press(page, lesson.after[2].label)
    at_step(page, lesson.after[2])
    checks = int(page.get_by_test_id("mps-ncc").inner_text().replace(",", ""))
    expect(page.locator(".course-ask")).to_contain_text(f"made {checks:,} checks")
    assert page.loaded == loaded
    assert findings(page) == []
    page.get_by_role("slider").press("Home")
    expect(page.locator(".course-ask")).to_contain_text("None of CiMPS's picks was infeasible")
    expect(page.get_by_role("slider")).to_be_focused()
    expect(page).to_have_url(re.compile(r"lesson=shrinking.*share=100&answer=1&scene=3"))
    keys(page, "Escape")
    expect(page.get_by_role("navigation")).to_be_visible()


def test_by_hand_an_infeasible_pick_digs_a_hole_that_the_slider_fills(visit):
    page = visit("lesson=hand")
    news, sheet = page.get_by_test_id("sheet-news"), page.get_by_test_id("sheet")
    before = page.locator("[data-curve=h]").get_attribute("d")
    tab_to(page, sheet)
    keys(page, "ArrowRight", "ArrowRight", "Shift+ArrowRight", "Enter")
    expect(news).to_have_text(
        "At x = 0.45: infeasible, so it takes the penalty, 2.70. h is highest at x = −1."
    )
    assert page.locator("[data-curve=h]").get_attribute("d") != before
    page.get_by_role("slider", name="Penalty").press("Home")
    expect(news).to_contain_text("the penalty, 0.00. h is highest at x = 0.45.")
    sheet.click(position={"x": 5, "y": 100})
    expect(news).to_contain_text("At x = −3: feasible, and f = 3.47.")
    press(page, "Reveal")
    sheet.click(position={"x": 5, "y": 100})
    expect(news).to_contain_text("At x = −3")
    page.reload()
    press(page, "Undo")
    expect(news).to_contain_text("At x = 0.5: infeasible")
    assert findings(page) == []


def test_the_browsers_spline_and_guidance_are_the_optimizers(page):
    ground = json.loads(resource("lesson-hand"))["before"][0]["sheet"]
    page.add_script_tag(content=classic([assets.WEB / "spline.js"], "globalThis.guide = guide;"))
    rng, u = np.random.default_rng(0), np.linspace(0, 1, len(ground["x"]))[:, None]
    values = np.where(ground["feasible"], ground["f"], np.nan)
    for size, penalty in zip((2, 3, 5, 9, 20, 60), (None, 0.0, 4.5) * 2, strict=True):
        points = [10, *rng.permutation(np.delete(np.arange(len(u)), 10))[: size - 1].tolist()]
        sample = Sample(1, "variable" if penalty is None else penalty)
        sample.add(u[points], values[points])
        spline = sample.spline()
        theirs = page.evaluate("given => guide(...given)", [ground, points, penalty])
        assert theirs["spline"] == pytest.approx(spline(u), abs=1e-8)
        assert theirs["h"] == pytest.approx(spline.unscaled(guidance(spline, u)[0]), abs=1e-8)


def test_the_challenge_by_keyboard_is_scored_as_the_server_would_and_quitting_loses(visit):
    page = visit("lesson=challenge&landscape=1", 390, 844, color_scheme="dark")
    tab_to(page, page.get_by_role("application", name="The hidden landscape"))
    keys(page, "ArrowUp", "Shift+ArrowLeft", "e", "c", "Enter")
    expect(page.locator(".board-news")).to_contain_text(
        f"(4.95, 5.5): f = {landscape(1).fun([4.95, 5.5]):.2f}"
    )
    expect(page.locator(".board-news")).to_contain_text("it was free")
    spent(page, 1, 1)
    expect(page.locator(".board [data-layer=forbidden]")).to_have_count(0)
    assert findings(page) == []
    tab_to(page, page.get_by_role("button", name="Stop and reveal"))
    keys(page, "Enter")
    expect(page.get_by_test_id("verdict")).to_be_focused()
    expect(page.get_by_test_id("verdict")).to_contain_text(re.compile(r"stopped short.* % above the minimum"))
    rows = page.get_by_test_id("ranking").locator("tbody tr")
    expected = ranking(1, {"You": Game(1).buy("evaluate", 4.95, 5.5).buy("check", 4.95, 5.5)})
    assert expected[-1].name == "You"
    expect(rows).to_have_text(
        [
            f"{r.rank}. {r.name}{r.arrived or 'missed'}{r.best:.2f}{r.evaluations:,}{r.checks:,}"
            for r in expected
        ]
    )
    expect(page.get_by_test_id("cimps-ncc")).to_have_text(
        str(next(r for r in expected if r[1] == "CiMPS").checks)
    )
    assert findings(page) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_challenge_by_mouse_completes_a_near_point_and_can_be_won(visit):
    page = visit("lesson=challenge&landscape=1")
    values, feasible = answers(1)
    inland = feasible & np.all([np.roll(feasible, way, axis) for way in (-1, 1) for axis in (0, 1)], axis=0)
    y, x = np.array(np.unravel_index(np.where(inland, values, np.inf).argmin(), values.shape)) / 20
    click_at(page, 9, 9)
    click_at(page, x, y)
    page.get_by_role("radio", name="a check").check()
    click_at(page, x + 0.1, y)
    spent(page, 2, 1)
    assert findings(page) == []
    press(page, "Stop and reveal")
    expect(page.get_by_test_id("verdict")).to_contain_text("You reached it in 3 calls")
    expect(page.get_by_test_id("ranking").locator("tbody tr").first).to_contain_text("1. You")
    assert findings(page) == []
    press(page, "Try a fresh landscape")
    spent(page, 0, 0)
    expect(page).to_have_url(re.compile("landscape=2"))


def test_a_student_follows_a_lecturer_and_buys_from_the_host(visit):
    lecturer = visit("role=lecturer&lesson=low-penalty")
    student = visit(
        "role=student&lesson=challenge", buy=lambda call, x, y: 12.5 if call == "evaluate" else True
    )
    click_at(student, 5, 5)
    press(student, "Check that point")
    expect(student.get_by_test_id("your-fun")).to_have_text("12.50")
    assert student.loaded == ["course"]
    expect(lecturer.locator("math[display=block]")).to_be_visible()
    student.evaluate("place => view.go(place)", lecturer.evaluate("view.place"))
    student.get_by_role("radio", name="Everywhere alike").check()
    expect(student.get_by_role("button", name="Reveal")).to_have_count(0)
    lecturer.evaluate("view.setTally('low-penalty', [3, 9, 0])")
    expect(lecturer.get_by_test_id("tally")).to_have_text(["3", "9", "0"])
    press(lecturer, "Reveal")
    expect(lecturer.get_by_test_id("player")).to_have_attribute("data-step", "101")
    press(lecturer, "Step back")
    lecturer.wait_for_function("told.at(-1).display?.step === 100")
    assert findings(lecturer) == []
    student.evaluate("place => view.go(place)", lecturer.evaluate("told.at(-1)"))
    expect(student.get_by_test_id("player")).to_have_attribute("data-step", "100")
    expect(student.get_by_test_id("verdict")).to_contain_text("You said “Everywhere alike”")
    assert student.evaluate("[told, localStorage.length]") == [[["low-penalty", 2]], 0]


def test_a_bad_link_is_named_and_stored_progress_opens_whole(visit, disk):
    page = visit("lesson=challenge&landscape=<b>0")
    expect(page.get_by_role("alert")).to_contain_text("landscape is “<b>0”, but it must be a whole number")
    stored = (SAMPLES / "lesson-progress-1.json").read_text(encoding="utf-8")
    page.evaluate("text => localStorage.setItem('cimps-lessons-1', text)", stored)
    page.goto(disk)
    expect(page.get_by_test_id("verdict")).to_contain_text("You said “At the highest dot")
    press(page, "Challenge")
    spent(page, 1, 2)
    expect(page.get_by_test_id("your-fun")).to_have_text("71.25")
    expect(page).to_have_url(re.compile("lesson=challenge"))  # the address follows a moment later
    page.evaluate("localStorage.setItem('cimps-lessons-1', '{damaged')")
    page.reload()
    spent(page, 0, 0)


def test_under_plain_streamlit_nothing_is_lost_to_a_reload_or_a_restart(open_page):
    page = open_page(color_scheme="dark")
    with serve(PLAIN, ROOT) as first:
        page.goto(f"{first.url}/lessons?lesson=guidance")
        page.get_by_role("radio", name="At the highest dot").check()
        expect(page.get_by_test_id("course")).to_have_attribute("data-theme", "dark")
        assert findings(page) == []
        press(page, "Challenge")
        click_at(page, 5, 5)
        spent(page, 1, 0)
    press(page, "Check that point")  # with the server gone, as for a laptop that has been closed
    spent(page, 1, 1)
    press(page, "6 · By hand")
    with serve(PLAIN, ROOT, port=int(first.url.rpartition(":")[2])):
        expect(page.get_by_test_id("sheet")).to_be_visible(timeout=120_000)
        page.reload()
        press(page, "Challenge")
        spent(page, 1, 1)
        press(page, "2 · Guidance")
        expect(page.get_by_role("radio", name="At the highest dot")).to_be_checked()
        press(page, "Reveal")
        scene = COURSE.lesson("guidance").after[0]
        at_step(page, scene)
        page.get_by_role("link", name="Open in Explore").click()
        expect(page).to_have_url(re.compile(rf"/\?.*problem=line&seed={scene.comparison.seed}&"))
        expect(page.get_by_test_id("cimps-nfe")).to_be_visible()
        at_step(page, scene)
