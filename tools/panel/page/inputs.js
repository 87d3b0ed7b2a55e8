// SPDX-License-Identifier: MIT
// Text fields and menus that act on the daemon. Each shows the daemon's value, except while the
// player is in the middle of changing it.
import { html, setOptions } from "./dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement} Input */

// By then the daemon has answered, so a value that is still not its own was refused.
const ANSWER_MS = 600;

/**
 * @typedef {object} Editing
 * @property {string} truth The daemon's value.
 * @property {boolean} unsent The player has changed it, and not handed it over yet.
 * @property {() => void} send
 */

/** @type {WeakMap<Element, Editing>} */
const editings = new WeakMap();

/**
 * @param {Input} input
 * @param {(text: string) => void} take
 */
function track(input, take) {
  /** @type {Editing} */
  const editing = {
    truth: "",
    unsent: false,
    send() {
      if (editing.unsent) {
        editing.unsent = false;
        take(input.value.trim());
        setTimeout(() => showValue(input, editing.truth), ANSWER_MS);
      }
    },
  };
  editings.set(input, editing);
  return editing;
}

/**
 * Gives a field or menu the daemon's value.
 * @param {Input} input
 * @param {string} text
 */
export function showValue(input, text) {
  const editing = editings.get(input);
  if (editing) {
    editing.truth = text;
  }
  if (!editing?.unsent && input.value !== text) {
    input.value = text;
  }
}

/** @param {Input} input */
function abandon(input) {
  const editing = editings.get(input);
  if (editing) {
    editing.unsent = false;
    input.value = editing.truth;
  }
}

/**
 * A text field that hands over what was typed at Enter, or when the player turns to anything else.
 * @param {string} label
 * @param {(text: string) => void} take
 */
export function field(label, take) {
  const attributes = { "aria-label": label, autocapitalize: "none", spellcheck: "false" };
  const input = html("input", { type: "text", enterkeyhint: "done", ...attributes });
  const editing = track(input, take);
  input.addEventListener("input", () => (editing.unsent = true));
  input.addEventListener("blur", editing.send);
  input.addEventListener("keydown", (event) => event.key === "Enter" && input.blur());
  return input;
}

/**
 * A menu that hands over a choice. Keys only step through it, until Enter.
 * @param {string} label
 * @param {(string | [value: string, label: string])[]} options
 * @param {(value: string) => void} take
 * @param {boolean} takesOnLeaving Leaving it counts as Enter.
 */
export function menu(label, options, take, takesOnLeaving = true) {
  const select = setOptions(html("select", { "aria-label": label }), options);
  const editing = track(select, take);
  let byKey = false;
  /** @param {KeyboardEvent} event */
  const noteKey = (event) => {
    if (event.key === "Enter" && editing.unsent) {
      event.preventDefault();
      editing.send();
    }
    byKey = event.key !== "Enter";
    setTimeout(() => (byKey = false));
  };
  select.addEventListener("keydown", noteKey);
  select.addEventListener("keypress", noteKey);
  select.addEventListener("change", () => {
    editing.unsent = true;
    if (!byKey) {
      editing.send();
    }
  });
  select.addEventListener("blur", () =>
    takesOnLeaving || !editing.unsent ? editing.send() : abandon(select),
  );
  return select;
}

/**
 * @param {HTMLSelectElement} select
 * @returns {HTMLElement} The menu behind its name.
 */
export function labelled(select) {
  return html("label", "menu", html("span", {}, select.getAttribute("aria-label")), select);
}

/**
 * Whether keys belong to this element, and so are no shortcuts of the page.
 * @param {EventTarget | null} target
 */
export function takesKeys(target) {
  return target instanceof Element && !!target.closest("input:not([type=range]), select, dialog");
}

/** Sets up what holds for every field and menu of the page. */
export function watchInputs() {
  let byPointer = false;
  /** @param {PointerEvent} event */
  const press = ({ target }) => {
    byPointer = true;
    // What was typed goes first, to what it was typed for. A phone's buttons take no focus.
    const active = document.activeElement;
    if (active instanceof HTMLInputElement && active !== target) {
      editings.get(active)?.send();
    }
  };
  /** @param {KeyboardEvent} event */
  const type = (event) => {
    const { key, target } = event;
    byPointer = false;
    const isInput = target instanceof HTMLInputElement || target instanceof HTMLSelectElement;
    if (key === "Escape" && isInput && takesKeys(target)) {
      event.stopImmediatePropagation();
      abandon(target);
      target.blur();
    }
  };
  addEventListener("pointerdown", press, { capture: true });
  addEventListener("keydown", type, { capture: true });
  // After a choice with the mouse, the digit keys are foot switches again.
  addEventListener("change", ({ target }) => {
    if (byPointer && target instanceof HTMLSelectElement) {
      target.blur();
    }
  });
}
