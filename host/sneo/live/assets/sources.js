// The closed loop's sources as a line of text: names, ranges of names, and units.

/** A protocol gives a channel as its name or as the board's number. */
export const channelOf = (names, stored) => typeof stored === "string" ? names.indexOf(stored) : stored;

const isUnique = (names, channel) => names.indexOf(names[channel]) === names.lastIndexOf(names[channel]);

export const storedAs = (names, channel) => isUnique(names, channel) ? names[channel] : channel;

/** A name that is shared, or that the line's own punctuation would cut, is typed as its number. */
export function typedAs(names, channel, unit) {
  const name = names[channel], isPlain = isUnique(names, channel) && /^[^,#\s]([^,]*[^,\s])?$/.test(name);
  return (isPlain ? name : `#${channel}`) + (unit ? ` unit ${unit}` : "");
}

export function formatSources(names, sources) {
  return sources.map((source) => typedAs(names, channelOf(names, source.channel ?? source), source.unit)).join(", ");
}

function find(names, text) {
  const channel = /^#\d+$/.test(text) ? +text.slice(1) : names.indexOf(text);
  return channel in names ? channel : null;
}

/** A name may hold a dash itself, so each is tried as the one between a range's ends. */
function rangeIn(names, text) {
  for (const { 0: dash, index } of text.matchAll(/\s+to\s+|\s*[-–]\s*/g)) {
    const ends = [text.slice(0, index), text.slice(index + dash.length)].map((end) => find(names, end));
    if (ends.includes(null)) continue;
    const first = Math.min(...ends);
    return Array.from({ length: Math.max(...ends) - first + 1 }, (_, n) => storedAs(names, first + n));
  }
  return null;
}

function parseEntry(names, text) {
  if (find(names, text) !== null) return [storedAs(names, find(names, text))];
  const [, name, unit] = text.match(/^(.*\S)\s+unit\s*(\d+)$/) ?? [];
  if (unit && find(names, name) !== null) return [{ channel: storedAs(names, find(names, name)), unit: +unit }];
  const range = rangeIn(names, text), words = text.split(/\s+/);
  if (range) return range;
  if (words.length > 1) return words.flatMap((word) => parseEntry(names, word));
  throw new RangeError(`has “${text}”, which is no electrode here; give names such as ${typedAs(names, 0)}, or a range`);
}

export function parseSources(names, text) {
  return text.split(",").map((entry) => entry.trim()).filter(Boolean).flatMap((entry) => parseEntry(names, entry));
}
