// SPDX-License-Identifier: MIT
// The lines between outputs and inputs. Selected ones are red, as in the paper.
import { boxIn, fill, svg } from "./dom.js";
import { keyOf } from "./network.js";

const MAX_LINES = 32; // For one connection between patterns.

/**
 * @param {import("./network.js").Network} network
 * @param {import("./signals.js").SignalList} outputs
 * @param {import("./signals.js").SignalList} inputs
 */
export function wires(network, outputs, inputs) {
  const element = svg("svg", { class: "wires", "aria-hidden": "true" });

  // A line to a row that is scrolled away leaves by the edge, on the side where the row is.
  /** @param {Element} row */
  const heightOf = (row) => {
    const box = boxIn(row, element);
    return Math.min(element.clientHeight + 60, Math.max(-60, box.y + box.height / 2));
  };

  /** @param {import("./network.js").Connection} connection */
  const wire = (connection) => {
    const width = element.clientWidth;
    const [from, to] = [
      outputs.matching(connection.source),
      inputs.matching(connection.destination),
    ];
    const pairs = from.flatMap((source, i) =>
      (from.length === to.length ? [to[i]] : to).map((target) => [source, target].map(heightOf)),
    );
    const d = pairs
      .filter((ends) => ends.some((y) => y >= 0 && y <= element.clientHeight))
      .slice(0, MAX_LINES)
      .map(([a, b]) => `M0 ${a}C${width / 2} ${a} ${width / 2} ${b} ${width} ${b}`)
      .join("");
    const key = keyOf(connection);
    const attributes = {
      class: network.chosen.connection.has(key) ? "wire chosen" : "wire",
      "data-key": key,
      "data-owner": connection.owner,
      "data-muted": connection.muted,
    };
    return d && svg("g", attributes, svg("path", { class: "reach", d }), svg("path", { d }));
  };

  let due = false;
  const redraw = () => {
    if (!due) {
      due = true;
      requestAnimationFrame(() => {
        due = false;
        fill(element, ...(element.clientWidth ? network.connections.map(wire) : []));
      });
    }
  };
  // A click, so that a scroll which starts on a line does not select it.
  element.addEventListener("click", ({ target }) => {
    const key = /** @type {Element} */ (target).closest(".wire")?.getAttribute("data-key");
    if (key) {
      network.toggle("connection", key);
    }
  });
  outputs.rows.addEventListener("scroll", redraw);
  inputs.rows.addEventListener("scroll", redraw);
  new ResizeObserver(redraw).observe(element);
  network.watch(redraw);
  return element;
}
