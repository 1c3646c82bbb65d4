// The picture and the simulator's controls.

import { byId, setText } from "./dom.js";

const fields = [...byId("controls").querySelectorAll("[name]")];
const SETTLE_MS = 1000;
let touchedAt = -Infinity;
let eyesClosed = false;

export function send(control, value) {
  const body = JSON.stringify({ control, value: String(value) });
  // A lost wish needs no message: the control springs back to the simulator's value.
  fetch("control", { method: "POST", headers: { "Content-Type": "application/json" }, body }).catch(() => {});
}

for (const field of fields) {
  field.addEventListener("input", () => (touchedAt = performance.now()));
  field.addEventListener("change", () => send(field.name, field.value));
}
byId("close-eyes").addEventListener("click", () => send("eyes_closed", !eyesClosed));

// `view` is null once the source has stopped.
export function showLocal(view) {
  const picture = byId("picture");
  picture.hidden = !view?.picture;
  if (view?.picture) picture.src = `data:image/jpeg;base64,${view.picture}`;
  setText(byId("camera-title"), view?.simulator ? "Simulated camera" : view?.picture ? "Camera" : "No picture");
  if (view) byId("controls").hidden = !view.simulator;
  if (view?.simulator) showControls(view.simulator.controls);
}

function showControls({ values, choices, eyes_closed }) {
  for (const field of fields) {
    if (field.options?.length === 0) field.append(...choices[field.name].map((name) => new Option(name)));
    const isIdle = performance.now() - touchedAt > SETTLE_MS && !field.matches(":active");
    if (isIdle && field.value !== String(values[field.name])) field.value = values[field.name];
    const output = field.parentNode.querySelector("output");
    if (output) setText(output, field.value);
  }
  eyesClosed = eyes_closed;
  setText(byId("close-eyes"), eyesClosed ? "Open eyes" : "Close eyes");
}
