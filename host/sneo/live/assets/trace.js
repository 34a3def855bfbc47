// One channel's signal, statistic and threshold, and its latest spikes.

import { AXIS, LEFT, RIGHT, begin, colour, markColour, roundUp } from "./canvas.js";
import { $ } from "./dom.js";
import { age } from "./history.js";

const STATISTIC_TOP = 3; // thresholds
let autoRange = 0;

/** With no history, only the empty frames. */
export function drawTrace(about, history) {
  const { trace, spikes, state } = history?.latest ?? {};
  const { box, text, line, height, plot } = begin($("trace"));
  const upper = (height - AXIS) * 0.62, lower = height - AXIS - upper - 6, bottom = height - AXIS;
  const side = LEFT + plot + 10, sideWidth = RIGHT - 10;
  box(colour.back, LEFT, 0, plot, upper);
  box(colour.back, LEFT, upper + 6, plot, lower);
  box(colour.back, side, 0, sideWidth, bottom);
  if (!trace) return;

  const uv = about.uv_per_code[state.traced];
  const peak = uv * Math.max(...trace.high, ...[...trace.low, ...spikes.flat()].map(Math.abs));
  // The automatic range grows at once and shrinks only when far too wide, so it does not flicker.
  if (!(peak <= autoRange && peak > autoRange / 4)) autoRange = roundUp(Math.max(peak, 20));
  const range = +$("scale").value || autoRange;
  const volts = (code, tall) => tall / 2 * (1 - Math.min(Math.max(code * uv / range, -1), 1));
  const x = (old) => LEFT + plot * (1 - old / trace.span);
  const top = STATISTIC_TOP * Math.max(trace.threshold.at(-1), 1);
  const level = (value) => bottom - lower * Math.min(Math.max(value / top, 0), 1);

  for (const [time, channel, sham] of history.stimuli) {
    const old = age(trace.end, time);
    if (old >= 0 && old < trace.span) box(markColour(channel, sham), x(old), 0, 1, bottom);
  }
  line(colour.signal, trace.ages.flatMap((old, i) => [trace.high[i], trace.low[i]].map((code) => [x(old), volts(code, upper)])));
  line(colour.statistic, trace.ages.map((old, i) => [x(old), level(trace.statistic[i])]));
  line(colour.threshold, trace.ages.map((old, i) => [x(old), level(trace.threshold[i])]));
  history.each(trace.end, trace.span, (old, channel) => {
    if (channel === state.traced) box(colour.ink, x(old) - 1.5, 0, 3, 8);
  });
  box(colour.rule, side + sideWidth * trace.peak_at, 0, 1, bottom);
  spikes.forEach((spike, n) => line(n === spikes.length - 1 ? colour.ink : colour.signal + "55",
    spike.map((code, i) => [side + sideWidth * i / spike.length, volts(code, bottom)])));

  text(`+${range} µV`, LEFT - 6, 7, "right");
  text("0", LEFT - 6, upper / 2, "right");
  text(`−${range} µV`, LEFT - 6, upper - 7, "right");
  text(`${STATISTIC_TOP} ×`, LEFT - 6, upper + 13, "right");
  text("threshold", LEFT - 6, bottom - lower / STATISTIC_TOP, "right", colour.threshold);
  for (const part of [1, 0.75, 0.5, 0.25]) {
    text(`−${+(part * 1000 * trace.span / about.rate_hz).toFixed(1)} ms`, x(part * trace.span), height - 7, "center");
  }
  text(`last ${spikes.length} spikes, 2.4 ms`, side + sideWidth / 2, height - 7, "center");
}
