// For a detector that learns: the Learn button, and each unit's waveforms and rate.

import { $, addSection, element } from "./dom.js";

const UNITS = 4; // with 0, which is none
const PEAK = 19; // in a template
const RATE_S = 10;
const SIZE = [330, 130];
const COLOURS = ["#94a2b3", "#7cc4ff", "#ffb454", "#43d69a"];
const unpack = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

let learnt = []; // by channel

/** The state's settings leave out what was learnt, since that is large and seldom changes. */
export const withLearnt = (settings, about) => ({
  ...settings,
  channels: settings.channels.map((entry) => {
    const own = learnt[about.positions.indexOf(entry.channel)];
    return own ? { ...entry, learnt: own } : entry;
  }),
});

export class UnitsPanel {
  constructor(about, send) {
    this.about = about;
    if (!about.learns) return;
    this.send = send;
    this.seconds = new Map(); // of the run: the events in each, by channel and unit
    $("polarity").prepend(new Option("found", ""));
    this.learn = element("button", { id: "learn", className: "main", onclick: () => send({ do: "learn" }) });
    this.forget = element("button", { id: "forget", onclick: () => send({ do: "forget" }) }, "Forget");
    this.status = element("span", { className: "dim" });
    this.caption = element("p", { className: "dim" });
    this.misfits = element("p", { className: "bad" });
    this.canvas = element("canvas", { width: 2 * SIZE[0], height: 2 * SIZE[1] });
    Object.assign(this.canvas.style, { position: "static", height: "auto" });
    this.rows = element("tbody");
    const heads = ["Electrode", "Unit", "Peak, µV", "× noise", "Events/s"].map((text) => element("th", {}, text));
    const table = element("table", { className: "figures" }, element("thead", {}, element("tr", {}, ...heads)), this.rows);
    const list = element("div", {}, table);
    Object.assign(list.style, { maxHeight: "190px", overflowY: "auto" });
    addSection("units", "Units").append(
      element("div", { className: "buttons" }, this.learn, this.forget, this.status),
      this.misfits, this.caption, this.canvas, list);
    $("detection").closest("section").after($("units"));
    this.list();
  }

  show(state, update) {
    if (!this.about.learns) return;
    if (update.learnt) {
      learnt = update.learnt;
      this.list();
    }
    const { busy, misfits } = state.learning, any = learnt.some(Boolean);
    this.learn.textContent = busy ? "Learning…" : "Learn";
    this.learn.disabled = Boolean(state.ended) || busy || state.armed;
    this.forget.disabled = this.learn.disabled || !any;
    this.status.textContent = state.armed ? "locked while armed" : any ? "" : "nothing learnt yet";
    this.misfits.textContent = misfits.length ? `No longer fits: ${misfits.join(", ")}` : "";
    const rate = this.count(state, update);
    for (const { channel, unit, row, cell } of this.cells) {
      cell.textContent = rate(channel, unit).toFixed(1);
      row.style.fontWeight = channel === state.traced ? 700 : "";
    }
    this.draw(state.traced, update, rate);
  }

  list() {
    this.cells = learnt.flatMap((own, channel) => (own?.units ?? []).map(({ waveform, size }, index) => {
      const unit = index + 1, cell = element("td"), number = element("td", {}, `● ${unit}`);
      number.style.color = COLOURS[unit];
      const figures = [((waveform[PEAK] < 0 ? Math.min : Math.max)(...waveform) * own.uv_per_code).toFixed(0), size.toFixed(1)];
      const row = element("tr", { onclick: () => this.send({ do: "trace", channel }) },
        element("td", {}, this.about.names[channel]), number, ...figures.map((text) => element("td", {}, text)), cell);
      row.style.cursor = "pointer";
      return { channel, unit, row, cell };
    }));
    this.rows.replaceChildren(...this.cells.map(({ row }) => row));
    this.rows.parentNode.hidden = !this.cells.length;
  }

  /** Returns the rate of a channel's unit, over the last seconds of the present templates. */
  count({ frame, run, learning: { since } }, update) {
    if (this.epoch !== `${run} ${since}`) this.seconds.clear();
    this.epoch = `${run} ${since}`;
    const at = (time) => ((time - since) >>> 0) / this.about.rate_hz, now = at(frame);
    const first = Math.max(Math.floor(now) - RATE_S, 0);
    const times = new Uint32Array(unpack(update.times).buffer);
    const channels = unpack(update.channels), units = unpack(update.units);
    times.forEach((time, i) => {
      const second = Math.floor(at(time));
      if (second < first || second > now + 1) return;
      if (!this.seconds.has(second)) this.seconds.set(second, new Uint32Array(UNITS * this.about.names.length));
      this.seconds.get(second)[UNITS * channels[i] + units[i]]++;
    });
    for (const second of this.seconds.keys()) if (second < first) this.seconds.delete(second);
    const counts = [...this.seconds.values()];
    return (channel, unit) => counts.reduce((sum, each) => sum + each[UNITS * channel + unit], 0) / Math.max(now - first, 0.1);
  }

  /** The traced channel's latest spikes in their units' colours, under the templates. */
  draw(channel, { spikes, spike_units, trace }, rate) {
    const own = learnt[channel], name = this.about.names[channel], templates = own?.units.map((unit) => unit.waveform) ?? [];
    const pen = this.canvas.getContext("2d"), [width, height] = SIZE;
    this.canvas.hidden = !templates.length;
    this.caption.textContent = !own ? `${name} has the generic spike, and no units.`
      : !templates.length ? `${name} has no units, from ${own.spikes} spikes.`
      : `${name}: templates, and the latest spikes. Grey ones fit none (${rate(channel, 0).toFixed(1)}/s).`;
    if (!templates.length) return;
    const values = templates.flat(), margin = 0.2 * (Math.max(...values) - Math.min(...values));
    const top = Math.max(...values) + margin, bottom = Math.min(...values) - margin, span = templates[0].length;
    pen.setTransform(2, 0, 0, 2, 0, 0);
    pen.clearRect(0, 0, width, height);
    const line = (codes, peak, unit, lineWidth, globalAlpha) => {
      Object.assign(pen, { strokeStyle: COLOURS[unit], lineWidth, globalAlpha }).beginPath();
      codes.forEach((code, i) => pen.lineTo(width * (i - peak + PEAK) / (span - 1), height * (top - code) / (top - bottom)));
      pen.stroke();
    };
    spikes.forEach((codes, i) => line(codes, Math.round(codes.length * (trace?.peak_at ?? 0)), spike_units[i], 1, 0.35));
    templates.forEach((codes, index) => line(codes, PEAK, index + 1, 2.5, 1));
  }
}
