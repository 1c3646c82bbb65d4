// The `warning` topic: across the page, and as a sound.

import { byId, element } from "./dom.js";
import { LABELS, say } from "./labels.js";

const URGENCIES = [...LABELS.urgency.keys()];
const MAX_BANNERS = 4;
const isAlarm = ({ urgency }) => URGENCIES.indexOf(urgency) >= URGENCIES.indexOf("alarm");

// Null if there is nothing to warn of.
export function describeWarning(monitor, at) {
  const warning = monitor.warning(at);
  if (!warning && (monitor.ended || monitor.link(at) === "live")) return null;
  if (!warning) return { urgency: "notice", text: `! ${say("reason", monitor.link(at))}: nobody is watching` };
  const { urgency, cause, available, unavailable_reason, muted, sound } = warning;
  if (urgency === "none") return null;
  const blind = `${say("cause", "unavailable")} (${say("reason", unavailable_reason).toLowerCase()})`;
  const parts = [cause === "unavailable" ? blind : say("cause", cause), available === false && cause !== "unavailable" && blind, muted === true && !isAlarm(warning) && "Muted"];
  return { urgency, sound, text: `${LABELS.sign.get(cause) ?? "!"} ${say("urgency", urgency)}: ${parts.filter(Boolean).join(". ")}` };
}

// Whatever the chosen monitor warns of, and any other's alarm.
export function showWarnings(monitors, chosen, at) {
  const banners = monitors
    .map((monitor) => ({ monitor, ...describeWarning(monitor, at) }))
    .filter((banner) => banner.text && (banner.monitor === chosen || isAlarm(banner)))
    .sort((a, b) => URGENCIES.indexOf(b.urgency) - URGENCIES.indexOf(a.urgency));
  const nodes = banners.slice(0, MAX_BANNERS).map(({ monitor, urgency, text }) => {
    const node = element(monitor === chosen ? "p" : "a", "", monitor === chosen ? text : `${text}, in ${monitor.name}`);
    node.href = `#${encodeURIComponent(monitor.name)}`;
    node.dataset.urgency = urgency;
    return node;
  });
  if (banners.length > MAX_BANNERS) nodes.push(element("p", "", `And ${banners.length - MAX_BANNERS} more`));
  if (byId("warnings").textContent !== nodes.map((node) => node.textContent).join("")) byId("warnings").replaceChildren(...nodes);
  play(byId("sound").checked ? banners.find(({ sound }) => sounds.has(sound))?.sound : undefined);
}

// A browser plays nothing until its user has asked.
const sounds = new Map();
let audio, playing;
byId("sound").checked = false;
byId("sound").addEventListener("change", async () => {
  audio ??= new AudioContext();
  for (const name of LABELS.sound.keys()) {
    if (!sounds.has(name)) sounds.set(name, await audio.decodeAudioData(await (await fetch(`${name}.wav`)).arrayBuffer()));
  }
});

function play(name) {
  if (name === playing?.name) return;
  playing?.source.stop();
  const buffer = sounds.get(name);
  playing = buffer && { name, source: new AudioBufferSourceNode(audio, { buffer, loop: true, loopStart: buffer.duration - 1, loopEnd: buffer.duration }) };
  playing?.source.connect(audio.destination);
  playing?.source.start();
}
