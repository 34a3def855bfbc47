// The stimulation form as a protocol file, both ways.

import { $, channelOptions, say } from "./dom.js";
import { FieldError, fillFields, readFields } from "./fields.js";
import { channelOf, formatSources, parseSources, storedAs, typedAs } from "./sources.js";
import { TimingForm } from "./timing.js";

const EDGES = ["rising", "falling"], INPUTS = [1, 2];
const FIRST_BUDGET = { pulses: 100, window_s: 10 };

const part = (name) => $("protocol").querySelectorAll(`[data-part=${name}]`);
const field = (name) => $("protocol").querySelector(`[name=${name}]`);

export class ProtocolForm {
  /** `changed` is called at every edit. */
  constructor(about, changed) {
    this.about = about;
    const { names, units, steps_ua } = about, edited = () => {
      this.giveBudget();
      this.arrange();
      changed();
    };
    // A bitfile of the first release can keep no budget, so it takes only version 1.
    this.version = about.build.cues ? 2 : 1;
    for (const later of document.querySelectorAll("[data-later]")) later.hidden = this.version < 2;
    this.timing = new TimingForm(field("timing"), edited);
    field("channel").append(...channelOptions(about));
    field("step_ua").append(...steps_ua.map((step) => new Option(step)));
    field("sources").placeholder = `${typedAs(names, 0)} to ${typedAs(names, Math.min(3, names.length - 1))}`;
    $("add-source").append(...names.flatMap((name, channel) => Array.from({ length: units + 1 },
      (_, unit) => new Option(unit ? `${name} unit ${unit}` : name, typedAs(names, channel, unit)))));
    $("add-source").oninput = ({ target }) => {
      field("sources").value = [field("sources").value.trim(), target.value].filter(Boolean).join(", ");
      target.value = "";
    };
    $("protocol").oninput = edited;
  }

  /** A file of version 1 has none, and the form writes version 2. */
  giveBudget() {
    if (this.lacksBudget && !field("pulses").value && !field("window_s").value) fillFields(FIRST_BUDGET, ...part("budget"));
    this.lacksBudget = false;
  }

  arrange() {
    this.timing.arrange();
    $("rule").hidden = !field("closed").checked;
    const { current_ua, charge_nc, rate_hz } = this.about.build.limits;
    const current = +field("amplitude_ua").value, charge = current * field("phase_us").value / 1000;
    say("charge", `${+charge.toFixed(2)} nC per phase. Limits: ${charge_nc} nC, ${current_ua} µA, ${rate_hz} Hz`);
    $("charge").classList.toggle("bad", charge > charge_nc || current > current_ua);
  }

  /** Throws a FieldError for a field that cannot be read. */
  read() {
    this.giveBudget();
    const program = readFields(...part("program")), { uart, ...inputs } = readFields(...part("triggers"));
    const lines = (edge) => INPUTS.filter((line) => [edge, "both"].includes(inputs[`input${line}`]));
    return {
      format: "sneo-protocol",
      version: this.version,
      ...this.version > 1 && { budget: readFields(...part("budget")) },
      ...readFields(...part("whole")),
      program: { ...program, channel: this.inVersion(storedAs(this.about.names, +program.channel)) },
      rule: field("closed").checked ? this.readRule() : null,
      triggers: { rising: lines("rising"), falling: lines("falling"), uart },
      ...this.timing.read(),
    };
  }

  inVersion(channel) {
    return this.version > 1 ? channel : channelOf(this.about.names, channel);
  }

  readRule() {
    const rule = readFields(...part("rule"));
    try {
      return { ...rule, sources: parseSources(this.about.names, rule.sources).map((source) => this.inVersion(source)) };
    } catch (error) {
      throw error instanceof RangeError ? new FieldError(field("sources"), error.message) : error;
    }
  }

  fill(protocol) {
    const { names, step_ua } = this.about, { budget, program, rule, triggers } = protocol;
    const inputs = INPUTS.map((line) => {
      const edges = EDGES.filter((edge) => triggers[edge].includes(line));
      return [`input${line}`, ["off", edges[0], "both"][edges.length]];
    });
    this.lacksBudget = !budget;
    fillFields(budget, ...part("budget"));
    fillFields({ step_ua, ...protocol }, ...part("whole"));
    fillFields({ ...program, channel: channelOf(names, program.channel) }, ...part("program"));
    field("closed").checked = Boolean(rule);
    if (rule) fillFields({ ...rule, sources: formatSources(names, rule.sources) }, ...part("rule"));
    fillFields({ ...Object.fromEntries(inputs), uart: triggers.uart }, ...part("triggers"));
    this.timing.fill(protocol);
    if (field("timing").value || protocol.gate) $("conditions").open = true;
    if (triggers.uart || triggers.rising.length || triggers.falling.length) $("other-triggers").open = true;
    this.arrange();
  }
}
