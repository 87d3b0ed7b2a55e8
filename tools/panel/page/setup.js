// SPDX-License-Identifier: MIT
// The setup view: the questions of `livingloop setup`, one at a time.
import { decibelsShown, METER_FLOOR_DB } from "./controls.js";
import { button, fill, html, setAttributes, setText } from "./dom.js";
import { bindingsTo, finding, nameSources } from "./lessons.js";
import { rebuildOn } from "./looper.js";
import { phoneSection } from "./phone.js";

/** @typedef {import("./looper.js").Looper} Looper */
/** @typedef {import("./looper.js").Scope} Scope */
/** @typedef {{label: string, note: string, chosen: boolean, warning?: string, softstep?: boolean, absent?: boolean}} Answer */
/** @typedef {{key: string, label: string, consent?: boolean}} Choice */
/** @typedef {{key: string, title: string, hint: string, answers: Answer[]}} Question */

/**
 * @typedef {object} SetupState See tools/client/setup/setup.h.
 * @property {string} problem
 * @property {Question[]} questions
 * @property {string} [gig]
 * @property {string} [backup]
 * @property {string} [outcome]
 * @property {boolean} [needs_consent]
 * @property {Record<string, number>} [levels]
 */

const FALL = 0.7; // Of a meter, from one state to the next.

/**
 * @param {Scope} scope
 * @param {string} port
 */
function portMeter(scope, port) {
  const cover = html("i");
  const range = { "aria-valuemin": METER_FLOOR_DB, "aria-valuemax": 0 };
  const bar = html("span", { class: "meter", role: "meter", "aria-label": port, ...range }, cover);
  const figure = html("span", "note");
  let level = 0;
  scope.watch(["setup"], () => {
    level = Math.max(scope.looper.setup?.levels?.[port] ?? 0, level * FALL);
    const decibels = decibelsShown(level);
    cover.style.transform = `scaleX(${decibels / METER_FLOOR_DB})`;
    setAttributes(bar, { "aria-valuenow": Math.round(decibels) });
    setText(figure, decibels > METER_FLOOR_DB ? `${Math.round(decibels)} dB` : "silent");
  });
  return html("span", "level", bar, figure);
}

/**
 * A row for each loop. Nothing waits for a switch until it is asked to, so switches can be tried.
 * @param {Scope} scope
 */
function switchList(scope) {
  const { looper } = scope;
  const addresses = [...looper.entries.keys()].filter((key) => /^\/loop\/\d+\/record$/.test(key));
  const invitation = "Choose a loop, then press and release the switch that should record it.";
  const advice = html("p", { class: "note", role: "status" }, invitation);
  let asked = "";
  const rows = addresses.map((address, index) => {
    const isWaiting = () => looper.text("/map/learning") === address;
    const state = html("span");
    const learn = button("", () => {
      asked = address;
      looper.set("/map/learn", isWaiting() ? "" : `${address} switch only`);
    });
    const label = { "aria-label": `Forget the switch of loop ${index + 1}` };
    const forget = button("Forget", () => looper.set("/map/forget", address), label);
    scope.watch(["/map/learning", "/map/connections"], () => {
      const bindings = bindingsTo(looper, address);
      learn.classList.toggle("armed", isWaiting());
      setText(state, isWaiting() ? "Press its switch" : nameSources(bindings) || "Learn");
      forget.disabled = !bindings.some(({ owner }) => owner === "learned");
    });
    return html("div", {}, fill(learn, html("b", {}, `Loop ${index + 1}`), " ", state), forget);
  });
  scope.watch(["/map/learned_switch"], () =>
    setText(advice, (asked && finding(looper)) || invitation),
  );
  scope.signal.addEventListener("abort", () => {
    if (asked && looper.text("/map/learning") === asked) {
      looper.set("/map/learn_cancel");
    }
  });
  return html("section", { class: "lessons", "aria-label": "Switches" }, advice, ...rows);
}

class SetupView {
  #view;
  #looper;
  #step = 0;
  #open = false;
  /** @type {Choice | null} Sent, or waiting for consent. */
  #choice = null;
  /** What the player must agree to before the choice is sent, or empty. */
  #asking = "";
  #refresh;
  #phone = phoneSection();

  /**
   * @param {HTMLElement} view
   * @param {Looper} looper
   */
  constructor(view, looper) {
    this.#view = view;
    this.#looper = looper;
    looper.watch(["setup"], () => this.#hear());
    this.#refresh = rebuildOn(
      looper,
      ["setup", "table"],
      () => this.#basis(),
      (scope) => this.#build(scope),
    );
  }

  /** The setup opens every input, so it runs only while it is in sight. */
  follow() {
    const open = location.hash === "#setup" && !this.#looper.problem;
    if (open !== this.#open) {
      this.#open = open;
      this.#choice = null;
      this.#looper.send({ setup: open });
      if (open) {
        this.#phone.refresh();
      }
      this.#refresh();
    }
  }

  #hear() {
    const { outcome, problem } = this.#looper.setup ?? {};
    if (outcome !== undefined || problem) {
      this.#choice = null;
    }
    if (outcome) {
      this.#looper.tell(outcome);
    }
  }

  #basis() {
    const { problem, questions = [], gig, backup } = this.#looper.setup ?? {};
    const loops = [...this.#looper.entries.keys()].filter((key) => key.endsWith("/record"));
    return [
      this.#open,
      problem,
      questions[this.#step],
      gig,
      backup,
      this.#choice,
      this.#asking,
      loops,
    ];
  }

  /** @param {number} step */
  #go(step) {
    this.#step = step;
    this.#choice = this.#asking ? null : this.#choice;
    this.#refresh();
  }

  /**
   * @param {Choice | null} choice
   * @param {string} warning
   */
  #choose(choice, warning = "") {
    const { gig, needs_consent: consent = false } = this.#looper.setup ?? {};
    const edited = `${gig} was written by hand. Only what you choose will change, and a copy is kept.`;
    this.#choice = choice && { ...choice, consent };
    this.#asking = choice ? `${warning} ${consent ? edited : ""}`.trim() : "";
    if (choice && !this.#asking) {
      this.#send();
    }
    this.#refresh();
  }

  #send() {
    this.#asking = "";
    this.#looper.send({ setup: this.#choice });
    this.#refresh();
  }

  #consent() {
    const agree = button("Change it", () => this.#send(), { class: "primary" });
    const refuse = button("Leave it", () => this.#choose(null));
    const attributes = { class: "caution", role: "alertdialog", "aria-label": "Change the gig?" };
    return html("div", attributes, this.#asking, html("div", "row", agree, refuse));
  }

  /**
   * @param {Scope} scope
   * @param {Question} question
   */
  #answers(scope, { key, answers }) {
    const rows = answers.map(({ label, note, chosen, warning, absent }) => {
      const pending = this.#choice?.key === key && this.#choice.label === label;
      const attributes = { role: "radio", "aria-checked": String(chosen), "aria-label": label };
      const row = button("", () => this.#choose({ key, label }, warning), attributes);
      row.disabled = absent || (this.#choice !== null && !pending);
      const remark = pending && !this.#asking ? "changing…" : note;
      return fill(
        row,
        html("span", "name", label, remark && html("span", "note", remark)),
        key.startsWith("in_") && label !== "None" && !absent && portMeter(scope, label),
      );
    });
    const none = html("p", "caution", "There is none. Plug in the audio interface.");
    return html("div", { class: "answers", role: "radiogroup" }, ...rows, !rows.length && none);
  }

  /** @param {Scope} scope */
  #build(scope) {
    const { problem = "", questions = [], gig = "", backup = "" } = this.#looper.setup ?? {};
    const question = questions[this.#step];
    const caution =
      problem && html("p", "caution", `${problem[0].toUpperCase()}${problem.slice(1)}.`);
    if (!question || !this.#open) {
      fill(this.#view, caution || html("p", "note", "Looking for devices…"), this.#phone.element);
      return;
    }
    const steps = questions.map(({ title }, i) =>
      button(title, () => this.#go(i), { "aria-current": i === this.#step && "step" }),
    );
    const pedal =
      question.key === "pedal" &&
      question.answers.slice(1).find(({ chosen, softstep }) => chosen && !softstep);
    const last = this.#step === questions.length - 1;
    const onward = () => (last ? (location.hash = "#stage") : this.#go(this.#step + 1));
    fill(
      this.#view,
      html("div", "steps", ...steps),
      caution,
      html("p", "hint", question.hint),
      this.#choice && this.#asking && this.#consent(),
      this.#answers(scope, question),
      pedal && !this.#choice && switchList(scope),
      button(last ? "Play" : "Next", onward, { class: "primary onward" }),
      html(
        "p",
        "note",
        `Each choice is saved in ${gig}.`,
        backup && ` The earlier file is ${backup}.`,
      ),
      this.#phone.element,
    );
  }
}

/**
 * @param {HTMLElement} view
 * @param {Looper} looper
 */
export function showSetup(view, looper) {
  const setup = new SetupView(view, looper);
  addEventListener("hashchange", () => setup.follow());
  looper.watch(["link"], () => setup.follow());
}
