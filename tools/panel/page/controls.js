// SPDX-License-Identifier: MIT
// A control for any entry of the table, which gives its kind, range, default and help.
import { button, html, setAttributes } from "./dom.js";
import { fader } from "./fader.js";
import { labelled, menu, showValue } from "./inputs.js";
import { decibels } from "./scales.js";

/** @typedef {import("./looper.js").Entry} Entry */
/** @typedef {import("./looper.js").Scope} Scope */

export const METER_FLOOR_DB = -60;

/** @param {number} amplitude */
export function decibelsShown(amplitude) {
  return Math.min(0, Math.max(METER_FLOOR_DB, decibels(amplitude)));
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
function chooser(scope, { address, choices }, label) {
  const select = menu(label, choices, (choice) => scope.looper.set(address, choice));
  scope.watch([address], () => showValue(select, scope.looper.text(address)));
  return labelled(select);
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
      : (entry.type === "bool" ? toggle : entry.type === "choice" ? chooser : fader)(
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
