// SPDX-License-Identifier: MIT
// A loop's take, above what its lap has become. Each part keeps the shade that it has in the take,
// and one that has moved there from elsewhere is marked in white. A sound that has grown is striped,
// in the colour of the loop that it came from, and has that loop's number if it is another.
import { fill, html } from "./dom.js";

const PART = 6; // Pixels across.
const ROW = 24;
const STRIPE = 4;
const LABEL_PIXELS = 16; // The room that a loop's number needs on the screen.

/**
 * The number of each other loop, on each run of its sounds where there is room for it.
 * @param {number[]} donors For each part, the other loop that it has melded with, or 0.
 * @param {number} width Of the picture on the screen, in pixels.
 * @param {(number: number) => string} colourOf
 */
function donorLabels(donors, width, colourOf) {
  const room = (LABEL_PIXELS * donors.length) / Math.max(width, LABEL_PIXELS);
  let free = 0;
  let last = 0;
  return donors.flatMap((donor, part) => {
    last = donor === last ? last : 0;
    const place = Math.min(part, donors.length - room);
    if (!donor || last || place < free) {
      return [];
    }
    [last, free] = [donor, place + room];
    const label = html("b", {}, String(donor));
    label.style.left = `${(100 * place) / donors.length}%`;
    label.style.background = colourOf(donor);
    return [label];
  });
}

/**
 * @param {number} moved How many parts come from elsewhere in the take, or are new.
 * @param {number[]} grown
 * @param {number[]} donors
 */
function describe(moved, grown, donors) {
  /** @param {number} count */
  const share = (count) => `${Math.round((100 * count) / grown.length)}%`;
  const melded = [...new Set(donors.filter(Boolean))]
    .sort()
    .map(
      (donor) =>
        `; ${share(donors.filter((each) => each === donor).length)} has melded with loop ${donor}`,
    );
  const fresh = share(grown.filter(Boolean).length);
  return `The take, above the lap as it is now: ${share(moved)} has changed; ${fresh} is new sound${melded.join("")}`;
}

/**
 * @param {import("./looper.js").Scope} scope
 * @param {number} number Of the loop, from 1.
 * @param {(number: number) => string} colourOf
 */
export function lapPicture(scope, number, colourOf) {
  const canvas = html("canvas", { class: "lap", height: 2 * ROW, role: "img" });
  const labels = html("div", { class: "donors", "aria-hidden": "true" });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const addresses = ["outline", "arrangement", "grown"].map((name) => `/loop/${number}/${name}`);
  scope.watchCalmly(addresses, () => {
    const [outline, arrangement, origins] = addresses.map((each) => scope.looper.numbers(each));
    const parts = outline.some(Boolean) ? outline.length : 0;
    const grown = Array.from({ length: parts }, (_, part) => origins[part] ?? 0);
    canvas.width = Math.max(1, PART * parts);
    /** @param {number} part */
    const heightOf = (part) => 2 + (ROW - 6) * Math.sqrt(outline[part]);
    let changed = 0;
    for (let part = 0; part < parts; part += 1) {
      const source = Math.min(Math.round((arrangement[part] ?? 0) * parts), parts - 1);
      context.fillStyle = colourOf(number);
      context.globalAlpha = 0.4 + (0.6 * part) / parts;
      context.fillRect(PART * part, ROW - 1 - heightOf(part), PART - 1, heightOf(part));
      context.globalAlpha = grown[part] ? 1 : 0.4 + (0.6 * source) / parts;
      if (grown[part]) {
        context.fillStyle = colourOf(grown[part]);
        for (let y = ROW + 1 + STRIPE / 2; y < 2 * ROW; y += 2 * STRIPE) {
          context.fillRect(PART * part, y, PART, STRIPE);
        }
      } else {
        context.fillRect(PART * part, ROW + 1, PART - 1, heightOf(source));
      }
      if (source !== part || grown[part]) {
        changed += 1;
        context.globalAlpha = 1;
        context.fillStyle = "#fff";
        context.fillRect(PART * part, ROW - 1, PART, 2);
      }
    }
    const donors = grown.map((donor) => (donor === number ? 0 : donor));
    const width = donors.some(Boolean) ? canvas.clientWidth : 0;
    fill(labels, ...donorLabels(donors, width, colourOf));
    canvas.title = parts ? describe(changed, grown, donors) : "";
    canvas.setAttribute("aria-label", canvas.title);
  });
  return [canvas, labels];
}
