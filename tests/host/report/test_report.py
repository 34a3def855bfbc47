"""The page, as a file and in a browser."""

import re
import shutil

import numpy as np
import pytest

import sneo
from sneo.analysis.score.matching import score
from sneo.cli import main
from sneo.report import Report
from sneo.report.flags import flags
from sneo.report.page import Figure, Section
from sneo.report.plot import Axis, Plot
from sneo.report.sections import channels
from sneo.report.sections.drawing import raster
from sneo.settings import Settings
from sneo_data import open_recording
from sneo_data.signals import synthetic
from sneo_data.signals.synthetic import Unit
from sneo_models.detect.table import DETECTORS
from support.results import RATE, neo_signal, reported, run_of

HOSTILE = [
    "<script>window.ran = 1</script>",
    '"><img src=x onerror="window.ran = 1">',
    "</svg><b>",
    "{{ 7 * 7 }} & µ",
]


@pytest.fixture(scope="module")
def signal():
    return synthetic.recording(1.5, 4, unit=[Unit(80, hz) for hz in (5, 30, 10, 0)], seed=1)


@pytest.fixture(scope="module")
def page(tmp_path_factory, signal):
    path = tmp_path_factory.mktemp("report") / "r.html"
    microvolts = signal.microvolts * [1, 1, 1, 0]
    reported(run_of(neo_signal(microvolts, HOSTILE), stimuli=[0.6, 0.9]), path)
    return path


def titles(path):
    return re.findall(r'aria-label="([^"]*)"', path.read_text())


def test_the_page_has_every_plot(page):
    found = [re.split("[,:]", title)[0] for title in titles(page)]
    each = ["Filtered signal and events", "Energy and threshold", "Waveforms", "Intervals"]
    for title in [*each, "Rate", "Threshold", "Noise", "Peak sizes", "Wideband spectrum"]:
        assert found.count(title) == 4, title
    assert {"Raster", "Population rate", "Events by channel", "Events by pulse"} <= set(found)


def test_in_a_browser_names_stay_text_nothing_is_fetched_and_the_controls_work(page):
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=chromium).new_page()
        noticed = []
        for kind in ("console", "pageerror"):
            tab.on(kind, lambda message: noticed.append(str(message)))
        tab.on("request", lambda request: noticed.append(request.url))
        tab.goto(page.as_uri())

        def names():
            return tab.locator("#channel-table td a").all_text_contents()

        def shown():
            return tab.locator("article:visible h3").all_text_contents()

        assert names() == HOSTILE
        assert shown() == [HOSTILE[1]]  # the busiest
        tab.click("#channel-table tbody tr:first-child td")
        assert shown() == [HOSTILE[0]]
        tab.keyboard.press("ArrowLeft")
        assert shown() == [HOSTILE[3]]
        box = tab.locator(".scroll")
        assert box.evaluate("box => (box.style.height = '60px', box.scrollTop = 50, box.scrollTop)")
        tab.get_by_role("button", name="Events").dispatch_event("click")
        assert box.evaluate("box => box.scrollTop") == 0
        assert names() == [HOSTILE[c] for c in (1, 2, 0, 3)]
        tab.get_by_role("button", name="Next").click()
        assert shown() == [HOSTILE[1]]
        tab.click(".findings a")
        assert shown() == [HOSTILE[3]]
        assert tab.evaluate("window.ran") is None
        assert noticed == [page.as_uri()]


def test_the_page_is_the_same_however_the_run_is_chunked(tmp_path, signal):
    pages = set()
    for frames in (127, 5000, 40_000):
        reported(run_of(signal.codes[:, :2], stimuli=[0.599, 1.0]), tmp_path / "r.html", frames)
        pages.add((tmp_path / "r.html").read_text())
    assert len(pages) == 1


@pytest.mark.parametrize("name", [name for name, row in DETECTORS.items() if not row.whole_array])
def test_every_detector_gets_its_events_and_threshold_drawn(tmp_path, name):
    codes = synthetic.recording(3, unit=Unit(150, 5), seed=2).codes
    run = run_of(codes, settings=Settings(name), parameters=None)
    survey, events = reported(run, tmp_path / "r.html")
    text = (tmp_path / "r.html").read_text()
    assert survey.firing.counts[0] == len(events) > 0
    assert 'class="event dots"' in text
    assert 'class="threshold"' in text
    assert 'class="tag deaf"' not in text


@pytest.mark.parametrize("frames", [1, 30, 5001])
@pytest.mark.parametrize("stimuli", [None, [0.0]])
def test_a_scrap_of_signal_says_that_it_shows_nothing(tmp_path, signal, frames, stimuli, recwarn):
    reported(
        run_of(signal.codes[:frames, :1], stimuli=stimuli, parameters=None), tmp_path / "r.html"
    )
    text = (tmp_path / "r.html").read_text()
    assert "could not detect at any time" in text
    assert not re.search(r"\b(nan|inf)\b", text)
    assert not recwarn.list


@pytest.mark.parametrize("name", [name for name, row in DETECTORS.items() if not row.whole_array])
def test_spikes_are_found_above_the_threshold_in_microvolts_and_not_far_below(tmp_path, name):
    quiet = synthetic.Background(lfp_uv=0, hum_uv=0)
    units = [Unit(size, 8) for size in np.geomspace(10, 250, 12)]
    made = synthetic.recording(5, len(units), unit=units, background=quiet, seed=2)
    run = run_of(made.codes, settings=Settings(name, "negative"), parameters=None)
    survey, events = reported(run, tmp_path / "r.html")
    over = np.array([unit.amplitude_uv for unit in units]) / survey.usual_threshold_uv
    found = np.array(
        [
            score(events["sample"][events["channel"] == c], late[late > 35_000], 12).sensitivity
            for c, late in enumerate(map(made.peaks, range(len(units))))
        ]
    )
    assert found[over < 0.7].max() < 0.4 and found[over > 1.8].min() > 0.8
    assert "UART" not in (tmp_path / "r.html").read_text()


def test_a_comparison_counts_what_each_detector_finds_alone(tmp_path, signal):
    how = {"rate": RATE, "gain": 0.195, "engine": "model"}
    strict = Settings(values={"multiplier": 12}, channels={2: sneo.ChannelSettings(muted=True)})
    first = sneo.detect(signal.codes, compare=strict, report=tmp_path / "r.html", **how).events
    second = sneo.detect(signal.codes, settings=strict, **how).events
    tiles = re.findall(r'<b>(\d+)</b><span class="key', (tmp_path / "r.html").read_text())
    assert list(map(int, tiles)) == [len(second), len(first) - len(second), 0]
    assert 0 < len(second) < len(first)


def test_a_flood_on_many_channels_is_more_than_the_uart_carries(tmp_path, monkeypatch):
    monkeypatch.setattr(channels, "MOST_CARDS", 5)
    codes = np.random.default_rng(3).normal(0, 50, (RATE // 2, 70)).astype(np.int16)
    codes[:, 69] = 0
    run = run_of(codes, settings=Settings("sneo", values={"multiplier": 1}))
    survey, _ = reported(run, tmp_path / "r.html")
    text = (tmp_path / "r.html").read_text()
    assert "The UART could not have carried these events" in text
    assert f"would have lost {survey.uart.default.lost:,} of" in text
    assert "These are 5 of the 70 channels" in text
    assert '<article id="channel-69">' in text


def test_a_raster_too_dense_for_dashes_is_an_image():
    def drawn(counts):
        return raster(Plot("", Axis(0, 1), Axis.rows("ab"), (100, 50)), np.array(counts)).__html__()

    assert 'd="M75 6v38"' in drawn([[0, 2, 0, 0], [0, 0, 0, 0]])
    assert "data:image/png" in drawn([[1, 2, 0, 4], [1, 1, 1, 1]])


def test_a_section_is_one_function(tmp_path, signal):
    def mine(survey):
        plot = Plot("Counts", Axis(0, 4), Axis.around(survey.firing.counts), (400, 200))
        figure = Figure([[plot.bars(range(5), survey.firing.counts)]], "a < b")
        return Section("Mine", "figures.html", {"figures": [figure]})

    run = run_of(signal.codes[:10_000])
    report = Report(tmp_path / "r.html", run)
    report.sections.append(mine)
    run.execute([report])
    assert titles(tmp_path / "r.html")[-1] == "Counts"
    assert "a &lt; b" in (tmp_path / "r.html").read_text()


def test_marks_land_where_their_axes_say():
    plot = Plot("", Axis(0, 10), Axis(1, 100, log=True), (100, 50))
    plot.line([0, 5, 6, 8, 10], [1, 10, np.nan, 100, 100]).dots([2.5], [10])
    assert re.findall(r' d="([^"]*)"', plot.__html__()) == ["M0 100l100-50M160 0l40 0", "M50 50h0"]
    assert [name for _, name in Axis(-2e6, 3e5).ticks(3)] == ["−2×10⁶", "−10⁶", "0"]


def test_real_stimulation_artefacts_are_shown_for_what_they_are(tmp_path, shared):
    source, page = shared / "intan" / "qwerty_210205_153318.rhs", tmp_path / "r.html"
    options = ["--engine", "model", "--detector", "sneo", "--report", str(page)]
    assert main(["detect", str(source), "-o", str(tmp_path / "e.csv"), *options]) == 0
    text = page.read_text()
    assert "all within blanking windows" in text
    assert 'class="tag deaf"' in text
    assert 'class="tag hum"' not in text
    assert "Mean wideband signal of 142 pulses" in titles(page)


def test_real_mains_buzz_is_flagged_though_it_hides_in_the_noise(tmp_path, shared):
    (source,) = (shared / "cockroach").glob("*.wav")
    survey, _ = reported(run_of(open_recording(source, gain=0.1)), tmp_path / "r.html")
    assert [flag.kind for flag in flags(survey)[0]] == ["hum"]
    assert survey.spectrum.hum().mains_hz[0] == 60
