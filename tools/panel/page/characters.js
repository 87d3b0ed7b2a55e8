// SPDX-License-Identifier: MIT
// The controls of what a loop grows into, for one loop and for all of them.
import { control } from "./controls.js";
import { button, html, setAttributes } from "./dom.js";

/** @typedef {import("./looper.js").Scope} Scope */

/**
 * @param {Scope} scope
 * @param {string} address Of a character.
 * @param {string} next What a pedal should work to step through the characters.
 * @param {string} label
 */
export function characterMenu(scope, address, next, label) {
  const element = control(scope, address, label);
  element?.classList.add("character");
  // A loop becomes custom through its faders, so choosing that would do nothing.
  element?.querySelector("[value=custom]")?.toggleAttribute("disabled", true);
  return element && setAttributes(element, { "data-next": next });
}

/**
 * @param {Scope} scope
 * @param {number[]} numbers Of all the loops.
 */
export function allLoops(scope, numbers) {
  const { looper } = scope;
  if (!looper.entries.has("/character")) {
    return null;
  }
  /** @type {(label: string, name: string) => HTMLButtonElement} */
  const step = (label, name) =>
    button(label, () => numbers.forEach((number) => looper.set(`/loop/${number}/${name}`)), {
      title: `${looper.entries.get(`/loop/1/${name}`)?.help}\n/loop/*/${name}`,
      "data-address": `/loop/*/${name}`,
    });
  return html(
    "section",
    { class: "all-loops", "aria-label": "All loops" },
    characterMenu(scope, "/character", "/loop/*/next_character", "All loops"),
    step("Back", "back"),
    control(scope, "/hold", "Hold"),
    step("Forward", "forward"),
  );
}
