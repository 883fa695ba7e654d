// Small charts over time.

import { make, part, setText } from "./dom.js";
import { colour, font, Surface } from "./paint.js";

/** @import {Sample} from "./types.js" */
/**
 * @typedef {object} Plan
 * @property {string} title
 * @property {[field: string, colour: string][]} series The later ones are drawn over the earlier.
 * @property {(latest: Sample) => string} reading
 */

/** Returns 1, 2 or 5 times a power of ten. @param {number} value */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((step) => step * power >= value) ?? 10);
}

export class Charts {
  /** @type {Sample[]} */
  #samples = [];
  #range = [0, 1];

  /** @param {Plan[]} plans */
  constructor(plans) {
    this.charts = plans.map((plan) => {
      const [reading, canvas] = [
        make("span", { class: "reading" }),
        make("canvas", { role: "img", "aria-label": `${plan.title}, over time` }),
      ];
      part("charts").append(make("div", { class: "chart" }, make("p", {}, make("strong", {}, plan.title), reading), canvas));
      /** @type {Surface} */
      const surface = new Surface(canvas, (pen) => this.#paint(pen, plan, surface));
      return { plan, reading, surface };
    });
  }

  /** @param {Sample[]} samples @param {number} from @param {number} to */
  show(samples, from, to) {
    this.#samples = samples;
    this.#range = [from, to];
    const latest = samples.at(-1);
    for (const { plan, reading, surface } of this.charts) {
      setText(reading, latest ? plan.reading(latest) : "");
      surface.repaint();
    }
  }

  /** @param {CanvasRenderingContext2D} pen @param {Plan} plan @param {Surface} surface */
  #paint(pen, plan, { width, height }) {
    const [samples, [from, to]] = [this.#samples, this.#range];
    const top = roundUp(samples.reduce((most, sample) => Math.max(most, ...plan.series.map(([field]) => sample[field])), 1));
    const [left, floor] = [34, height - 1];
    const x = (/** @type {number} */ time) => left + ((width - left) * Math.max(0, time - from)) / (to - from);
    pen.fillStyle = colour("sunken");
    pen.fillRect(left, 3, width - left, floor - 3);
    for (const [field, name] of plan.series) {
      pen.fillStyle = colour(name);
      pen.beginPath();
      samples.forEach((sample, i) => {
        const start = x(samples[i - 1]?.time ?? 2 * sample.time - (samples[1]?.time ?? 2 * sample.time));
        const tall = sample[field] ? Math.max(1, ((floor - 3) * sample[field]) / top) : 0;
        pen.rect(start, floor - tall, x(sample.time) - start, tall);
      });
      pen.fill();
    }
    pen.fillStyle = colour("edge");
    pen.fillRect(left, floor, width - left, 1);
    pen.fillStyle = colour("muted");
    pen.font = font(9.5);
    pen.textAlign = "right";
    pen.fillText(String(top), left - 5, 11);
    pen.fillText("0", left - 5, floor);
  }
}
