// SPDX-License-Identifier: MIT
// The readings that every view shows.
import { control, meter } from "./controls.js";
import { fill, html, setText } from "./dom.js";
import { rebuildOn } from "./looper.js";

/** @typedef {import("./looper.js").Looper} Looper */
/** @typedef {import("./looper.js").Scope} Scope */

const INPUTS = [1, 2, 3, 4];
const HEAVY_LOAD = 0.8;
const FRESH_MS = 3000; // For so long, a count that has risen stands out.

/**
 * @param {Scope} scope
 * @param {number} number
 */
function input(scope, number) {
  const name = html("span");
  const bar = meter(scope, `/input/${number}/level`, `Level of input ${number}`, "X");
  const element = html("div", { class: "input", "data-input": number }, name, bar);
  const address = `/input/${number}/clipping`;
  scope.watch([address], () => {
    const clipping = element.classList.toggle("alarm", scope.looper.number(address) !== 0);
    setText(name, `${clipping ? "Clip" : "In"} ${number}`);
  });
  return element;
}

/**
 * @param {Scope} scope
 * @param {string} label
 * @param {string} address
 * @param {(value: number, element: HTMLElement) => string} describe
 */
function reading(scope, label, address, describe) {
  const value = html("b");
  const title = scope.looper.entries.get(address)?.help;
  const element = html("div", { class: "reading", title, "data-address": address }, value, label);
  scope.watchCalmly([address], () =>
    setText(value, describe(scope.looper.number(address), element)),
  );
  return element;
}

/**
 * @param {Scope} scope
 * @param {string} label
 * @param {string} address
 */
function counter(scope, label, address) {
  let before = scope.looper.number(address);
  let timer = 0;
  return reading(scope, label, address, (count, element) => {
    if (count > before) {
      element.classList.add("alarm");
      clearTimeout(timer);
      timer = setTimeout(() => element.classList.remove("alarm"), FRESH_MS);
    }
    before = count;
    return count < 1000 ? String(count) : `${Math.floor(count / 1000)}k`;
  });
}

/** @param {Scope} scope */
function beats(scope) {
  const { looper } = scope;
  const element = html("div", { class: "beats", "aria-hidden": "true" });
  let shown = "";
  scope.watch(["/tempo/bpm", "/tempo/beat", "/tempo/beats_per_bar"], () => {
    const length = looper.number("/tempo/bpm") ? looper.number("/tempo/beats_per_bar") : 0;
    const lit = Math.floor(looper.number("/tempo/beat")) - 1;
    if (shown !== `${length} ${lit}`) {
      shown = `${length} ${lit}`;
      fill(element, ...Array.from({ length }, (_, i) => html("i", i === lit ? "lit" : "")));
    }
  });
  return element;
}

/**
 * @param {HTMLElement} bar
 * @param {HTMLElement} corner For the panic button.
 * @param {Looper} looper
 */
export function showStatus(bar, corner, looper) {
  rebuildOn(
    looper,
    ["table"],
    () => INPUTS.map((number) => looper.entries.has(`/input/${number}/level`)),
    (scope) => {
      const load = reading(scope, "load", "/status/load", (share, element) => {
        element.classList.toggle("alarm", share > HEAVY_LOAD);
        return `${Math.round(100 * share)}%`;
      });
      fill(
        bar,
        html(
          "div",
          "inputs",
          ...INPUTS.map(
            (number) => scope.looper.entries.has(`/input/${number}/level`) && input(scope, number),
          ),
        ),
        beats(scope),
        reading(scope, "bpm", "/tempo/bpm", (bpm) => (bpm ? bpm.toFixed(0) : "–")),
        load,
        counter(scope, "late", "/status/late_blocks"),
        counter(scope, "xruns", "/status/xruns"),
      );
      fill(corner, control(scope, "/panic", "Panic"));
    },
  );
}
