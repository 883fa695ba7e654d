// Small helpers for the page. Text only ever enters it as text nodes.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {Node[]} children
 */
export function makeSVG(tag, attributes = {}, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} called ${id}`);
  return element;
}

/** @param {string} id */
export const part = (id) => find(id, HTMLElement);

/** @param {string} id @param {() => void} handle */
export const onClick = (id, handle) => part(id).addEventListener("click", handle);

/** @param {string} label @param {() => void} handle */
export function button(label, handle) {
  const element = make("button", { type: "button" }, label);
  element.addEventListener("click", handle);
  return element;
}

/** Leaves equal text alone, so that it can be selected and costs no layout. @param {Node} node @param {string} text */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** @param {Element} element @param {string} name @param {string | boolean} value */
export function setAttribute(element, name, value) {
  if (element.getAttribute(name) !== String(value)) element.setAttribute(name, String(value));
}

/** Replaces an element's contents unless they are the same. @param {Element} element @param {Node[]} children */
export function refill(element, ...children) {
  const old = element.childNodes;
  if (old.length !== children.length || children.some((child, i) => !child.isEqualNode(old[i]))) {
    element.replaceChildren(...children);
  }
}

/** @param {[string, ...(Node | string)[]][]} rows */
export function factList(rows) {
  return make("dl", { class: "facts" }, ...rows.flatMap(([name, ...value]) => [make("dt", {}, name), make("dd", {}, ...value)]));
}

let toastTimer = 0;

/** @param {string} text @param {"good" | "bad"} tone */
export function toast(text, tone = "good") {
  const element = part("toast");
  element.textContent = text;
  element.dataset.tone = tone;
  element.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), tone === "bad" ? 12000 : 5000);
}

/** @param {unknown} error */
export const sentence = (error) => {
  const text = error instanceof Error ? error.message : String(error);
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
};

/** @param {unknown} error */
export const complain = (error) => toast(sentence(error), "bad");

/** @param {number} number */
export const hex = (number) => `0x${number.toString(16).toUpperCase()}`;

/** @param {number} millis */
export const seconds = (millis) => `${(millis / 1000).toFixed(3)} s`;

/** @param {number} count @param {string} one @param {string} many */
export const counted = (count, one, many = `${one}s`) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;

/** A map's version holds its generation in the upper half. @param {number} version */
export const versionName = (version) => `v${version % 2 ** 32}`;
