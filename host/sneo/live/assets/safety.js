// Whether the rig is armed, saving and well. It is redrawn on a timer too, so that it can say when
// nothing is known.

import { isSilent } from "./connection.js";
import { $, count, element, say, whenChanged } from "./dom.js";

const SILENCE = "No word from sneo live: this page is out of date, and STOP may not work. The rig disarms by itself without a page. Reload to reconnect.";

function size(bytes) {
  return bytes < 1e9 ? `${(bytes / 1e6).toFixed(0)} MB` : `${(bytes / 1e9).toFixed(1)} GB`;
}

/** The words for it, and whether that is good or bad. */
function savingOf(about, { saving, run, running, ended }, silent) {
  if (!saving) return ["Not saving", ""];
  if (saving.failed) return ["SAVING HAS FAILED", "bad"];
  if (silent) return ["Saving: unknown", "bad"];
  if (ended) return ["No longer saving", ""];
  const minutes = saving.free / (about.rate_hz * ((about.save_dc ? 6 : 4) * about.names.length + 6) * 60);
  const room = minutes < 120 ? `${minutes.toFixed(0)} min` : `${(minutes / 60).toFixed(0)} h`;
  const sizes = saving.bytes ? `: ${size(saving.bytes)}, room for ${room}` : "";
  return [`${running ? `● Saving run ${run}` : "Saves each run"}${sizes}`, minutes < 10 ? "bad" : "good"];
}

function showOutputs(about, state, silent, lost) {
  const [words, className] = savingOf(about, state, silent);
  say("saving", words);
  Object.assign($("saving"), { className, title: state.saving?.stem ?? "Start sneo live with --save" });
  say("losses", lost ? "Data lost" : silent ? "Losses unknown" : "Nothing lost");
  $("losses").className = lost ? "bad" : silent ? "" : "good";
}

export function showSafety(about, state) {
  const ended = state?.ended, silent = !ended && isSilent();
  const armed = Boolean(state?.armed), sham = Boolean(state?.protocol.program.sham);
  const lost = Object.entries(state?.losses ?? {}).filter(([, n]) => n)
    .map(([name, n]) => `${count(n)} ${about.loss_labels[name]}`).join(", ");
  const word = silent || ended && armed ? "State unknown" : !armed ? "Disarmed" : sham ? "ARMED, SHAM" : "ARMED";
  say("armed", word);
  say("summary", state?.summary ?? "");
  $("summary").title = state?.summary ?? "";
  document.title = `${lost || state?.alarms.length ? "⚠ " : ""}${word} · sneo live`;
  for (const [name, on] of Object.entries({ armed, sham, stale: silent })) document.body.classList.toggle(name, on);
  const alarms = [silent && SILENCE, lost && `LOST: ${lost}`, ...state?.alarms ?? [], ended].filter(Boolean);
  whenChanged("alarms", alarms, () => $("alarms").replaceChildren(...alarms.map((text) =>
    element("div", { className: text === ended && !text.includes("failed") ? "calm" : "" }, text))));
  if (state) showOutputs(about, state, silent, lost);
}
