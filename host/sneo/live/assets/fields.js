// Reading and filling a form's fields, and a number that applies as soon as it is entered.

import { refuse, send } from "./connection.js";

const fieldsIn = (parts) => [...parts].flatMap((part) => [...part.querySelectorAll("[name]")]);

/** A field that is empty or no number. The message names it by its label. */
export class FieldError extends Error {
  constructor(field, fault) {
    const block = field.closest("li")?.querySelector("h3 span").textContent;
    super(`${block ? `${block}: ` : ""}“${field.closest("label").firstChild.textContent}” ${fault}`);
    this.field = field;
  }
}

function valueOf(field) {
  const isNumber = field.type === "number" || "number" in field.dataset;
  if (field.type === "checkbox") return field.checked;
  if (field.validity.badInput) throw new FieldError(field, "is not a number; correct it");
  if (field.value.trim()) return isNumber ? +field.value : field.value;
  if (field.required) throw new FieldError(field, "is empty; fill it in");
  return null;
}

/** The fields in these elements, by name. Those that are hidden or left empty are left out. */
export function readFields(...parts) {
  const shown = fieldsIn(parts).filter((field) => !field.closest("[hidden]"));
  return Object.fromEntries(shown.map((field) => [field.name, valueOf(field)]).filter(([, value]) => value !== null));
}

/** A field that `values` lacks goes back to what the HTML gives it. */
export function fillFields(values, ...parts) {
  for (const field of fieldsIn(parts)) {
    const value = values?.[field.name];
    if (field.type === "checkbox") field.checked = Boolean(value);
    else field.value = value ?? field.defaultValue ?? field.options[0].value;
  }
}

/** It shows what the board holds, except while it is being edited or sent. */
export class LiveNumber {
  /** `command` is asked for when an edit begins, and the number is added to it as `value`. */
  constructor(input, what, command, { optional = false } = {}) {
    Object.assign(this, { input, what, optional, sending: null, command: null });
    input.oninput = () => (this.command ??= command());
    input.onchange = input.onblur = () => this.apply();
  }

  /** Resolves to whether the board has taken what was typed, if anything was. */
  apply() {
    const { input, command } = this;
    if (!command) return this.sending ?? Promise.resolve(true);
    this.command = null;
    if (input.validity.badInput || !input.value && !this.optional) {
      return Promise.resolve(refuse(command, `${this.what} is ${input.validity.badInput ? "not a number" : "empty"}; give a number`));
    }
    const sending = send({ ...command, value: input.value ? input.valueAsNumber : null });
    sending.then(() => {
      if (this.sending === sending) this.sending = null;
      this.show(this.held);
    });
    return (this.sending = sending);
  }

  show(value) {
    this.held = value;
    const text = String(value ?? "");
    if (!this.command && !this.sending && (this.input.value !== text || this.input.validity.badInput)) this.input.value = text;
  }
}
