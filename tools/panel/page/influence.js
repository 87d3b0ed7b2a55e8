// SPDX-License-Identifier: MIT
// Who follows whom: an arc in the colour of the loop that leads, pointing at its follower.
import { boxIn, setAttributes, svg } from "./dom.js";

/**
 * @param {import("./looper.js").Scope} scope
 * @param {import("./lane.js").Lane[]} lanes
 */
export function influenceArcs(scope, lanes) {
  const element = svg("svg", { class: "influence", role: "img" });
  setAttributes(element, { "aria-label": "Who follows whom" });
  const arcs = lanes.flatMap((listener) =>
    lanes
      .filter((heard) => heard !== listener)
      .map((heard) => {
        const line = svg("path", { class: "arc" });
        const head = svg("path", { class: "head" });
        const ends = { "data-heard": heard.number, "data-listener": listener.number };
        const shape = element.appendChild(svg("g", ends, line, head));
        shape.style.color = heard.colour;
        return { listener, heard, shape, line, head };
      }),
  );

  const layOut = () => {
    const width = element.getBoundingClientRect().width;
    const tip = Math.min(11, width / 4);
    for (const { listener, heard, line, head } of arcs) {
      const [from, to] = [heard, listener].map((lane) => boxIn(lane.recordButton, element));
      const distance = listener.number - heard.number;
      // Each arc has a place of its own on its listener's edge, and the longer ones go outside.
      const farness = Math.abs(distance) / (lanes.length - 1);
      const start = from.y + from.height / 2;
      const end = to.y + to.height * (0.5 - Math.sign(distance) * (0.52 - 0.4 * farness));
      const bend = (width - tip) * (0.8 - 1.05 * farness);
      const base = width - tip;
      const curve = `C${bend} ${start} ${bend} ${end} ${base} ${end}`;
      setAttributes(line, { d: `M${width} ${start}${curve}` });
      setAttributes(head, { d: `M${width} ${end}l${-tip} ${-tip * 0.55}v${tip * 1.1}z` });
    }
  };
  const observer = new ResizeObserver(layOut);
  [element, ...lanes.map((lane) => lane.element)].forEach((each) => observer.observe(each));
  scope.signal.addEventListener("abort", () => observer.disconnect());

  const subjects = lanes.flatMap((lane) => [lane.address("influence"), lane.address("state")]);
  scope.watchCalmly(subjects, () => {
    for (const { listener, heard, shape, line } of arcs) {
      const share = listener.shares()[heard.number - 1] ?? 0;
      setAttributes(shape, { display: share === 0 && "none" });
      setAttributes(line, { "stroke-width": Math.round(3 + 28 * share) / 2 });
    }
  });
  return element;
}
