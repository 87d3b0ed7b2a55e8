// SPDX-License-Identifier: MIT
// The way in for a phone: each of the panel's addresses on the network, as a QR code.
import { fill, html, svg } from "./dom.js";
import { tokenArgument } from "./socket.js";

/** @typedef {{url: string, rows: string[]}} Invitation A row has "#" for each dark square. */

const QUIET = 4; // Light squares around a code, which a reader needs.
const ADVICE =
  "To play from a phone, start the looper with “livingloop play --listen 0.0.0.0”. " +
  "A QR code then appears here.";

/** @param {Invitation} invitation */
function code({ url, rows }) {
  const size = rows.length + 2 * QUIET;
  const squares = rows.flatMap((row, y) =>
    [...row].map((mark, x) => (mark === "#" ? `M${x + QUIET} ${y + QUIET}h1v1h-1z` : "")),
  );
  const attributes = { viewBox: `0 0 ${size} ${size}`, role: "img", "aria-label": "QR code" };
  const picture = svg("svg", attributes, svg("path", { d: squares.join("") }));
  return html("figure", {}, picture, html("figcaption", "note", url));
}

/** `refresh` asks the panel again, whose addresses change with the network. */
export function phoneSection() {
  const element = html("section", { class: "phone", "aria-label": "Phone" });
  const refresh = async () => {
    const answer = await fetch(`/?PHONE&${tokenArgument()}`).catch(() => null);
    /** @type {Invitation[]} */
    const invitations = answer?.ok ? await answer.json() : [];
    const advice = invitations.length ? "Point a phone’s camera here to play from it." : ADVICE;
    fill(element, html("p", "note", advice), ...invitations.map(code));
  };
  return { element, refresh };
}
