import shutil
import subprocess
import sys
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from fogline_models.pages import environment, render_report
from fogline_models.pages.shapes import spark_path

NAME = "</script><img src=x onerror=alert(1)>\"'"


def every_chart(name):
    times = 1714564800 + 600.0 * np.arange(300)
    wave = 4 + 2 * np.sin(np.arange(300) / 23)
    values = wave + np.random.default_rng(0).normal(0, 0.2, 300)
    values[150:170] += 3
    values[40:45] = np.nan
    grid = np.add.outer(np.sin(np.arange(24) / 4), np.cos(np.arange(40) / 5))
    grid[0, :3] = np.nan
    runs = [{"start": time, "end": time + 9000, "state": i % 3} for i, time in enumerate(times[::15])]
    context = {"name": name, "times": times, "values": values, "wave": wave, "grid": grid, "runs": runs}
    template = Path(__file__).parent / "templates" / "every_chart.html"
    return render_report(template, context, title=name, subtitle="Simulated", zone=ZoneInfo("Asia/Kolkata"))


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    file = tmp_path_factory.mktemp("kit") / "report.html"
    file.write_text(every_chart(NAME), "utf-8")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        problems = []
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.goto(file.as_uri())
        yield page
        assert problems == []


def test_a_report_draws_under_its_own_policy_and_keeps_names_as_text(page):
    expect(page.locator("fog-line canvas")).to_have_count(2, timeout=60_000)
    assert page.locator("h1").inner_text() == NAME
    assert NAME in page.locator(".u-legend").first.inner_text()
    assert page.locator("img[src=x]").count() == 0


def test_a_chart_zooms_by_keyboard_and_comes_back(page):
    chart = page.locator("fog-line").first
    width = "chart => chart.plot.scales.x.max - chart.plot.scales.x.min"
    expect(chart.locator("canvas")).to_be_visible(timeout=60_000)
    whole = chart.evaluate(width)
    chart.press("+")
    assert chart.evaluate(width) == pytest.approx(whole / 2)
    chart.get_by_text("Show all").click()
    assert chart.evaluate(width) == whole


def test_a_chart_that_is_swapped_in_draws_itself(page):
    fragment = environment(ZoneInfo("UTC")).from_string(
        '{% import "kit/charts.html" as c %}{{ c.line([1, 2], [{"label": "new", "values": [3, 4]}]) }}'
    )
    page.locator("#live").evaluate("(card, html) => card.innerHTML = html", fragment.render())
    expect(page.locator("#live .u-legend")).to_contain_text("new", timeout=60_000)


def test_times_are_shown_in_the_zone_and_gaps_as_a_dash():
    template = environment(ZoneInfo("Asia/Kolkata")).from_string("{{ time|when }} {{ gap|number('W') }}")
    assert template.render(time=1714564800, gap=float("nan")) == "1 May 2024, 17:30 –"


def test_a_sparkline_breaks_at_a_gap():
    assert spark_path([0, 1, None, 2, 0]) == "M0.0 100h0L25.0 50M75.0 0h0L100.0 100"


def test_importing_the_kit_loads_neither_jinja_nor_numpy():
    code = "import sys, fogline_models.pages; print({'jinja2', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
