"""The control window as an experimenter meets it: it must never show one thing and do another."""

import io
import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from sneo.board import Program
from sneo.board.status import Build
from sneo.errors import SneoError
from sneo.formats.protocol import Protocol

TRACE_IS_DRAWN = """() => {
  const { width, height } = trace, { data } = trace.getContext("2d").getImageData(0, 0, width, height);
  return new Set(new Uint32Array(data.buffer)).size > 20;
}"""  # noqa: E501

# The words that the raster's next drawing puts on its canvas.
RASTER_WORDS = """() => new Promise((resolve) => {
  const pen = raster.getContext("2d"), words = [];
  pen.fillText = (text) => words.push(text);
  document.getElementById("window").onchange();
  requestAnimationFrame(() => resolve(delete pen.fillText && words));
})"""


def colour_at(tab, selector):
    image = Image.open(io.BytesIO(tab.locator(selector).screenshot())).convert("RGB")
    return image.getpixel((8, image.height // 2))


def test_what_is_saved_is_what_is_shown(window):
    with window(protocol=Protocol(Program(5, 50))) as page:
        tab = page.tab
        page.shows("#dose", "No dose budget")
        page.fill(sham=True, amplitude_ua=20)
        file = page.save("#save-protocol")
        assert file["version"] == 2 and file["budget"]["pulses"] == 100
        shown = {"channel": "CH6", "amplitude_ua": 20, "sham": True, "settle_ms": 0}
        assert {key: file["program"][key] for key in shown} == shown
        page.shows("#summary", "20 µA")

        tab.click("#settling summary")
        page.fill(step_ua=0.5, amplitude_ua=12.5)
        file = page.save("#save-protocol")
        assert (file["step_ua"], file["program"]["amplitude_ua"]) == (0.5, 12.5)

        for multiplier in (6, 6.5, 7, 7.5):
            tab.fill("#multiplier", str(multiplier))
            assert page.save("#save-settings")["values"]["multiplier"] == multiplier
        tab.select_option("#polarity", "both")
        tab.click("#mask button:has-text('CH6')")
        file = page.save("#save-settings")
        assert (file["version"], file["polarity"]) == (2, "both")
        assert file["channels"] == [{"channel": 5, "name": "CH6", "muted": True}]

        downloads = []
        tab.on("download", downloads.append)
        page.fill(amplitude_ua=5000)
        tab.click("#save-protocol")
        page.shows("#refusal", "cannot be 5000 µA")
        tab.fill("#multiplier", "5.3")
        tab.dispatch_event("#save-settings", "click")
        page.shows("#refusal", "the settings were not saved")
        assert not downloads


def test_a_refusal_stays_is_logged_and_is_in_the_words_of_the_page(window, saved):
    with window() as page:
        tab = page.tab
        page.enter("#multiplier", "5.3")
        page.shows("#refusal", "the multiplier 5.3 is out of range")
        tab.click("#mask button:has-text('CH2')")
        page.shows("#journal", "muted CH2")
        assert "5.3" in tab.inner_text("#refusal") and tab.input_value("#multiplier") == "5"
        page.enter("#multiplier", "5.5")
        tab.wait_for_selector("#refusal", state="hidden")

        page.enter("#blind_ms", "-1")
        page.shows("#refusal", "the blanking time -1")
        tab.click("#refusal button")
        wrong = [
            ({"amplitude_ua": ""}, "“Current, µA” is empty"),
            ({"amplitude_ua": 5000}, "give 1 to 200 µA"),
            ({"count": 1.5}, "the number of pulses is 1.5"),
            ({"pulses": 0}, "budget"),
            ({"closed": True, "sources": "CH1, 7"}, "“7”, which is no electrode here"),
            ({"closed": True, "sources": "CH1", "burst_spikes": 2.5}, "number of spikes is 2.5"),
        ]
        for fields, words in wrong:
            page.fill(**fields)
            tab.click("#apply")
            page.shows("#refusal", words)
            page.shows("#journal li:first-child", words)
            tab.click("#revert")
            assert tab.is_hidden("#refusal")
    logged = [entry["text"] for entry in saved.log("refusal")]
    assert len(logged) == 2 + len(wrong)
    assert not [text for text in logged if "_" in text or "--" in text or "null" in text]


def test_the_plots_never_pass_for_something_else(window, saved):
    with window() as page:
        tab = page.tab
        page.shows("#no-trace", "Press Run")
        tab.dblclick("#run")
        tab.select_option("#traced", label="CH7")
        page.shows("#readback", "crossed")
        tab.click("#freeze")
        page.shows("#totals", "frozen at")
        frozen = tab.evaluate("trace.toDataURL()")
        assert tab.evaluate(TRACE_IS_DRAWN)
        tab.select_option("#traced", label="CH3")
        page.shows("#no-trace", "frozen with the trace of CH7")
        assert not tab.evaluate(TRACE_IS_DRAWN) and not tab.text_content("#readback")
        tab.select_option("#traced", label="CH7")
        tab.wait_for_selector("#no-trace", state="hidden")

        # A slower second click meets a button that has changed, and is not yet ready.
        tab.dblclick("#run")
        tab.wait_for_selector("#run:text-is('Run')")
        assert not page.session.running and page.session.journal.run == 1
        page.run()
        assert tab.is_disabled("#run") and tab.evaluate("trace.toDataURL()") == frozen
        tab.click("#freeze")
        page.arm()
        tab.dblclick("#pulse", delay=150)
        page.shows("#counts", "1 sham")
        tab.click("#run")
        page.shows("#pace", "stopped")
        tab.select_option("#traced", label="CH1")
        page.shows("#no-trace", "The run has ended")
    assert (len(saved.log("start")), len(saved.log("stimulus"))) == (2, 1)


def test_stop_the_names_and_the_truth_stay_in_sight(window, codes):
    with window(np.tile(codes, (100, 4))) as page:
        tab, names = page.tab, [f"CH{number}" for number in range(1, 33)]
        page.run()
        height, red = tab.locator("#raster").bounding_box()["height"], colour_at(tab, "#stop")
        page.fill(closed=True, sources=", ".join(names[::2] + names[1::2]), veto_channels=8)
        tab.click("#settling summary")
        page.fill(settle_ms=0)
        page.apply()
        page.shows("#summary", "CH32")
        assert tab.locator("#raster").bounding_box()["height"] == height
        tab.click("#arm")
        assert "CH32" in tab.inner_text("#confirm") and colour_at(tab, "#stop") == red
        for part in ("#confirm", "#journal"):
            page.shows(part, "will last longer; give the settling time")

        page.shows("#saving.good", "Saving run 1")
        page.session.page.worker.process.kill()
        page.shows("#saving.bad", "unknown")
        page.shows("#armed", "State unknown")
        assert not tab.locator(".good").count() and tab.is_hidden("#confirm")
        assert all(map(tab.is_disabled, ("#run", "#arm", "#apply", "#multiplier")))
        assert set(names) <= set(tab.evaluate(RASTER_WORDS))  # under the alarm's banner too


@pytest.mark.slow
def test_an_experiment_is_typed_run_to_its_budget_and_read_back(window, saved):
    with pytest.raises(SneoError, match="budget"), window() as page:
        tab = page.tab
        page.enter("#dc-limit", "250")
        page.fill(sham=False, channel="CH8", pulses=3, window_s=60, total=50, closed=True)
        page.fill(sources="CH1 to CH2, #3", dead_ms=30, probability=0.9, seed=4)
        tab.select_option("#add-source", label="CH6")
        tab.click("#conditions summary")
        page.fill(timing="a list of timed blocks")
        blocks = [
            {"name": "<b>paired</b>", "seconds": 300, "mode": "closed loop"},
            {"name": "baseline", "seconds": 0.1, "mode": "rest"},
            {"name": "random", "seconds": 60, "mode": "Poisson", "rate_hz": 2, "seed": 3},
            {"name": "same", "seconds": 300, "mode": "yoked", "block": "<b>paired</b>"},
        ]
        for block in blocks:
            tab.click("#add-block")
            page.fill("#blocks li:last-child", **block)
        tab.click("#blocks li:nth-child(2) [data-act=raise]")
        file = page.save("#save-protocol")
        assert file["rule"]["sources"] == ["CH1", "CH2", "CH4", "CH6"]
        assert [(block["name"], block["mode"]) for block in file["blocks"]] == [
            ("baseline", "rest"),
            ("<b>paired</b>", "closed_loop"),
            ("random", "poisson"),
            ("same", "yoked"),
        ]
        page.shows("#block", "take 11:00")

        tab.reload()  # the form that is filled from a file gives that file again
        page.shows("#timeline", "<b>paired</b>")
        page.apply()
        assert page.save("#save-protocol") == file

        page.run()
        page.arm()
        page.shows("#block", "left in block 2 of 4: <b>paired</b>")
        page.shows("#alarms", "budget")
        page.shows("#dose", "3 of 3 in 60 s, 3 of 50 in the run")
        page.shows("#armed", "Disarmed")
        tab.click("#explain")
        page.shows("#counters tr:first-child", "3delivered")
        sentences = tab.locator("#counters td:last-child").all_inner_texts()
        counters = {*page.session.counts, *page.session.watch.counters} - {"events", "udp_refused"}
        assert len(sentences) == len(counters) + len(page.session.watch.losses)
        assert all(sentence.endswith(".") for sentence in sentences)
    assert saved.log("start")[0]["headstage"]["dc_limit_mv"] == 250
    assert saved.log("arm")[0]["protocol"] == json.loads(json.dumps(file))


@pytest.mark.slow
def test_a_bitfile_of_the_first_release_is_offered_only_version_1(window, monkeypatch):
    read = Build.read
    monkeypatch.setattr(Build, "read", lambda wires: replace(read(wires), cues=0))
    with window(save=None) as page:
        assert page.tab.is_hidden("[name=pulses]") and page.tab.is_hidden("#dc-limit")
        page.fill(channel="CH4", closed=True, sources="CH2")
        file = page.save("#save-protocol")
    assert (file["version"], file["program"]["channel"], file["rule"]["sources"]) == (1, 3, [1])


@pytest.mark.slow
def test_sources_are_typed_by_name_whatever_the_names_hold(window):
    names = ["A-000", "A-001", "A-002", "tet 1", "a, b", "same", "same", "7"]
    cases = {
        "A-000-A-002": ["A-000", "A-001", "A-002"],
        "A-001 to tet 1": ["A-001", "A-002", "tet 1"],
        "A-000 7,": ["A-000", "7"],
        "#4, #6": ["a, b", 6],
        "tet 1 unit 2": [{"channel": "tet 1", "unit": 2}],
    }
    with window(save=None) as page:
        read, again = page.tab.evaluate(
            """async ([names, lines]) => {
              const { formatSources, parseSources } = await import("./sources.js");
              const read = lines.map((line) => parseSources(names, line));
              return [read, read.map((each) => parseSources(names, formatSources(names, each)))];
            }""",
            [names, list(cases)],
        )
    assert read == again == list(cases.values())
