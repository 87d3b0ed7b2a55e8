// SPDX-License-Identifier: MIT
// What the stage and the setup share of learning a pedal.

/** @typedef {import("./looper.js").Looper} Looper */
/** @typedef {{owner: string, source: string, target: string, input?: number, value?: string}} Binding */

/**
 * The pedals' controls that drive an address.
 * @param {Looper} looper
 * @param {string} address
 */
export function bindingsTo(looper, address) {
  return looper
    .json("/map/connections", /** @type {Binding[]} */ ([]))
    .filter(
      ({ source, target }) => target === address && /^\/(midi|keyboard|softstep)\//.test(source),
    );
}

/**
 * @param {Binding[]} bindings
 * @returns {string} Such as "note 60, pad 2".
 */
export function nameSources(bindings) {
  const name = (/** @type {Binding} */ { source, input }) =>
    source.replace(/^\/\w+\/(\d+\/)?/, "").replaceAll("/", " ") + (input ? ` (in ${input})` : "");
  return bindings.map(name).join(", ");
}

/**
 * What the daemon has found the latest control to be, as a sentence; empty until it knows.
 * @param {Looper} looper
 */
export function finding(looper) {
  const text = looper.text("/map/learned_switch");
  return text && `${text}.`;
}
