// SPDX-License-Identifier: MIT
// Edits which controllers drive one argument of an effect, and how.
import { button, html, setText, singleButton } from "./dom.js";
import { field, labelled, menu, showValue } from "./inputs.js";
import { COMBINES } from "./network.js";
import { readNumber } from "./scales.js";

/** @typedef {import("./looper.js").Scope} Scope */
/** @typedef {import("./patch.js").Patch} Patch */
/** @typedef {import("./patch.js").Mapping} Mapping */

/**
 * @param {Scope} scope
 * @param {() => Patch} patch As it now stands.
 * @param {Mapping} mapping
 */
function mappingRow(scope, patch, { effect, argument, controller }) {
  const subject = { effect, argument, controller };
  /** @param {Record<string, string | number>} changes */
  const change = (changes) => patch().edit("change", { ...subject, ...changes });
  const name = field("Controller", (rename) => change({ rename }));
  const numbers = ["From", "To", "Curve"].map((label) =>
    field(label, (text) =>
      Number.isFinite(readNumber(text))
        ? change({ [label.toLowerCase()]: readNumber(text) })
        : scope.looper.tell(`${label} takes a number, not “${text}”.`),
    ),
  );
  const select = menu("Combine", COMBINES, (combine) => change({ combine }));
  scope.watch([patch().address("wiring")], () => {
    const all = patch().controllersOf(effect, argument);
    const {
      range = [0, 1],
      curve = 1,
      combine = "",
    } = all.find((each) => each.controller === controller) ?? {};
    showValue(name, controller);
    [...range, curve].forEach((value, i) => showValue(numbers[i], String(value)));
    showValue(select, combine);
  });
  return html(
    "div",
    "row",
    name,
    ...numbers.map((each) =>
      html("label", "pair", html("span", {}, each.getAttribute("aria-label")), each),
    ),
    labelled(select),
    singleButton("Unmap", () => patch().edit("unmap", subject)),
  );
}

/**
 * Follows changes in place, so that no field vanishes under the cursor. It has to be built again
 * when a controller comes or goes.
 * @param {Scope} scope
 * @param {() => Patch} patch As it now stands.
 * @param {string} effect
 * @param {string} argument
 * @param {() => void} close
 */
export function bindingEditor(scope, patch, effect, argument, close) {
  /** @param {string} controller */
  const add = (controller) => controller && patch().edit("map", { controller, effect, argument });
  const typed = field("Add a controller", add);
  typed.placeholder = "CC7_CH1, pot0 or /loop/1/level";
  // The reading is the control's address, then its value.
  const lastMoved = () => scope.looper.text("/midi/last").split(" ")[0];
  const last = button("", () =>
    add(lastMoved().replace(/^\/midi\/(\d+)\/cc\/(\d+)$/, "CC$2_CH$1")),
  );
  scope.watch(["/midi/last"], () => {
    last.disabled = !lastMoved();
    setText(last, lastMoved() ? `Add ${lastMoved()}` : "Or move a MIDI control");
  });
  const rows = patch()
    .controllersOf(effect, argument)
    .map((mapping) => mappingRow(scope, patch, mapping));
  return html(
    "section",
    { class: "group binding", "aria-label": "Controllers" },
    html(
      "div",
      "heading",
      html("h2", {}, `${patch().titleOf(effect)}: ${argument}`),
      button("Close", close),
    ),
    ...rows,
    html("div", "row adder", typed, last),
  );
}
