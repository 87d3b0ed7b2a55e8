// SPDX-License-Identifier: MIT
// Loading, saving and deleting by name: the same for scenes, mapping sets and patches. Nothing asks
// first, because the daemon can undo each of them.
import { html, setOptions, singleButton } from "./dom.js";

/**
 * @param {import("./looper.js").Scope} scope
 * @param {string} noun Such as "scene".
 * @param {Record<"names" | "current" | "load" | "save" | "remove", string>} addresses
 * @param {() => void} beforeSaving
 */
export function shelf(scope, noun, addresses, beforeSaving = () => {}) {
  const { names, load, save, remove, current } = addresses;
  const { looper } = scope;
  const saved = html("select", { "aria-label": `Saved ${noun}` });
  const name = html("input", {
    type: "text",
    "aria-label": `Name of the ${noun}`,
    placeholder: `${noun} name`,
    autocapitalize: "none",
    enterkeyhint: "done",
  });
  // Each follows what was last saved or loaded, by any client, unless this player has set it.
  let [picked, typed] = [false, false];
  saved.addEventListener("change", () => (picked = true));
  name.addEventListener("input", () => (typed = name.value !== ""));

  const saver = singleButton("Save", () => {
    if (name.value.trim()) {
      beforeSaving();
      looper.set(save, name.value.trim());
      picked = typed = false;
      name.blur(); // So that the digit keys are foot switches again.
    } else {
      looper.tell(`Type a name for the ${noun} first.`);
      name.focus();
    }
  });
  const loader = singleButton("Load", () => {
    looper.set(load, saved.value);
    name.value = saved.value;
    picked = typed = false;
  });
  const remover = singleButton("Delete", () => looper.set(remove, saved.value));
  name.addEventListener("keydown", (event) => event.key === "Enter" && saver.click());

  scope.watch([names, current], () => {
    const all = looper.lines(names);
    picked &&= all.includes(saved.value);
    setOptions(saved, all.length ? all : [["", "none saved"]]);
    saved.disabled = loader.disabled = remover.disabled = all.length === 0;
    const latest = looper.text(current);
    if (!picked && all.includes(latest)) {
      saved.value = latest;
    }
    if (!typed && latest) {
      name.value = latest;
    }
  });
  return [html("div", "shelf", saved, loader, remover), html("div", "shelf", name, saver)];
}
