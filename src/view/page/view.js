// Follows the run's state, and sends the user's input in order.
import { Monitor } from "./monitor.js";
import { Terminal } from "./terminal.js";

const POLL_MS = 50;
const byId = id => document.getElementById(id);
const bytes = async path => (await fetch(path)).arrayBuffer();
const json = async path => (await fetch(path)).json();

let pending = [], sending = false, paused = false;

async function send(letter, device, ...data) {
  if (device < 0) return;
  pending.push([letter.charCodeAt(0), device, ...data]);
  if (sending) return;
  sending = true;
  try {
    while (pending.length) await fetch("input", { method: "POST", body: JSON.stringify(pending.splice(0, 100)) });
  } finally {
    sending = false;
  }
}

function section(template, name) {
  const element = byId(template).content.firstElementChild.cloneNode(true);
  element.querySelector("h2").textContent = name;
  return document.querySelector("main").appendChild(element);
}

function offer(select, names) {
  select.append(...names.map(name => new Option(name)));
  select.parentElement.hidden = names.length < 2;
}

const devices = await json("devices");
offer(byId("keyboard"), devices.keyboards);
offer(byId("pointer"), devices.pointers);
if (devices.absolute.includes(true)) byId("pointer").selectedIndex = devices.absolute.indexOf(true);
const hands = {
  key: (usage, down) => send("k", byId("keyboard").selectedIndex, usage, +down),
  move: (x, y) => send("m", byId("pointer").selectedIndex, x & 255, x >> 8 & 255, y & 255, y >> 8 & 255),
  buttons: pressed => send("b", byId("pointer").selectedIndex, pressed),
  // Undefined if there is no pointer.
  isAbsolute: () => devices.absolute[byId("pointer").selectedIndex],
};
const monitors = devices.screens.map(name => new Monitor(section("monitor", name), name, hands));
const terminals = devices.terminals.map(
  (name, index) => new Terminal(section("terminal", name).querySelector("pre"), data => send("t", index, ...data)));
document.querySelector("canvas, pre")?.focus();

let audio = null, tracks = [];
byId("sound").onchange = ({ target }) => {
  audio?.close();
  [audio, tracks] = [target.checked ? new AudioContext() : null, []];
};
byId("pause").onclick = () => fetch(paused ? "resume" : "pause", { method: "POST" });

async function play(index) {
  const track = tracks[index] ??= { position: Number.MAX_SAFE_INTEGER, due: 0 };
  const data = await bytes(`sound/${index}/${track.position}`);
  if (!audio || !data.byteLength) return;
  const head = new DataView(data), samples = new Int16Array(data, 12), rate = head.getUint32(0, true);
  track.position = Number(head.getBigUint64(4, true));
  if (!samples.length || rate < 8000 || track.due > audio.currentTime + 1) return;
  const buffer = audio.createBuffer(1, samples.length, rate);
  buffer.copyToChannel(Float32Array.from(samples, sample => sample / 32768), 0);
  // After a gap, start a little late, so that the next samples come in time.
  if (track.due < audio.currentTime) track.due = audio.currentTime + 0.15;
  const source = new AudioBufferSourceNode(audio, { buffer });
  source.connect(audio.destination);
  source.start(track.due);
  track.due += buffer.duration;
}

async function follow() {
  const state = await json("state");
  paused = state.paused;
  byId("clock").textContent = `${state.seconds.toFixed(3)} s`;
  byId("pause").textContent = paused ? "Resume" : "Pause";
  for (const [index, monitor] of monitors.entries()) {
    if (monitor.serial !== state.frames[index]) monitor.show(state.frames[index], await bytes(`screen/${index}`));
  }
  for (const [index, terminal] of terminals.entries()) {
    const end = state.terminals[index];
    if (terminal.end !== end) terminal.show(end, await bytes(`terminal/${index}/${terminal.end}/${end}`));
  }
  for (let index = 0; audio && index < state.sounds; index++) await play(index);
  return state.ended;
}

let ended = null;
while (!ended) {
  ended = await follow().catch(() => "the connection is closed");
  await new Promise(resolve => setTimeout(resolve, POLL_MS));
}
byId("status").textContent = `The run has ended: ${ended}.`;
byId("pause").disabled = true;
