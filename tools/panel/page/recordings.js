// SPDX-License-Identifier: MIT
// Recording the show, and playing and downloading what has been recorded.
import { control } from "./controls.js";
import { button, fill, html, setText, sheet } from "./dom.js";
import { rebuildOn } from "./looper.js";
import { tokenArgument } from "./socket.js";

/** @typedef {import("./looper.js").Looper} Looper */

/** @param {Looper} looper */
function recordingSheet(looper) {
  const recordings = sheet("Recordings");
  const player = html("audio", { controls: "", preload: "none" });
  const place = html("p", "note");
  recordings.list.before(place, player);
  recordings.element.addEventListener("close", () => player.pause());
  player.addEventListener("error", () =>
    setText(place, "That cannot be played here. The panel must run on the daemon’s own machine."),
  );
  /** @param {string} name */
  const row = (name) => {
    const href = `/recordings/${encodeURIComponent(name)}.wav?${tokenArgument()}`;
    const play = button("Play", () => {
      player.src = href;
      player.play().catch(() => {}); // Its error event says why.
    });
    const download = html("a", { href, download: `${name}.wav` }, "Download");
    return html("li", {}, html("span", {}, name), play, download);
  };
  looper.watch(["/recording/names", "/recording/folder"], () => {
    const rows = looper.lines("/recording/names").reverse().map(row);
    fill(recordings.list, ...rows, !rows.length && html("li", "note", "There are none yet."));
    setText(place, `They are in ${looper.text("/recording/folder")}.`);
  });
  return recordings;
}

/**
 * @param {Looper} looper
 * @param {import("./notices.js").Notices} notices
 */
export function recorder(looper, notices) {
  const element = html("div", "recorder");
  const recordings = recordingSheet(looper);
  const build = (/** @type {import("./looper.js").Scope} */ scope) => {
    const toggle = control(scope, "/recording/on", "");
    if (!toggle) {
      return;
    }
    const stems = control(scope, "/recording/stems", "Stems");
    fill(element, toggle, stems, button("Recordings", recordings.open), recordings.element);
    let wasOn = false;
    scope.watch(["/recording/on", "/recording/seconds"], () => {
      const isOn = looper.number("/recording/on") !== 0;
      const seconds = looper.number("/recording/seconds");
      const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
      setText(toggle, isOn ? `Recording ${time}` : "Record show");
      if (wasOn && !isOn && looper.text("/recording/file")) {
        notices.say(`Recorded ${looper.text("/recording/file")}.`);
      }
      wasOn = isOn;
    });
  };
  rebuildOn(looper, ["table"], () => looper.entries.has("/recording/on"), build);
  return element;
}
