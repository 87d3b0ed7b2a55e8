// SPDX-License-Identifier: MIT
// Held switches. Fingers, the mouse and keys may share one: it is down while any of them is.
import { takesKeys } from "./inputs.js";

// A finger that comes down on a page that scrolls may mean to scroll it. Its press waits this long,
// and so does its release, which keeps the length of a take true.
const TOUCH_WAIT_MS = 100;
// Until then a scroll still wins, and takes the press back. Later the finger may wander.
const SCROLL_WINDOW_MS = 600;

function canScroll() {
  const main = document.querySelector("main");
  return main !== null && main.scrollHeight > main.clientHeight;
}

export class Switches {
  /** @type {Map<string, string>} From a pointer or key to the address that it holds. */
  #holders = new Map();
  /** @type {Set<string>} Let go while the link was down, so the daemon may not have heard. */
  #orphans = new Set();
  /** @type {Map<string, {timer: number, since: number}>} Fingers that may yet scroll. */
  #touches = new Map();
  #looper;

  /** @param {import("./looper.js").Looper} looper */
  constructor(looper) {
    this.#looper = looper;
    looper.watch(["link"], () => this.#followLink());
    addEventListener("keydown", (event) => this.#pressDigit(event));
    addEventListener("keyup", (event) => this.#release(event.code));
    addEventListener("pointerup", (event) => this.#lift(`pointer ${event.pointerId}`));
    addEventListener("pointercancel", (event) => this.#cancel(`pointer ${event.pointerId}`));
    // No key-up or pointer-up reaches a page that has lost the focus.
    addEventListener("blur", () => this.#releaseAll());
    addEventListener("pagehide", () => this.#releaseAll());
    document.addEventListener("visibilitychange", () => this.#releaseAll());
  }

  /**
   * Makes `element` a switch that holds `address` down.
   * @param {HTMLButtonElement} element
   * @param {string} address
   */
  attach(element, address) {
    element.classList.add("switch");
    element.dataset.holds = address;
    element.addEventListener("contextmenu", (event) => event.preventDefault());
    element.addEventListener("pointerdown", (event) => {
      if (event.button === 0) {
        element.setPointerCapture(event.pointerId);
        const holder = `pointer ${event.pointerId}`;
        if (event.pointerType !== "mouse" && canScroll()) {
          const timer = setTimeout(() => this.#press(holder, address), TOUCH_WAIT_MS);
          this.#touches.set(holder, { timer, since: event.timeStamp });
        } else {
          this.#press(holder, address);
        }
      }
    });
    /** @param {TouchEvent} event */
    const holdStill = (event) => {
      const touches = [...this.#touches.values()];
      const isEarly = touches.length === 1 && event.timeStamp < touches[0].since + SCROLL_WINDOW_MS;
      if (!isEarly && event.cancelable) {
        event.preventDefault();
      }
    };
    element.addEventListener("touchmove", holdStill, { passive: false });
    element.addEventListener("keydown", (event) => {
      if ((event.code === "Space" || event.code === "Enter") && !event.repeat) {
        this.#press(event.code, address);
      }
    });
    return element;
  }

  /** @param {string} holder */
  #lift(holder) {
    if (this.#touches.delete(holder)) {
      setTimeout(() => this.#release(holder), TOUCH_WAIT_MS);
    } else {
      this.#release(holder);
    }
  }

  /**
   * The browser has taken the pointer, as it does for a scroll.
   * @param {string} holder
   */
  #cancel(holder) {
    const touch = this.#touches.get(holder);
    const address = this.#holders.get(holder) ?? "";
    const loop = /^(\/loop\/\d+)\/(record|overdub|multiply)$/.exec(address)?.[1];
    clearTimeout(touch?.timer);
    this.#touches.delete(holder);
    if (touch && loop && performance.now() < touch.since + 2 * SCROLL_WINDOW_MS) {
      this.#looper.set(`${loop}/undo`);
    }
    this.#release(holder);
  }

  /** @param {KeyboardEvent} event */
  #pressDigit(event) {
    // By position, since some layouts need Shift for a digit.
    const digit = /^(?:Digit|Numpad)([1-9])$/.exec(event.code)?.[1];
    const inSight = document.body.dataset.view === "stage";
    const address = `/loop/${digit}/record`;
    const chord = event.ctrlKey || event.altKey || event.metaKey;
    if (inSight && !takesKeys(event.target) && !chord && this.#looper.entries.has(address)) {
      event.preventDefault(); // Firefox could start a search.
      if (!event.repeat) {
        this.#press(event.code, address);
      }
    }
  }

  /** @param {string} address */
  #isHeld(address) {
    return [...this.#holders.values()].includes(address);
  }

  /**
   * @param {string} holder
   * @param {string} address
   */
  #press(holder, address) {
    if (this.#looper.problem || this.#holders.has(holder)) {
      return;
    }
    if (!this.#isHeld(address)) {
      this.#looper.set(address, 1);
    }
    this.#holders.set(holder, address);
    this.#show();
  }

  /** @param {string} holder */
  #release(holder) {
    const address = this.#holders.get(holder);
    if (!address) {
      return;
    }
    this.#holders.delete(holder);
    if (!this.#isHeld(address)) {
      this.#looper.set(address, 0);
      if (this.#looper.problem) {
        this.#orphans.add(address);
      }
    }
    this.#show();
  }

  #releaseAll() {
    this.#touches.forEach(({ timer }) => clearTimeout(timer));
    this.#touches.clear();
    [...this.#holders.keys()].forEach((holder) => this.#release(holder));
  }

  #followLink() {
    if (!this.#looper.problem) {
      this.#orphans.forEach((address) => this.#looper.set(address, 0));
      this.#orphans.clear();
    }
  }

  #show() {
    for (const element of document.querySelectorAll(".switch")) {
      element.classList.toggle("held", this.#isHeld(element.getAttribute("data-holds") ?? ""));
    }
  }
}
