// The socket to sneo live: commands and their answers go one way, and updates the other.

import { showRefusal, withdrawRefusal } from "./refusals.js";

const SILENT_MS = 2000;
const socket = new WebSocket(`ws://${location.host}${location.pathname}socket`);
const awaited = new Map();
let commands = 0, lastUpdate = performance.now();

export const isClosed = () => socket.readyState > WebSocket.OPEN;
export const isSilent = () => isClosed() || performance.now() - lastUpdate > SILENT_MS;

/** What a command is about. Its success withdraws the refusal of an earlier one. */
const topicOf = (command) => [command.do, command.name, command.do === "value" && command.channel].join();

/** Resolves to whether it was done, once the page's state shows the result. */
export async function send(command) {
  if (socket.readyState !== WebSocket.OPEN) return refuse(command, "there is no connection to sneo live");
  socket.send(JSON.stringify({ ...command, id: ++commands }));
  const error = await new Promise((resolve) => awaited.set(commands, resolve));
  if (error) showRefusal(topicOf(command), error);
  else withdraw(command);
  return !error;
}

/** For a command that the page itself will not send. That goes into the log too. */
export function refuse(command, text) {
  showRefusal(topicOf(command), text);
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ do: "refused", command: command.do, text }));
  return false;
}

export const withdraw = (command) => withdrawRefusal(topicOf(command));

/** `show` returns what to ask of the next update, or nothing if none will come. */
export function listen(show, onClose) {
  // Answered here and not on a timer, which a browser slows in a hidden tab. A page that cannot
  // show an update throws before it answers, and so does not keep the rig armed.
  socket.onmessage = ({ data }) => {
    const update = JSON.parse(data);
    lastUpdate = performance.now();
    const wishes = show(update);
    for (const { id, error } of update.answers ?? []) {
      awaited.get(id)?.(error);
      awaited.delete(id);
    }
    if (wishes) socket.send(JSON.stringify({ do: "next", ...wishes }));
  };
  socket.onclose = () => {
    for (const resolve of awaited.values()) resolve("sneo live gave no answer, so look in its log");
    onClose();
  };
}
