// SPDX-License-Identifier: MIT
// A control for any entry of the table, which gives its kind, range, default and help.
import { button, html, setAttributes, setOptions, setText } from "./dom.js";

/** @typedef {import("./looper.js").Entry} Entry */
/** @typedef {import("./looper.js").Scope} Scope */

// While a hand moves a fader, the daemon's echoes of earlier positions must not pull it back.
const ECHO_MS = 300;
export const METER_FLOOR_DB = -60;
const SHORTEST_THROW = 200; // Pixels, from one end of a fader to the other.
const SLOWEST_BPM = 20; // Below this there is only 0, for no tempo.

/** @param {number} amplitude */
function decibels(amplitude) {
  return 20 * Math.log10(amplitude);
}

/** @param {number} amplitude */
export function decibelsShown(amplitude) {
  return Math.min(0, Math.max(METER_FLOOR_DB, decibels(amplitude)));
}

/** @param {number} value */
export function shortNumber(value) {
  return String(Number(value.toPrecision(4)));
}

/** @param {Entry} entry */
function isGain({ address }) {
  return address.endsWith("/gain") && !address.startsWith("/fx/");
}

/**
 * @param {Entry} entry
 * @param {number} value
 */
function describe(entry, value) {
  if (isGain(entry)) {
    const level = Math.round(decibels(value));
    return value > 0 ? `${level > 0 ? "+" : ""}${level} dB` : "off";
  }
  if (entry.address.endsWith("/pan")) {
    const side = Math.round(Math.abs(value) * 100);
    return side === 0 ? "C" : `${value < 0 ? "L" : "R"}${side}`;
  }
  if (entry.address === "/micro/division") {
    const beats = 2 ** (value - entry.initial);
    return beats < 1 ? `1/${1 / beats}` : String(beats);
  }
  if (entry.address === "/tempo/bpm" && value === 0) {
    return "off";
  }
  const coarse = entry.type === "int" || (entry.max ?? 0) - (entry.min ?? 0) > 20;
  return value.toFixed(coarse ? 0 : 2);
}

/**
 * A fader follows a drag from where it stands, so a stray touch cannot throw it to full gain.
 * @param {HTMLElement} element
 * @param {HTMLInputElement} input Takes the keyboard, and gets an input event for each step.
 */
function makeDraggable(element, input) {
  /** @type {{pointer: number, x: number, step: number} | null} */
  let grip = null;
  element.addEventListener("pointerdown", (event) => {
    element.setPointerCapture(event.pointerId);
    grip = { pointer: event.pointerId, x: event.clientX, step: input.valueAsNumber };
  });
  element.addEventListener("pointermove", (event) => {
    if (grip?.pointer === event.pointerId) {
      const before = input.value;
      const distance = (event.clientX - grip.x) / Math.max(element.clientWidth, SHORTEST_THROW);
      input.value = String(Math.round(grip.step + distance * Number(input.max)));
      if (input.value !== before) {
        input.dispatchEvent(new Event("input"));
      }
    }
  });
  element.addEventListener("lostpointercapture", () => (grip = null));
  element.addEventListener("click", () => input.focus({ preventScroll: true }));
}

/**
 * @param {Scope} scope
 * @param {Entry} entry
 * @param {string} label
 */
function fader(scope, entry, label) {
  const { address, min = 0, max = 1 } = entry;
  const taper = isGain(entry) ? 3 : 1;
  // Half speed and full speed must fall on a step.
  const fine = /^\/loop\/\d+\/speed$/.test(address) ? Math.round((max - min) * 20) : 200;
  const steps = entry.type === "int" || max - min > 20 ? max - min : fine;
  /** @param {number} value */
  const travel = (value) => ((value - min) / (max - min)) ** (1 / taper);
  const input = html("input", { type: "range", max: steps, "aria-label": label });
  const readout = html("span", "value");
  const element = html("div", "fader", input, html("span", {}, label), readout);
  let settling = 0;

  /** @param {number} value */
  const show = (value) => {
    const ends = [travel(value), min < 0 ? travel(0) : 0];
    element.style.setProperty("--from", `${100 * Math.min(...ends)}%`);
    element.style.setProperty("--to", `${100 * Math.max(...ends)}%`);
    element.style.setProperty("--at", String(travel(value)));
    input.value = String(Math.round(travel(value) * steps));
    setAttributes(input, { "aria-valuetext": describe(entry, value) });
    setText(readout, describe(entry, value));
  };
  const follow = () => settling || show(scope.looper.number(address));
  /** @param {number} value */
  const move = (value) => {
    scope.looper.set(address, value);
    show(value);
    clearTimeout(settling);
    settling = setTimeout(() => {
      settling = 0;
      follow();
    }, ECHO_MS);
  };
  input.addEventListener("input", () => {
    const value = min + (max - min) * (input.valueAsNumber / steps) ** taper;
    move(address === "/tempo/bpm" && value < SLOWEST_BPM ? 0 : value);
  });
  element.addEventListener("dblclick", () => move(entry.initial));
  makeDraggable(element, input);
  scope.watch([address], follow);
  return element;
}

/**
 * @param {Scope} scope
 * @param {Entry} entry
 * @param {string} label
 */
function toggle(scope, { address }, label) {
  const { looper } = scope;
  const element = button(label, () => looper.set(address, looper.number(address) ? 0 : 1));
  scope.watch([address], () =>
    setAttributes(element, { "aria-pressed": String(looper.number(address) !== 0) }),
  );
  return element;
}

/**
 * @param {Scope} scope
 * @param {Entry} entry
 * @param {string} label
 */
function menu(scope, { address, choices }, label) {
  const select = setOptions(html("select", { "aria-label": label }), choices);
  select.addEventListener("change", () => scope.looper.set(address, select.value));
  scope.watch([address], () => (select.value = scope.looper.text(address)));
  return html("label", "menu", html("span", {}, label), select);
}

/**
 * Null if this daemon has no such entry.
 * @param {Scope} scope
 * @param {string} address
 * @param {string} label
 * @returns {HTMLElement | null}
 */
export function control(scope, address, label) {
  const entry = scope.looper.entries.get(address);
  if (!entry) {
    return null;
  }
  const element =
    entry.type === "action"
      ? button(label, () => scope.looper.set(address))
      : (entry.type === "bool" ? toggle : entry.type === "choice" ? menu : fader)(
          scope,
          entry,
          label,
        );
  return setAttributes(element, { title: `${entry.help}\n${address}`, "data-address": address });
}

/**
 * A bar in decibels.
 * @param {Scope} scope
 * @param {string} address Of a linear level.
 * @param {string} label
 * @param {"X" | "Y"} axis
 */
export function meter(scope, address, label, axis) {
  const range = { "aria-valuemin": METER_FLOOR_DB, "aria-valuemax": 0 };
  const cover = html("i");
  const element = html("div", { class: "meter", role: "meter", "aria-label": label }, cover);
  const level = () => decibelsShown(scope.looper.number(address));
  scope.watch([address], () => {
    cover.style.transform = `scale${axis}(${(level() / METER_FLOOR_DB).toFixed(3)})`;
  });
  scope.watchCalmly([address], () =>
    setAttributes(element, { ...range, "aria-valuenow": Math.round(level()) }),
  );
  return element;
}
