// Makes the page's parts, and hands each update to all of them.

import { listen, send } from "./connection.js";
import { CountersPanel } from "./counters.js";
import { DetectorPanel } from "./detector.js";
import { $, pressOnlyOnce } from "./dom.js";
import { DriftPanel } from "./drift.js";
import { JournalPanel } from "./journal.js";
import { PANELS } from "./panels.js";
import { Plots } from "./plots.js";
import { ProgressPanel } from "./progress.js";
import { RunPanel } from "./run.js";
import { showSafety } from "./safety.js";
import { StimulationPanel } from "./stimulation.js";

const PARTS = [RunPanel, CountersPanel, ProgressPanel, Plots, JournalPanel, DetectorPanel, StimulationPanel, DriftPanel];
let about, latest, parts = [];

function show(update) {
  if (update.about) {
    about = update.about;
    parts = [...PARTS, ...PANELS].map((Part) => new Part(about, send));
  } else {
    latest = update;
    for (const part of parts) part.show(update.state, update);
  }
  checkSafety();
  return !latest?.state.ended && { span_s: +$("span").value };
}

/** With the connection gone, every control is shown as it is after the session's end. */
function onClose() {
  const nothingNew = { ...latest, times: "", channels: "", stimuli: [], gap: false };
  for (const part of latest ? parts : []) part.show({ ...latest.state, ended: latest.state.ended || "no connection" }, nothingNew);
  checkSafety();
}

const checkSafety = () => showSafety(about, latest?.state);

function stopStimulation() {
  $("confirm").hidden = true;
  send({ do: "disarm" });
}

listen(show, onClose);
setInterval(checkSafety, 500);
pressOnlyOnce();
$("stop").onpointerdown = $("stop").onclick = stopStimulation;
addEventListener("keydown", ({ key }) => key === "Escape" && stopStimulation(), true);
addEventListener("beforeunload", (event) => latest?.state.armed && !latest.state.ended && event.preventDefault());
