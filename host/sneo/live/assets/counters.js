// The session's counters: those that have counted in a line, and all of them in a table of words.

import { $, count, element, say, whenChanged } from "./dom.js";

const ALWAYS = ["stimuli", "sham"];
const PULSES = {
  stimuli: ["delivered", "Pulses of current that the board gave. Only these count against the budget."],
  sham: ["sham", "Pulses that were logged and blanked but passed no current: in sham mode, or withheld by the probability."],
};
const COMMANDS = {
  udp_refused: ["UDP commands refused", "Requests for a stimulus that came while disarmed, broke a limit or came too late."],
};
const LOSSES = {
  events: "Spikes that found the board's queue full. They are in neither the files nor the UDP stream.",
  sample_frames: "Frames that the detector never saw, so their spikes were missed.",
  raw_frames: "Frames that are missing from the saved signal, which has a gap there.",
  stimuli: "Pulses that were given, but are missing from the log.",
  udp: "Events that this computer could not send. They are still saved.",
  uart_events: "Events that came faster than the UART can send them. They are still saved.",
  trace: "Samples that are missing from the trace on this page. Nothing saved is affected.",
  waveforms: "Events that were saved without their waveform.",
};

export class CountersPanel {
  constructor(about, send) {
    this.about = about;
    this.words = Object.entries({ ...PULSES, ...about.counter_words, ...about.udp_stim && COMMANDS });
    $("clear").onclick = () => send({ do: "clear" });
    $("explain").onclick = () => {
      $("counters").hidden = !$("counters").hidden;
      $("explain").ariaExpanded = !$("counters").hidden;
      say("explain", $("counters").hidden ? "What these mean" : "Hide the meanings");
    };
  }

  show({ counts, losses, flagged, alarms, ended }) {
    const counted = this.words.filter(([name]) => counts[name] || ALWAYS.includes(name));
    say("counts", counted.map(([name, [label]]) => `${count(counts[name])} ${label}`).join(" · "));
    $("clear").hidden = Boolean(ended) || !flagged && !alarms.length;
    if ($("counters").hidden) return;
    const rows = [
      ...this.words.map(([name, words]) => [counts[name], ...words]),
      ...Object.entries(this.about.loss_labels).map(([name, label]) => [losses[name], `${label} lost`, LOSSES[name]]),
    ];
    whenChanged("counters", rows, () => $("counters").firstChild.replaceChildren(...rows.map(([n, label, sentence]) =>
      element("tr", {}, element("td", {}, count(n)), element("th", {}, label), element("td", { className: "dim" }, sentence)))));
  }
}
