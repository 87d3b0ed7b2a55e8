// SPDX-License-Identifier: MIT
// The stage view.
import { concert } from "./concert.js";
import { deck } from "./deck.js";
import { fill, html } from "./dom.js";
import { influenceArcs } from "./influence.js";
import { Lane } from "./lane.js";
import { rebuildOn } from "./looper.js";
import { COLUMNS_A_SECOND } from "./picture.js";

/** Entries that come and go with patches and controllers, and that this view does not show. */
const ELSEWHERE = /\/(fx|midi|cosmo|softstep|keyboard)\//;

/**
 * @param {HTMLElement} view
 * @param {import("./looper.js").Looper} looper
 * @param {import("./switches.js").Switches} switches
 */
export function showStage(view, looper, switches) {
  /** @type {Lane[]} */
  let lanes = [];
  const entries = () => [...looper.entries.values()].filter((e) => !ELSEWHERE.test(e.address));
  rebuildOn(looper, ["table"], entries, (scope) => {
    const numbers = entries().flatMap(({ address }) =>
      (/^\/loop\/(\d+)\/record$/.exec(address) ?? []).slice(1).map(Number),
    );
    lanes = numbers.map((number) => new Lane(scope, switches, number, numbers));
    const list = html("div", "lanes", ...lanes.map((lane) => lane.element));
    list.style.setProperty("--count", String(lanes.length));
    const loops = html("div", "loops", influenceArcs(scope, lanes), list);
    fill(view, ...(lanes.length ? [concert(scope, numbers), loops, deck(scope, switches)] : []));
  });

  let painted = 0;
  /** @param {number} milliseconds */
  const paint = (milliseconds) => {
    const column = Math.floor((milliseconds * COLUMNS_A_SECOND) / 1000);
    if (column > painted && !view.hidden) {
      lanes.forEach((lane) => lane.advance(column - painted));
      painted = column;
    }
    requestAnimationFrame(paint);
  };
  requestAnimationFrame(paint);
}
