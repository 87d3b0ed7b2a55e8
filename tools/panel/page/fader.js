// SPDX-License-Identifier: MIT
// A number that is dragged sideways, stepped with the arrow keys, or typed.
import { html, setAttributes, setText } from "./dom.js";
import { field, showValue } from "./inputs.js";
import { scaleOf } from "./scales.js";

// While a hand moves a fader, the daemon's echoes of earlier positions must not pull it back.
const ECHO_MS = 300;
const SHORTEST_THROW = 200; // Pixels, from one end of a fader to the other.
const SLOP = 8; // Pixels that a finger may travel before it is known to drag or to scroll.

/**
 * A fader follows a drag from where it stands, so a stray touch cannot throw it to full gain.
 * @param {HTMLElement} element
 * @param {HTMLInputElement} slider Gets an input event for each step.
 * @param {(event: MouseEvent) => void} tap Called for a press that was no drag.
 */
function makeDraggable(element, slider, tap) {
  /** @type {{pointer: number, x: number, y: number, step: number} | null} */
  let grip = null;
  /** @type {"tap" | "drag" | "scroll"} */
  let gesture = "tap";
  element.addEventListener("pointerdown", ({ button, target, pointerId, clientX, clientY }) => {
    gesture = "scroll";
    if (button === 0 && !(target instanceof HTMLInputElement && target.type === "text")) {
      element.setPointerCapture(pointerId);
      grip = { pointer: pointerId, x: clientX, y: clientY, step: slider.valueAsNumber };
      gesture = "tap";
    }
  });
  element.addEventListener("pointermove", (event) => {
    if (grip?.pointer !== event.pointerId) {
      return;
    }
    const [across, down] = [event.clientX - grip.x, event.clientY - grip.y];
    const byMouse = event.pointerType === "mouse";
    const slop = byMouse ? 2 : SLOP;
    if (gesture === "tap" && Math.hypot(across, byMouse ? 0 : down) > slop) {
      gesture = byMouse || Math.abs(across) > 1.5 * Math.abs(down) ? "drag" : "scroll";
      grip.x += Math.sign(across) * slop;
    }
    if (gesture === "drag") {
      const steps = Number(slider.max);
      const length = Math.max(element.clientWidth, SHORTEST_THROW, steps); // No step is skipped.
      const before = slider.value;
      slider.value = String(Math.round(grip.step + ((event.clientX - grip.x) * steps) / length));
      if (slider.value !== before) {
        slider.dispatchEvent(new Event("input"));
      }
    }
  });
  element.addEventListener("lostpointercapture", () => (grip = null));
  element.addEventListener("click", (event) => gesture === "tap" && tap(event));
}

/**
 * @param {import("./looper.js").Scope} scope
 * @param {import("./looper.js").Entry} entry
 * @param {string} label
 */
export function fader(scope, entry, label) {
  const { looper } = scope;
  const { address, min = 0, max = 1 } = entry;
  const scale = scaleOf(entry);
  const { stops } = scale;
  const slider = html("input", { type: "range", max: stops.length - 1, "aria-label": label });
  const readout = html("span", "value");
  const element = html("div", "fader", slider, html("span", {}, label), readout);
  let settling = 0;

  /** @param {number} value */
  const nearest = (value) =>
    stops.reduce(
      (best, stop, i) => (Math.abs(stop - value) < Math.abs(stops[best] - value) ? i : best),
      0,
    );
  /** @param {number} value */
  const show = (value) => {
    const ends = [value, min < 0 ? 0 : min].map((end) => nearest(end) / (stops.length - 1));
    element.style.setProperty("--from", `${100 * Math.min(...ends)}%`);
    element.style.setProperty("--to", `${100 * Math.max(...ends)}%`);
    element.style.setProperty("--at", String(ends[0]));
    slider.value = String(nearest(value));
    setAttributes(slider, { "aria-valuetext": scale.show(value) });
    setText(readout, scale.show(value));
  };
  const follow = () => settling || show(looper.number(address));
  /** @param {number} value */
  const move = (value) => {
    looper.set(address, value);
    show(value);
    clearTimeout(settling);
    settling = setTimeout(() => {
      settling = 0;
      follow();
    }, ECHO_MS);
  };
  /** @param {string} text */
  const takeTyped = (text) => {
    const value = scale.read(text);
    if (value >= min && value <= max) {
      move(value);
    } else if (text) {
      looper.tell(`${label} goes from ${scale.show(min)} to ${scale.show(max)}, not “${text}”.`);
    }
  };
  const offerTyping = () => {
    const typed = field(`Type a value for ${label}`, takeTyped);
    showValue(typed, readout.textContent ?? "");
    typed.addEventListener("blur", () => queueMicrotask(() => typed.remove()));
    element.append(typed);
    typed.focus({ preventScroll: true });
    typed.select();
  };

  slider.addEventListener("input", () => move(stops[slider.valueAsNumber]));
  slider.addEventListener("keydown", ({ key }) => key === "Enter" && offerTyping());
  element.addEventListener(
    "dblclick",
    () => element.querySelector("[type=text]") || move(entry.initial),
  );
  // The fader has captured the pointer, so the event's target does not say what was tapped.
  makeDraggable(element, slider, ({ clientX, clientY }) =>
    document.elementFromPoint(clientX, clientY) === readout
      ? offerTyping()
      : slider.focus({ preventScroll: true }),
  );
  scope.watch([address], follow);
  return element;
}
