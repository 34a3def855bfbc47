// Applying and saving the protocol, and arming, which takes two separate presses.

import { refuse, send, withdraw } from "./connection.js";
import { $, download, element, say, whenChanged } from "./dom.js";
import { FieldError } from "./fields.js";
import { ProtocolForm } from "./protocol.js";

const APPLYING = { do: "protocol" }, ARMING = { do: "arm" };

export class StimulationPanel {
  constructor(about) {
    this.about = about;
    this.form = new ProtocolForm(about, () => this.mark(true));
    $("protocol").onsubmit = (event) => {
      event.preventDefault();
      this.apply();
    };
    $("revert").onclick = () => {
      this.fill();
      withdraw(APPLYING);
    };
    $("save-protocol").onclick = () => this.save();
    $("pulse").onclick = () => send({ do: "stimulate" });
    $("arm").onclick = () => this.ask();
    $("cancel").onclick = () => ($("confirm").hidden = true);
    $("confirm-arm").onclick = () => {
      $("confirm").hidden = true;
      send({ ...ARMING, revision: this.askedAbout });
    };
  }

  /** Resolves to whether the form is now the protocol in force. */
  async apply() {
    let protocol;
    try {
      protocol = this.form.read();
    } catch (error) {
      if (!(error instanceof FieldError)) throw error;
      error.field.closest("details")?.setAttribute("open", "");
      error.field.focus();
      return refuse(APPLYING, error.message);
    }
    this.mark(true);
    return send({ ...APPLYING, protocol });
  }

  /** A file of version 1 would hold neither the electrodes' names nor the current step. */
  get savesAsItIs() {
    return !this.unapplied && this.state.protocol.version === this.form.version;
  }

  async save() {
    if (this.savesAsItIs || await this.apply()) download("protocol.json", this.state.protocol);
  }

  ask() {
    if (this.unapplied) return refuse(ARMING, "the stimulation form has changes; apply or revert them first");
    withdraw(ARMING);
    const { protocol, summary, revision, saving, cautions } = this.state, { simulated, udp_stim } = this.about;
    const warnings = [
      ...cautions.map((text) => `${text[0].toUpperCase()}${text.slice(1)}.`),
      udp_stim && `UDP commands to ${udp_stim} can stimulate too, choosing channel and current unless a rule or trigger is on.`,
      (!saving || saving.failed) && "Stimuli are not being saved.",
    ].filter(Boolean);
    this.askedAbout = revision;
    say("confirm-title", protocol.program.sham ? "Arm in sham mode?" : simulated ? "Arm the simulated board?" : "Arm? Current will flow.");
    $("confirm-text").replaceChildren(element("p", {}, `${summary}.`), ...warnings.map((text) => element("p", { className: "warning" }, text)));
    $("confirm").hidden = false;
    $("cancel").focus();
  }

  fill() {
    this.form.fill(this.state.protocol);
    this.mark(false);
  }

  mark(unapplied) {
    this.unapplied = unapplied;
    $("applying").classList.toggle("unapplied", unapplied);
    $("unapplied").hidden = !unapplied;
    say("save-protocol", this.savesAsItIs ? "Save" : "Apply and save");
    $("confirm").hidden = true; // it asked about what the form showed before
  }

  show(state) {
    const { armed, running, revision } = (this.state = state), ended = Boolean(state.ended);
    whenChanged("protocol", [revision, armed, ended], () => this.fill());
    $("protocol").firstChild.disabled = armed || ended;
    $("save-protocol").disabled = (armed || ended) && !this.savesAsItIs;
    $("arm").disabled = armed || !running || ended;
    $("pulse").disabled = !armed || ended;
    if ($("arm").disabled) $("confirm").hidden = true;
    say("locked", armed ? "locked while armed" : "");
  }
}
