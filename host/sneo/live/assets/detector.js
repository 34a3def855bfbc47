// The detector's controls. Each applies at once, and then shows what the board holds.

import { $, download, element, refuse, say } from "./dom.js";

const LABELS = { multiplier: "Multiplier", blind_ms: "Blanking, ms", threshold_uv: "Threshold, µV" };

export class DetectorPanel {
  constructor(about, send) {
    this.about = about;
    this.inputs = [];
    say("detector", about.build.detector);
    const add = (name, title, own) => {
      const step = name === "multiplier" ? 0.5 : "any";
      const input = element("input", { type: "number", step, id: own ? `own-${name}` : name });
      const label = element("label", { title }, element("span", {}, LABELS[name] ?? name), input);
      const entry = { name, own, input, label, editing: false };
      input.oninput = () => (entry.editing = true);
      input.onblur = () => (entry.editing = entry.sending);
      input.onchange = async () => {
        entry.editing = entry.sending = true;
        const value = input.value === "" ? null : input.valueAsNumber;
        if (input.validity.badInput) refuse("that is not a number");
        else await send({ do: "value", name, value, channel: own ? this.state.traced : null });
        entry.editing = entry.sending = false;
      };
      this.inputs.push(entry);
      $("polarity").parentNode.before(label);
    };
    for (const [name, help, perChannel] of about.values) {
      add(name, help, false);
      if (perChannel) add(name, "For the traced channel alone. Empty follows the rest.", true);
    }

    const all = about.names.map((_, channel) => channel);
    this.toggles = about.names.map((title, channel) => element("button", {
      title, onclick: () => send({ do: "mute", channels: [channel], muted: !this.muted[channel] }),
    }, String(channel)));
    $("mask").append(...this.toggles);
    $("all").onclick = () => send({ do: "mute", channels: all, muted: false });
    $("none").onclick = () => send({ do: "mute", channels: all, muted: true });
    $("polarity").onchange = async ({ target }) => {
      await send({ do: "polarity", polarity: target.value });
      target.blur();
    };
    $("save-settings").onclick = () => download("settings.json", this.state.settings);
  }

  show(state) {
    this.state = state;
    const { values, channels, polarity } = state.settings;
    const own = new Map(channels.map((entry) => [entry.channel, entry]));
    const of = (channel) => own.get(this.about.positions[channel]) ?? {};
    this.muted = this.toggles.map((toggle, channel) => {
      toggle.ariaPressed = !of(channel).muted;
      return of(channel).muted;
    });
    for (const { name, own, input, label, editing } of this.inputs) {
      const value = String((own ? of(state.traced)[name] : values[name]) ?? "");
      if (!editing && input.value !== value) input.value = value;
      if (own) {
        label.firstChild.textContent = `… on ch ${state.traced}`;
        input.placeholder = "same";
      }
    }
    if (document.activeElement !== $("polarity")) $("polarity").value = polarity;
    $("detection").disabled = Boolean(state.ended);
  }
}
