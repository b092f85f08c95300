import shutil

import pytest

from compare import Job, Settings, run_study

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
CONDITION = "</script><img src=x onerror=alert(1)>"


@pytest.mark.skipif(BROWSER is None, reason="no Chromium on the PATH")
def test_the_report_can_be_explored_offline(samples, tmp_path):
    from playwright.sync_api import sync_playwright

    (tmp_path / "s.csv").write_text(
        f"movie,pillars,condition\n{samples / 'movie.tif'},{samples / 'dic.tif'},{CONDITION}\n"
    )
    run_study(tmp_path / "s.csv", Job(tmp_path / "out", Settings(comparison={"replicates": 39})))
    with sync_playwright() as playwright:
        page = (
            playwright.chromium.launch(executable_path=BROWSER, args=OFFLINE)
            .new_context(offline=True)
            .new_page()
        )
        problems, requests = [], []
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: problems.append(dialog))
        page.on("request", lambda request: requests.append(request.url[:5]))
        page.goto((tmp_path / "out/report.html").as_uri())
        page.wait_for_function("document.getElementById('moment').textContent && strip.complete")
        assert page.inner_text("#view option").startswith(CONDITION)
        assert page.locator("#map image").count() == 1

        picture = "document.getElementById('cell').toDataURL()"
        before = page.evaluate(picture), page.inner_text("#moment")
        page.locator("#step").fill("5")
        assert page.evaluate(picture) != before[0] and page.inner_text("#moment") != before[1]

        drawn = page.locator("#map .trace").count()
        page.uncheck("#filters input[value=MND]")
        assert page.locator("#map .trace").count() == drawn - 1

        page.locator("#map").scroll_into_view_if_needed()
        box = page.locator("#map .nsewdrag").bounding_box()
        x, y = page.evaluate(
            "(t => [map._fullLayout.xaxis.l2p(t.x[9]), map._fullLayout.yaxis.l2p(t.y[9])])(map.data[1])"
        )
        page.mouse.move(box["x"] + x, box["y"] + y)
        assert "µm/s" in page.wait_for_selector("#map .hovertext").text_content()

        span = "map.layout.xaxis.range[1] - map.layout.xaxis.range[0]"
        wide = page.evaluate(span)
        page.mouse.move(box["x"] + 100, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 250, box["y"] + 250, steps=5)
        page.mouse.up()
        page.wait_for_function(f"{span} < {wide / 2}")
    assert problems == [] and set(requests) <= {"file:", "data:"}
