// The raster, with each channel's name and rate.

import { AXIS, LEFT, NO_CHANNEL, RIGHT, begin, colour, markColour, roundUp } from "./canvas.js";
import { ownSettings } from "./detector.js";
import { $ } from "./dom.js";
import { age } from "./history.js";

const MARKS = 10, LINE = 10;
const dots = document.createElement("canvas");

const rowsPerLine = (row) => 2 ** Math.max(Math.ceil(Math.log2(LINE / row)), 0);

/** The least height at which up to 32 channels all have their names. */
export function leastHeight({ names }) {
  const columns = names.every(({ length }) => length <= 6) ? 2 : 1;
  return MARKS + AXIS + Math.max(Math.min(names.length, 32) * LINE / columns, 140) + 1;
}

export function channelAt({ names }, y) {
  const row = Math.floor((y - MARKS) / ($("raster").clientHeight - MARKS - AXIS) * names.length);
  return Math.min(Math.max(row, 0), names.length - 1);
}

/** Each as its channel, text and place. Short names go in two columns where one would be too full. */
function rowLabels(pen, names, row) {
  const columns = row < LINE && names.every(({ length }) => length <= 6) ? 2 : 1;
  const every = rowsPerLine(row * columns), width = (LEFT - 4) / columns;
  const fitted = (name) => { // names differ at their ends
    const rest = [...name];
    while (rest.length > 2 && pen.measureText(rest.join("")).width > width) rest.splice(0, 2, "…");
    return rest.join("");
  };
  return names.flatMap((name, c) => c % every ? [] : [[c, fitted(name), 2 + (c / every % columns) * width]]);
}

export function drawRaster(about, history, traced) {
  const { state } = history.latest, muted = ownSettings(about, state.settings).map((own) => own.muted);
  const { pen, box, text, height, plot } = begin($("raster"));
  const { names, rate_hz } = about, seconds = +$("window").value, span = seconds * rate_hz;
  const tall = height - MARKS - AXIS, row = tall / names.length, now = state.frame;
  const x = (old) => LEFT + plot * (1 - old / span), y = (channel) => MARKS + channel * row;

  box(colour.back, LEFT, MARKS, plot, tall);
  box("#7cc4ff24", 0, y(traced), LEFT + plot + RIGHT, row);
  const tick = roundUp(seconds / 8), decimals = tick < 1 ? 1 : 0;
  for (let n = Math.max(Math.ceil((now / rate_hz - seconds) / tick), 0); n * tick * rate_hz <= now; n++) {
    const at = x(now - n * tick * rate_hz);
    box(colour.rule, at, MARKS, 1, tall);
    text(`${(n * tick).toFixed(decimals)} s`, at, height - 7, "center");
  }
  for (const [time, channel, sham] of history.stimuli) {
    const old = age(now, time), fill = markColour(channel, sham);
    if (old < 0 || old >= span) continue;
    box(fill + "50", x(old), MARKS, 1, tall);
    box(fill, x(old) - 1, 0, 3, MARKS - 2);
    if (channel !== NO_CHANNEL) box(fill, x(old) - 1, y(channel), 3, row);
  }

  // One pixel an event, stretched to its row: the cost hardly depends on the firing rate.
  const columns = Math.round(plot), image = new ImageData(columns, names.length);
  const pixels = new Uint32Array(image.data.buffer), counts = names.map(() => 0);
  const last = Math.floor(now * columns / span);
  history.each(now, span, (old, channel) => {
    const column = columns - 1 - last + Math.floor((now - old) * columns / span);
    if (column >= 0) pixels[channel * columns + column] = 0xfff1eae4;
    counts[channel]++;
  });
  Object.assign(dots, { width: columns, height: names.length }).getContext("2d").putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = false;
  const inset = row > 5 ? row * 0.18 : 0;
  names.forEach((_, c) => pen.drawImage(dots, 0, c, columns, 1, LEFT, y(c) + inset, plot, row - 2 * inset));

  for (const [from, to] of history.gaps) {
    const [a, b] = [from, to].map((time) => x(Math.min(Math.max(age(now, time), 0), span)));
    box("#94a2b340", a, MARKS, b - a, tall);
    if (b > a) text("the page fell behind here", a + 4, MARKS + 8, "left", colour.statistic);
  }

  const covered = Math.min(span, Math.max(age(now, state.first_frame), 1)) / rate_hz;
  const rates = counts.map((n) => n / covered), most = roundUp(Math.max(...rates, 10));
  const every = rowsPerLine(row), bars = LEFT + plot + 48;
  rates.forEach((rate, c) => {
    box(colour.signal, bars, y(c) + inset, (RIGHT - 52) * rate / most, row - 2 * inset);
    if (muted[c]) box("#171e27b0", LEFT, y(c), plot, row);
    if (c % every === 0) text(muted[c] ? "muted" : rate.toFixed(rate < 100 ? 1 : 0), bars - 6, y(c + 0.5), "right");
  });
  text(`0 to ${most} spikes/s`, bars, height - 7);
  for (const [c, label, left] of rowLabels(pen, names, row)) text(label, left, y(c + 0.5), "left", muted[c] ? colour.dim : colour.ink);
}
