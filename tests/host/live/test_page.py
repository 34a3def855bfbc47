import asyncio
import socket
from urllib.parse import urlsplit

import aiohttp
import numpy as np
import psutil
import pytest

from sneo.live import page_worker
from sneo.live.view import View
from sneo_models.board import frames, records

MARKUP = "<img src=x onerror='window.ran=1'>"

# The raster's own pixels that are the colour of a spike, in each channel's row.
INK = """() => {
  const canvas = document.getElementById("raster"), row = (canvas.height - 28) / 8;
  return [...Array(8).keys()].map((channel) => {
    const { data } = canvas.getContext("2d").getImageData(92, 10 + row * (channel + 0.5), canvas.width - 242, 1);
    return new Uint32Array(data.buffer).filter((pixel) => pixel === 0xfff1eae4).length;
  });
}"""  # noqa: E501


def test_malformed_requests_leave_the_terminal_clean(open_session, capfd):
    with open_session(port=0, save=None) as session:
        for request in (
            b"hello",
            b"GET / HTTP/9",
            b"GET http://[ HTTP/1.1",
            b"GET /" + b"a" * 9000,
        ):
            with socket.create_connection(("127.0.0.1", urlsplit(session.page.url).port)) as client:
                client.settimeout(240)
                client.sendall(request + b"\r\n\r\n")
                assert b" 200 " not in client.recv(100)
    assert "Traceback" not in capfd.readouterr().err


def test_the_server_needs_its_token_origin_and_host_and_survives_nonsense(open_session, until):
    async def visit(url):
        parts = urlsplit(url)
        root, own = f"http://{parts.netloc}", {"Origin": f"http://{parts.netloc}"}
        async with aiohttp.ClientSession() as client:

            async def status(address, **headers):
                async with client.get(address, headers=headers) as response:
                    return response.status

            assert await status(url) == await status(url, Host=f"localhost:{parts.port}") == 200
            assert await status(url + "absent.js") == 404
            for address in (root, f"{root}/wrong/", f"{root}/é/page.js", f"{root}/wrong/socket"):
                assert await status(address) == 403
            for origin in ("http://elsewhere.invalid", "http://127.0.0.1:1", "null"):
                with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
                    await client.ws_connect(url + "socket", origin=origin)
            assert await status(url, Host=f"elsewhere.invalid:{parts.port}") == 403

            async with client.ws_connect(url + "socket", headers=own) as page:
                nonsense = [
                    {"do": "launch"},
                    {"do": "arm"},
                    {"do": "stimulate"},
                    {"do": "value", "name": "multiplier", "value": "6"},
                    {"do": "value", "name": [], "value": 6},
                    {"do": "value", "name": "blind_ms", "value": 1e308},
                    {"do": "value", "name": "blind_ms", "value": 5, "channel": 1},
                    {"do": "mute", "channels": [8], "muted": True},
                    {"do": "trace", "channel": -1},
                    {"do": "polarity"},
                    {"do": "protocol", "protocol": []},
                ]
                for command in nonsense:
                    await page.send_json(command)
                await page.receive_json()
                answers = []
                while len(answers) < len(nonsense):
                    await page.send_json({"do": "next"})
                    update = asyncio.ensure_future(page.receive_json())
                    while not update.done():
                        session.step()
                        await asyncio.sleep(0.02)
                    answers += update.result()["answers"]
                assert all(answer["error"] for answer in answers)

    with open_session(port=0, save=None) as session:
        before = session.board.settings
        listening = psutil.Process(session.page.worker.process.pid).net_connections("tcp")
        assert [connection.laddr.ip for connection in listening] == ["127.0.0.1"]
        asyncio.run(asyncio.wait_for(visit(session.page.url), 240))
        assert session.board.settings == before


def test_an_experiment_in_a_browser(browser, open_session, codes, saved, until, monkeypatch):
    monkeypatch.setattr(page_worker, "ATTENDED_S", 1e6)  # a loaded machine is not a missing page
    with open_session(np.tile(codes, (400, 1)), [MARKUP], port=0) as session:
        tab, noticed = browser.new_page(), []
        tab.set_default_timeout(240_000)
        tab.on("pageerror", lambda error: noticed.append(str(error)))
        tab.on("console", lambda line: line.type == "error" and noticed.append(line.text))
        tab.on("request", lambda request: noticed.append(request.url))
        url, board = session.page.url, session.board

        def see(done):
            until(done, session.step, 0.1)

        def shows(selector, words):
            see(lambda: words in tab.text_content(selector))

        def play(seconds):
            for _ in range(round(seconds * 25_000 / 128)):
                session.step()

        def enter(selector, text):
            tab.fill(selector, text)
            tab.press(selector, "Enter")

        def spikes_drawn(wanted):
            see(lambda: [count > 0 for count in tab.evaluate(INK)] == wanted)

        tab.goto(url)
        shows("#pace", "stopped")
        tab.select_option("#window", "1")
        tab.click("#mask button:nth-child(3)")
        tab.click("#run")
        see(lambda: session.running)
        play(0.2)
        spikes_drawn([True, True, False, *[True] * 5])

        # The RTL's threshold and each record's multiplier byte follow the control.
        thresholds = board.thresholds[:8].copy()
        enter("#multiplier", "6.5")
        shows("#readback", "× 6.5")
        enter("#own-multiplier", "127.5")
        see(lambda: board.settings.value("multiplier", 0) == 127.5)
        play(1)
        assert board.thresholds[0] > 10 * thresholds[0]
        spikes_drawn([False, True, False, *[True] * 5])
        enter("#multiplier", "5.2")
        shows("#refusal", "steps of 0.5")
        see(lambda: tab.input_value("#multiplier") == "6.5")

        # Arming takes an applied protocol and a second press. STOP takes one.
        assert "Limits: 40 nC, 200 µA, 500 Hz" in tab.text_content("#charge")
        tab.uncheck("[name=sham]")
        tab.check("[name=closed]")
        tab.fill("[name=sources]", "3-4")
        tab.click("#arm")
        assert "apply or revert" in tab.text_content("#refusal")
        tab.click("#apply")
        shows("#summary", "spikes on channels 3, 4")
        tab.click("#arm")
        session.step()
        assert MARKUP in tab.text_content("#confirm-text") and not session.controls.armed
        tab.dispatch_event("[name=sham]", "click")  # ticked under the question, and not applied
        assert tab.is_hidden("#confirm")
        tab.click("#revert")
        tab.click("#arm")
        tab.click("#confirm-arm")
        shows("#armed", "ARMED")
        see(lambda: session.counts["stimuli"])
        assert tab.is_disabled("[name=amplitude_ua]")
        tab.evaluate("window.presses = 0; pulse.addEventListener('click', () => presses++)")
        tab.focus("#pulse")
        for _ in range(3):  # held down
            tab.keyboard.down("Enter")
        tab.keyboard.up("Enter")
        assert tab.evaluate("presses") == 1
        tab.set_viewport_size({"width": 500, "height": 400})
        tab.mouse.click(500 - 80, 30)
        shows("#armed", "Disarmed")
        assert not board.poll().status.armed
        tab.set_viewport_size({"width": 1280, "height": 720})

        enter("#note input", MARKUP)
        shows("#journal", MARKUP)
        session.watch.lose("trace", 1234)
        shows("#alarms", "LOST: 1,234 trace samples")
        assert MARKUP in tab.text_content("#traced") and tab.evaluate("window.ran") is None
        assert noticed and all(line.startswith(url) for line in noticed), noticed

        # With the page gone, nobody could press STOP.
        tab.click("#arm")
        tab.click("#confirm-arm")
        shows("#armed", "ARMED")
        tab.close()
        monkeypatch.setattr(page_worker, "ATTENDED_S", 0.2)
        see(lambda: not session.controls.armed)
        assert session.running and not board.poll().status.armed

    stored = records.decode(saved.path("_HW_detections.rhs").read_bytes())
    assert set(stored["half_steps"]) == {10, 13} and 2 not in stored["channel"]
    assert [entry["text"] for entry in saved.log("settings")] == [
        "muted channel 2",
        "multiplier 6.5",
        f"multiplier 127.5 on {MARKUP}",
    ]
    assert "no page is answering" in saved.log("disarm")[-1]["text"]
    assert saved.log("note")[0]["text"] == MARKUP


def test_a_recordings_own_stimuli_are_marked_once_each(open_session, monkeypatch):
    with open_session(stimuli=[0.1, 0.2], port=0, save=None) as session:
        sent = []
        monkeypatch.setattr(session.page.worker, "send", lambda *message: sent.append(message[4]))
        session.start()
        session.run()
    marks = np.frombuffer(b"".join(sent), frames.STIMULUS)
    assert marks[["time", "channel"]].tolist() == [(2500, 255), (5000, 255)]


def test_the_view_keeps_a_one_sample_spike_across_the_wrap_and_tells_of_a_gap():
    view, state = View(25_000), {"run": 1, "traced": 2}
    trace = np.zeros(25_000, frames.TRACE)
    trace["time"], trace["channel"] = (np.arange(25_000) - 12_000) % 2**32, 2
    trace["filtered"][12_001] = -500
    event = np.array([(1, 2, -500, 11, 0)], records.UNIT_DETECTION).tobytes()
    view.update(state, False, event, b"", trace.tobytes())
    shown = view.since(0, 1.0)
    assert min(shown["trace"]["low"]) == -500 and len(shown["trace"]["low"]) == 600
    assert [spike.index(-500) for spike in shown["spikes"]] == [20]
    for _ in range(1000):
        view.update(state, False, event, b"", b"")
    assert view.since(1, 1.0)["gap"] and not view.since(900, 1.0)["gap"]
