// The connection to sneo live, and the bar that always shows the rig's state.

import { DetectorPanel } from "./detector.js";
import { $, channelOptions, count, element, refuse, say, whenChanged } from "./dom.js";
import { PANELS } from "./panels.js";
import { Plots } from "./plots.js";
import { StimulationPanel } from "./stimulation.js";

const SILENT_MS = 2000;
const socket = new WebSocket(`ws://${location.host}${location.pathname}socket`);
const awaited = new Map();
let about, state, plots, detector, stimulation, panels;
let commands = 0, lastUpdate = performance.now(), drawing = false;

/** Resolves to whether it was done, once `state` shows the result. */
function send(command) {
  if (socket.readyState !== WebSocket.OPEN) return refuse("there is no connection to sneo live");
  socket.send(JSON.stringify({ ...command, id: ++commands }));
  return new Promise((resolve) => awaited.set(commands, resolve));
}

function stopStimulation() {
  $("confirm").hidden = true;
  send({ do: "disarm" });
}

function setUp() {
  plots = new Plots(about);
  detector = new DetectorPanel(about, send);
  stimulation = new StimulationPanel(about, send);
  panels = PANELS.map((Panel) => new Panel(about, send));
  say("kind", about.simulated ? "simulated board" : "XEM6010");
  say("source", `${about.names.length} ch, ${about.rate_hz / 1000} kHz · ${about.source.split("/").at(-1)}`);
  $("recorded").hidden = !about.simulated;
  $("source").title = about.source;
  say("udp", (about.udp ? `UDP to ${about.udp}` : "UDP off") + (about.udp_stim ? `, commands on ${about.udp_stim}` : ""));
  $("traced").append(...channelOptions(about));
  $("traced").onchange = ({ target }) => send({ do: "trace", channel: +target.value });
  $("raster").onclick = ({ offsetY }) => send({ do: "trace", channel: plots.channelAt(offsetY) });
  $("run").onclick = () => send({ do: state.running ? "stop" : "start" });
  $("freeze").onclick = ({ target }) => {
    target.ariaPressed = plots.frozen = !plots.frozen;
    target.textContent = plots.frozen ? "Frozen" : "Freeze";
  };
  $("note").onsubmit = async (event) => {
    event.preventDefault();
    if (await send({ do: "note", text: $("note").elements.text.value })) $("note").reset();
  };
  $("window").onchange = $("scale").onchange = onresize = redraw;
}

function redraw() {
  if (drawing || !state) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    plots.draw(detector.muted);
  });
}

function clock(frames) {
  const tenths = Math.floor(10 * frames / about.rate_hz);
  return `${Math.floor(tenths / 600)}:${(tenths % 600 / 10).toFixed(1).padStart(4, "0")}`;
}

function showRun() {
  const { running, ended, frame, behind_s, counts } = state;
  const late = running && behind_s > 0.1, learning = (frame - state.first_frame) >>> 0 < about.asleep_frames;
  say("run", running ? "End run" : "Run");
  $("run").disabled = Boolean(ended);
  say("time", clock(frame) + (about.n_frames ? ` / ${clock(about.n_frames)}` : ""));
  say("pace", !running ? "stopped" : late ? `${behind_s.toFixed(1)} s behind` : learning ? "learning thresholds" : `run ${state.run}`);
  $("pace").classList.toggle("late", late || running && learning);
  say("totals", `${count(counts.events)} in this session`);
  whenChanged("traced", state.traced, (channel) => ($("traced").value = channel));
  whenChanged("journal", state.journal.at(-1)?.[0], () => $("journal").replaceChildren(
    ...state.journal.toReversed().map(([, time, kind, text]) =>
      element("li", { className: kind }, element("time", {}, time), text))));
}

function showSaving({ saving, run, running }) {
  const size = (bytes) => bytes < 1e9 ? `${(bytes / 1e6).toFixed(0)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
  const minutes = saving?.free / (about.rate_hz * (4 * about.names.length + 6) * 60);
  const room = minutes < 120 ? `${minutes.toFixed(0)} min` : `${(minutes / 60).toFixed(0)} h`;
  say("saving", !saving ? "Not saving" : saving.failed ? "SAVING HAS FAILED"
    : `${running ? `● Saving run ${run}` : "Saves each run"}${saving.bytes ? `: ${size(saving.bytes)}, room for ${room}` : ""}`);
  $("saving").className = !saving ? "" : saving.failed || minutes < 10 ? "bad" : "good";
  $("saving").title = saving?.stem ?? "Start sneo live with --save";
}

/** What is known of stimulation and losses, or that nothing is. */
function showSafety() {
  const ended = state?.ended;
  const silent = !ended && (socket.readyState > WebSocket.OPEN || performance.now() - lastUpdate > SILENT_MS);
  const armed = Boolean(state?.armed), sham = Boolean(state?.protocol.program.sham), unknown = silent || ended && armed;
  const losses = Object.entries(about?.loss_labels ?? {}).map(([name, label]) => [label, state?.losses[name] ?? 0]);
  const lost = losses.filter(([, n]) => n).map(([label, n]) => `${count(n)} ${label}`).join(", ");
  const alarms = [
    silent && "No word from sneo live: this page is out of date, and STOP may not work. The rig disarms by itself without a page. Reload to reconnect.",
    lost && `LOST: ${lost}`, ...state?.alarms ?? [], ended,
  ].filter(Boolean);
  const word = unknown ? "State unknown" : !armed ? "Disarmed" : sham ? "ARMED, SHAM" : "ARMED";
  say("armed", word);
  say("summary", state?.summary ?? "");
  document.title = `${lost || state?.alarms.length ? "⚠ " : ""}${word} · sneo live`;
  for (const [name, on] of Object.entries({ armed, sham, stale: silent })) document.body.classList.toggle(name, on);
  whenChanged("alarms", alarms, () => $("alarms").replaceChildren(...alarms.map((text) =>
    element("div", { className: text === ended && !text.includes("failed") ? "calm" : "" }, text))));
  whenChanged("losses", losses, () => $("losses").replaceChildren(...losses.map(([label, n]) =>
    element("span", { className: n ? "bad" : "" }, element("b", {}, count(n)), ` ${label}`))));
}

function show(update) {
  state = update.state;
  plots.add(update);
  detector.show(state);
  stimulation.show(state);
  for (const panel of panels) panel.show(state, update);
  showRun();
  showSaving(state);
  showSafety();
  say("readback", update.half_steps ? `the board's last spike here crossed × ${update.half_steps / 2}` : "");
  for (const { id, error } of update.answers) {
    if (error) refuse(error);
    else $("refusal").hidden = true;
    awaited.get(id)?.(!error);
    awaited.delete(id);
  }
  redraw();
}

// Answered here and not on a timer, which a browser slows in a hidden tab. A page that cannot show
// an update throws before it answers, and so does not keep the rig armed.
socket.onmessage = ({ data }) => {
  const update = JSON.parse(data);
  lastUpdate = performance.now();
  if (update.about) {
    about = update.about;
    setUp();
  } else show(update);
  if (!state?.ended) socket.send(JSON.stringify({ do: "next", span_s: +$("span").value }));
};
socket.onclose = showSafety;
setInterval(showSafety, 500);

$("stop").onpointerdown = $("stop").onclick = stopStimulation;
$("refusal").onclick = () => ($("refusal").hidden = true);
addEventListener("keydown", ({ key }) => key === "Escape" && stopStimulation(), true);
addEventListener("beforeunload", (event) => state?.armed && !state.ended && event.preventDefault());
