// SPDX-License-Identifier: MIT
import { setAttributes } from "./dom.js";
import { showFooter } from "./footer.js";
import { watchInputs } from "./inputs.js";
import { Looper } from "./looper.js";
import { showMapping } from "./mapping.js";
import { showRack } from "./rack.js";
import { showSetup } from "./setup.js";
import { showStage } from "./stage.js";
import { showStatus } from "./status.js";
import { Switches } from "./switches.js";

const VIEWS = ["stage", "mapping", "rack", "setup"];

/** @param {string} id */
function part(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

function followLocation() {
  const chosen = VIEWS.find((name) => location.hash === `#${name}`) ?? VIEWS[0];
  document.body.dataset.view = chosen;
  for (const name of VIEWS) {
    part(`${name}-view`).hidden = name !== chosen;
    setAttributes(part(`${name}-tab`), { "aria-current": name === chosen && "page" });
  }
  document.querySelector("main")?.scrollTo(0, 0);
}

// A screen that sleeps in the middle of a song is no use. Browsers allow this on loopback and
// over HTTPS only, and end it whenever the page is hidden.
function stayAwake() {
  if (!document.hidden) {
    navigator.wakeLock?.request("screen").catch(() => {});
  }
}

const looper = new Looper();
watchInputs();
addEventListener("hashchange", followLocation);
document.addEventListener("visibilitychange", stayAwake);
followLocation();
stayAwake();
showStatus(part("status"), part("panic"), looper);
showStage(part("stage-view"), looper, new Switches(looper));
showMapping(part("mapping-view"), looper);
showRack(part("rack-view"), looper);
showSetup(part("setup-view"), looper);
showFooter(part("footer"), looper);
