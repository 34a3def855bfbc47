// The detector's controls. Each applies at once, and then shows what the board holds.

import { refuse, withdraw } from "./connection.js";
import { $, download, element, say } from "./dom.js";
import { LiveNumber } from "./fields.js";
import { withLearnt } from "./units.js";

const SAVING = { do: "save" };
const LABELS = { multiplier: "Multiplier", blind_ms: "Blanking, ms", threshold_uv: "Threshold, µV", refractory_ms: "Refractory, ms" };

/** Whether each channel is muted, or what else the settings say of it alone. */
export function ownSettings(about, settings) {
  const byPosition = new Map(settings.channels.map((entry) => [entry.channel, entry]));
  return about.positions.map((position) => byPosition.get(position) ?? {});
}

export class DetectorPanel {
  constructor(about, send) {
    this.about = about;
    this.numbers = [];
    this.changes = new Set();
    say("detector", about.build.detector);
    for (const [name, help, perChannel] of about.values) {
      this.addNumber(name, help, false);
      if (perChannel) this.addNumber(name, "For the traced channel alone. Empty follows the rest.", true);
    }

    const change = async (command) => {
      const sending = send(command);
      this.changes.add(sending);
      await sending;
      this.changes.delete(sending);
    };
    const all = about.names.map((_, channel) => channel);
    this.toggles = about.names.map((name, channel) => element("button", {
      title: name, onclick: () => change({ do: "mute", channels: [channel], muted: !this.own[channel].muted }),
    }, name));
    $("mask").append(...this.toggles);
    const letters = Math.max(...about.names.map(({ length }) => length));
    $("mask").style.setProperty("--columns", letters <= 2 ? 16 : letters <= 5 ? 8 : letters <= 12 ? 4 : 2);
    $("all").onclick = () => change({ do: "mute", channels: all, muted: false });
    $("none").onclick = () => change({ do: "mute", channels: all, muted: true });
    $("polarity").onchange = ({ target }) => change({ do: "polarity", polarity: target.value });
    $("save-settings").onclick = () => this.save();
  }

  addNumber(name, title, isOwn) {
    const input = element("input", { type: "number", step: name === "multiplier" ? 0.5 : "any", id: isOwn ? `own-${name}` : name });
    const caption = element("span", {}, LABELS[name] ?? name), what = `the ${caption.textContent.split(",")[0].toLowerCase()}`;
    if (isOwn) input.placeholder = "same";
    const command = () => ({ do: "value", name, channel: isOwn ? this.state.traced : null });
    this.numbers.push({ name, isOwn, caption, field: new LiveNumber(input, what, command, { optional: isOwn }) });
    $("polarity").parentNode.before(element("label", { title, className: isOwn ? "own" : "" }, caption, input));
  }

  /** The file waits for whatever has just been typed or pressed. */
  async save() {
    const taken = await Promise.all([...this.numbers.map(({ field }) => field.apply()), ...this.changes]);
    if (!taken.every(Boolean)) return refuse(SAVING, "the settings were not saved, since a change was refused; check them, and save again");
    download("settings.json", withLearnt(this.state.settings, this.about));
    withdraw(SAVING);
  }

  show(state) {
    const { settings, traced, ended } = (this.state = state);
    this.own = ownSettings(this.about, settings);
    this.toggles.forEach((toggle, channel) => (toggle.ariaPressed = !this.own[channel].muted));
    for (const { name, isOwn, caption, field } of this.numbers) {
      field.show(isOwn ? this.own[traced][name] : settings.values[name]);
      if (isOwn) caption.textContent = `… on ${this.about.names[field.command?.channel ?? traced]}`;
    }
    const polarity = settings.polarity ?? ""; // a detector that learns finds each channel's
    if (!this.changes.size && $("polarity").value !== polarity) $("polarity").value = polarity;
    $("detection").disabled = Boolean(ended);
    say("reference", this.referenceInWords(state.averaged));
  }

  referenceInWords(averaged) {
    const { names, reference } = this.about, others = names.filter((_, channel) => !averaged.includes(channel));
    if (reference === "median") return "Reference: the median, taken by this computer. A board cannot do that.";
    if (!averaged.length) return "";
    const but = others.length > 4 ? `${others.length} that are muted or stimulated` : others.join(", ");
    return `Reference: the average of ${averaged.length} channels${but && `, leaving out ${but}`}.`;
  }
}
