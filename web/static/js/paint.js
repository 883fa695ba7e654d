// Colours and canvases.

import { make, onClick, part } from "./dom.js";

/** @import {Member} from "./types.js" */

// Neighbours differ in lightness or along blue and yellow, which most colour blindness spares.
const fills = [
  "#3f74b5",
  "#eda23f",
  "#45ad9b",
  "#a8509e",
  "#9ad2f0",
  "#e6d781",
  "#d9707e",
  "#5b49b8",
  "#8f9430",
  "#8a5a3c",
  "#f3bcd8",
  "#8793a3",
];
const darkFills = new Set([0, 3, 7, 9]);

/** @param {number} host */
export const fillOf = (host) => fills[(host + fills.length - 1) % fills.length];

/** @param {number} host */
export const inkOn = (host) => (darkFills.has((host - 1) % fills.length) ? "#ffffff" : "#14181f");

/** @template {HTMLElement} T @param {T} element @param {number} host */
export function tint(element, host) {
  element.style.setProperty("--colour", fillOf(host));
  element.style.setProperty("--on-colour", inkOn(host));
  return element;
}

/** @param {Member} member */
export const chip = (member) => tint(make("span", { class: "chip" }, member.name), member.host);

/** @type {Map<string, string>} */
const resolved = new Map();

/** Returns one of the style sheet's colours, as the theme has it. @param {string} name */
export function colour(name) {
  let value = resolved.get(name);
  if (!value) {
    const probe = document.body.appendChild(make("i"));
    probe.style.color = `var(--${name})`;
    value = getComputedStyle(probe).color;
    probe.remove();
    resolved.set(name, value);
  }
  return value;
}

/** @param {number} size @param {number} weight */
export const font = (size, weight = 400) => `${weight} ${size}px system-ui, sans-serif`;

/** @type {Surface[]} */
const surfaces = [];

/** A canvas that is as sharp as the screen, and is painted at most once a frame. */
export class Surface {
  width = 0;
  height = 0;
  #due = false;

  /**
   * @param {HTMLCanvasElement} canvas
   * @param {(pen: CanvasRenderingContext2D) => void} paint
   * @param {() => void} [resized]
   */
  constructor(canvas, paint, resized) {
    this.canvas = canvas;
    this.paint = paint;
    surfaces.push(this);
    new ResizeObserver(([entry]) => {
      ({ width: this.width, height: this.height } = entry.contentRect);
      resized?.();
      this.paintNow();
    }).observe(canvas);
  }

  repaint() {
    if (this.#due) return;
    this.#due = true;
    requestAnimationFrame(() => {
      this.#due = false;
      this.paintNow();
    });
  }

  paintNow() {
    const { canvas } = this;
    const pen = canvas.getContext("2d");
    if (!pen || !this.width || !this.height) return;
    const [width, height] = [Math.round(this.width * devicePixelRatio), Math.round(this.height * devicePixelRatio)];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.reset();
    pen.scale(devicePixelRatio, devicePixelRatio);
    this.paint(pen);
  }
}

/** Follows the system's theme until the button is pressed. */
export function startTheme() {
  const root = document.documentElement;
  const system = matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => (root.dataset.theme ? root.dataset.theme === "dark" : system.matches);
  const apply = () => {
    part("theme").textContent = isDark() ? "Light" : "Dark";
    resolved.clear();
    for (const surface of surfaces) surface.repaint();
  };
  system.addEventListener("change", apply);
  onClick("theme", () => {
    root.dataset.theme = isDark() ? "light" : "dark";
    apply();
  });
  apply();
}
