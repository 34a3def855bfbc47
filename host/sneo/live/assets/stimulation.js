// The protocol's form, which applies as a whole, and arming, which takes two separate presses.

import { $, channelOptions, count, download, refuse, say, whenChanged } from "./dom.js";

const RULE = ["delay_ms", "dead_ms", "veto_channels", "veto_ms"];
const EDGES = ["rising", "falling"];

function parseChannels(text) {
  return text.trim().replace(/\s*[-–]\s*/g, "-").split(/[\s,]+/).filter(Boolean).flatMap((part) => {
    const [, first, last = first] = part.match(/^(\d{1,3})(?:-(\d{1,3}))?$/) ?? [];
    if (!(+first <= +last)) throw new Error(`“${part}” is not a channel; give numbers such as 0-3, 7`);
    return Array.from({ length: last - first + 1 }, (_, i) => +first + i);
  });
}

export class StimulationPanel {
  constructor(about, send) {
    this.about = about;
    const form = $("protocol");
    this.fields = form.elements;
    this.fields.channel.append(...channelOptions(about));
    form.oninput = () => this.mark(true);
    form.onsubmit = async (event) => {
      event.preventDefault();
      try {
        if (await send({ do: "protocol", protocol: this.read() })) this.fill();
      } catch (error) {
        refuse(error.message);
      }
    };
    $("revert").onclick = () => this.fill();
    $("save-protocol").onclick = () => download("protocol.json", this.state.protocol);
    $("pulse").onkeydown = (event) => void (event.repeat && event.preventDefault()); // a held Enter
    $("pulse").onclick = () => send({ do: "stimulate" });
    $("clear").onclick = () => send({ do: "clear" });
    $("arm").onclick = () => this.ask();
    $("cancel").onclick = () => ($("confirm").hidden = true);
    $("confirm-arm").onclick = () => {
      $("confirm").hidden = true;
      send({ do: "arm", revision: this.askedAbout });
    };
  }

  ask() {
    if (this.unapplied) return refuse("the stimulation form has changes; apply or revert them first");
    const { protocol, summary, revision, saving } = this.state, { simulated, udp_stim, names } = this.about;
    const { sham, channel } = protocol.program;
    this.askedAbout = revision;
    say("confirm-title", sham ? "Arm in sham mode?" : simulated ? "Arm the simulated board?" : "Arm? Current will flow.");
    say("confirm-text", [
      `${summary}. The target is ${names[channel]}.`,
      udp_stim && `UDP commands to ${udp_stim} can stimulate too, choosing channel and current unless a rule or trigger is on.`,
      (!saving || saving.failed) && "Stimuli are not being saved.",
    ].filter(Boolean).join(" "));
    $("confirm").hidden = false;
    $("cancel").focus();
  }

  value(name) {
    const field = this.fields[name];
    return field.type === "checkbox" ? field.checked : field.value === "" ? null : +field.value;
  }

  read() {
    const { fields } = this, { format, version, program } = this.state.protocol;
    const pick = (names) => Object.fromEntries(names.map((name) => [name, this.value(name)]));
    const lines = (edge) => [1, 2].filter((line) => [edge, "both"].includes(fields[`input${line}`].value));
    return {
      format, version,
      program: pick(Object.keys(program)),
      rule: fields.closed.checked ? { sources: parseChannels(fields.sources.value), ...pick(RULE) } : null,
      triggers: { rising: lines("rising"), falling: lines("falling"), uart: fields.uart.checked },
    };
  }

  fill() {
    const { program, rule, triggers } = this.state.protocol;
    const values = { ...program, ...rule, closed: Boolean(rule), uart: triggers.uart };
    if (rule) values.sources = rule.sources.join(", ");
    for (const line of [1, 2]) {
      const edges = EDGES.filter((edge) => triggers[edge].includes(line));
      values[`input${line}`] = ["off", edges[0], "both"][edges.length];
    }
    for (const [name, value] of Object.entries(values)) {
      this.fields[name][this.fields[name].type === "checkbox" ? "checked" : "value"] = value;
    }
    this.mark(false);
  }

  mark(unapplied) {
    this.unapplied = unapplied;
    $("unapplied").hidden = !unapplied;
    $("confirm").hidden = true; // it asked about what the form showed before
    const { current_ua, charge_nc, rate_hz } = this.about.build.limits;
    const current = this.value("amplitude_ua"), charge = current * this.value("phase_us") / 1000;
    say("charge", `${+charge.toFixed(2)} nC per phase. Limits: ${charge_nc} nC, ${current_ua} µA, ${rate_hz} Hz`);
    $("charge").classList.toggle("bad", charge > charge_nc || current > current_ua);
  }

  show(state) {
    this.state = state;
    const { armed, running, ended, counts } = state;
    whenChanged("protocol", [state.revision, armed], () => this.fill());
    $("protocol").firstChild.disabled = armed || Boolean(ended);
    $("arm").disabled = armed || !running || Boolean(ended);
    $("pulse").disabled = !armed || Boolean(ended);
    if ($("arm").disabled) $("confirm").hidden = true;
    $("clear").hidden = !state.flagged && !state.alarms.length;
    say("locked", armed ? "locked while armed" : "");
    const tallies = [
      [counts.stimuli, "delivered"], [counts.sham, "sham"], [counts.refused_triggers, "refused"], [counts.vetoes, "vetoed"],
      ...[[counts.udp_refused, "UDP commands refused"], [counts.uart_errors, "UART errors"]].filter(([n]) => n),
    ];
    say("counts", tallies.map(([n, what]) => `${count(n)} ${what}`).join(" · "));
  }
}
