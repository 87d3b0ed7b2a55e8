// SPDX-License-Identifier: MIT
// Building elements. A string always becomes text, so no name from the network can be markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | undefined>} Attributes */

/**
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes Those that are false or undefined are removed.
 */
export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value === undefined) {
      element.removeAttribute(name);
    } else if (element.getAttribute(name) !== String(value)) {
      element.setAttribute(name, String(value));
    }
  }
  return element;
}

/**
 * Replaces the children, leaving out the absent ones.
 * @template {Element} T
 * @param {T} element
 * @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes | string} attributes A string is the class.
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function html(tag, attributes = {}, ...children) {
  const all = typeof attributes === "string" ? { class: attributes } : attributes;
  return fill(setAttributes(document.createElement(tag), all), ...children);
}

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {SVGElementTagNameMap[K]}
 */
export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  return fill(setAttributes(element, attributes), ...children);
}

/**
 * Leaves an unchanged text alone, which spares the browser a layout.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) {
    element.textContent = text;
  }
}

/**
 * @param {string} label
 * @param {() => void} act
 * @param {Attributes} attributes
 */
export function button(label, act, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", act);
  return element;
}

/**
 * A button that acts once for a double click or a held key. Its second act would meet whatever has
 * taken the place of the first one's subject.
 * @param {string} label
 * @param {() => void} act
 * @param {Attributes} attributes
 */
export function singleButton(label, act, attributes = {}) {
  const element = html("button", { type: "button", ...attributes }, label);
  element.addEventListener("click", ({ detail }) => detail > 1 || act());
  element.addEventListener(
    "keydown",
    (event) => event.repeat && event.key === "Enter" && event.preventDefault(),
  );
  return element;
}

/**
 * A list that lies over the page from when the player opens it until they close it.
 * @param {string} title
 */
export function sheet(title) {
  const list = html("ul");
  const heading = html("div", "heading", html("h2", {}, title));
  const element = html("dialog", { "aria-label": title }, html("div", "group", heading, list));
  heading.append(button("Close", () => element.close()));
  element.addEventListener("click", ({ target }) => target === element && element.close());
  return { element, list, open: () => element.showModal() };
}

/**
 * Replaces a menu's options, and keeps the choice if it is still among them.
 * @param {HTMLSelectElement} menu
 * @param {(string | [value: string, label: string])[]} options
 */
export function setOptions(menu, options) {
  const pairs = options.map((option) => (typeof option === "string" ? [option, option] : option));
  const present = [...menu.options].map((option) => [option.value, option.textContent]);
  if (JSON.stringify(pairs) !== JSON.stringify(present)) {
    const chosen = menu.value;
    fill(menu, ...pairs.map(([value, label]) => html("option", { value }, label)));
    if (pairs.some(([value]) => value === chosen)) {
      menu.value = chosen;
    }
  }
  return menu;
}

/**
 * @param {string} title
 * @param {Child[]} children
 */
export function group(title, ...children) {
  const attributes = { class: "group", "aria-label": title };
  return html("section", attributes, html("h2", {}, title), html("div", "row", ...children));
}

/**
 * Where an element lies within another, in pixels.
 * @param {Element} element
 * @param {Element} frame
 */
export function boxIn(element, frame) {
  const inner = element.getBoundingClientRect();
  const outer = frame.getBoundingClientRect();
  return new DOMRect(inner.x - outer.x, inner.y - outer.y, inner.width, inner.height);
}
