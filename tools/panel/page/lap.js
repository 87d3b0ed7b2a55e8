// SPDX-License-Identifier: MIT
// A loop's take, above what its lap has become. Each part keeps the shade that it has in the take,
// and one that has moved there from elsewhere is marked in white.
import { html } from "./dom.js";

const PART = 6; // Pixels across.
const ROW = 24;

/**
 * @param {import("./looper.js").Scope} scope
 * @param {string} loop Its address, with the final slash.
 * @param {number[]} colour Red, green and blue, from 0 to 255.
 */
export function lapPicture(scope, loop, colour) {
  const canvas = html("canvas", { class: "lap", height: 2 * ROW, role: "img" });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  scope.watchCalmly([`${loop}outline`, `${loop}arrangement`], () => {
    const outline = scope.looper.numbers(`${loop}outline`);
    const parts = outline.some(Boolean) ? outline.length : 0;
    const arrangement = scope.looper.numbers(`${loop}arrangement`);
    canvas.width = Math.max(1, PART * parts);
    let moved = 0;
    for (let part = 0; part < parts; part += 1) {
      const source = Math.min(Math.round((arrangement[part] ?? 0) * parts), parts - 1);
      [part, source].forEach((played, row) => {
        const height = 2 + (ROW - 6) * Math.sqrt(outline[played]);
        context.fillStyle = `rgb(${colour.join(" ")} / ${0.4 + (0.6 * played) / parts})`;
        context.fillRect(PART * part, row ? ROW + 1 : ROW - 1 - height, PART - 1, height);
      });
      if (source !== part) {
        moved += 1;
        context.fillStyle = "#fff";
        context.fillRect(PART * part, ROW - 1, PART, 2);
      }
    }
    const share = Math.round((100 * moved) / Math.max(parts, 1));
    canvas.title = parts ? `The take, above the lap as it is now: ${share}% has changed` : "";
    canvas.setAttribute("aria-label", canvas.title);
  });
  return canvas;
}
