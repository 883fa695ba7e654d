// The clients' operations in time, one lane a client.

import { roundUp } from "./charts.js";
import { find } from "./dom.js";
import { colour, font, Surface } from "./paint.js";

/** @import {Operation} from "./types.js" */

const gutter = 26;
const axis = 14;
const mostRows = 4;

export class Timeline {
  #surface = new Surface(find("timeline", HTMLCanvasElement), (pen) => this.#paint(pen));
  /** @type {Operation[]} */
  #operations = [];
  /** @type {{operation: Operation, x: number, y: number, width: number, height: number}[]} */
  #bars = [];
  #clients = 1;
  #range = [0, 1];

  constructor() {
    const { canvas } = this.#surface;
    canvas.addEventListener("pointermove", ({ offsetX, offsetY }) => {
      const bar = this.#bars.findLast(
        ({ x, y, width, height }) => offsetX >= x && offsetX <= x + width && offsetY >= y && offsetY <= y + height,
      );
      const op = bar?.operation;
      canvas.title = op ? `${op.key}: ${op.label} (${op.outcome}, ${(op.return - op.call).toFixed(1)} ms)` : "";
    });
  }

  /** @param {Operation[]} operations @param {number} clients @param {number} from @param {number} to */
  show(operations, clients, from, to) {
    this.#operations = operations;
    this.#clients = clients;
    this.#range = [from, to];
    this.#surface.repaint();
  }

  /** @param {number} time */
  #x(time) {
    const [from, to] = this.#range;
    return gutter + ((this.#surface.width - gutter) * (time - from)) / (to - from);
  }

  /** @param {CanvasRenderingContext2D} pen */
  #paint(pen) {
    const { width, height } = this.#surface;
    const [from, to] = this.#range;
    const lane = (height - axis) / this.#clients;
    pen.textBaseline = "middle";
    pen.font = font(10);
    for (let client = 1; client <= this.#clients; client++) {
      pen.fillStyle = colour("sunken");
      pen.fillRect(gutter, (client - 1) * lane + 1, width - gutter, lane - 2);
      pen.fillStyle = colour("muted");
      pen.fillText(`c${client}`, 0, (client - 0.5) * lane);
    }
    const every = roundUp(((to - from) * 70) / width);
    pen.textAlign = "center";
    for (let tick = Math.ceil(from / every) * every; this.#x(tick) < width - 16; tick += every) {
      pen.fillStyle = colour("line");
      pen.fillRect(Math.round(this.#x(tick)), 0, 1, height - axis);
      pen.fillStyle = colour("muted");
      pen.fillText(`${Number((tick / 1000).toFixed(4))} s`, this.#x(tick), height - 5);
    }
    pen.beginPath();
    pen.rect(gutter, 0, width, height - axis);
    pen.clip();
    pen.textAlign = "left";
    this.#bars = [];
    for (let client = 1; client <= this.#clients; client++) this.#paintLane(pen, client, lane);
    if (this.#operations.some((op) => op.culprit)) this.#annotate(pen);
  }

  /** Operations that overlap are stacked. @param {CanvasRenderingContext2D} pen @param {number} client @param {number} lane */
  #paintLane(pen, client, lane) {
    /** @type {number[]} */
    const ends = [];
    const placed = this.#operations
      .filter((op) => op.client === client)
      .map((op) => {
        let row = ends.findIndex((end) => end < op.call);
        if (row < 0) row = ends.length < mostRows ? ends.length : ends.indexOf(Math.min(...ends));
        ends[row] = op.outcome === "waiting" ? Infinity : op.return;
        return { op, row };
      });
    const pitch = Math.min(20, (lane - 4) / Math.max(1, ends.length));
    const top = (client - 0.5) * lane - (pitch * ends.length) / 2;
    for (const { op, row } of placed) {
      const x = this.#x(op.call);
      const bar = { operation: op, x, y: top + row * pitch + 0.5, width: Math.max(3, this.#x(op.return) - x), height: pitch - 1 };
      this.#bars.push(bar);
      const [fill, edge, ink] = styleOf(op);
      pen.beginPath();
      pen.roundRect(bar.x, bar.y, bar.width, bar.height, 2);
      pen.fillStyle = colour(fill);
      pen.fill();
      pen.setLineDash(edge === "trouble" && !op.culprit ? [3, 2] : []);
      pen.strokeStyle = colour(edge);
      pen.stroke();
      const start = Math.max(x, gutter) + 4;
      if (bar.height < 10 || this.#operations.some((each) => each.culprit) || pen.measureText(op.label).width > x + bar.width - start - 2)
        continue;
      pen.fillStyle = colour(ink);
      pen.fillText(op.label, start, bar.y + bar.height / 2 + 0.5);
    }
  }

  /** Writes each label of the evidence where there is room for it, the culprit's first. @param {CanvasRenderingContext2D} pen */
  #annotate(pen) {
    const rank = (/** @type {Operation} */ op) => (op.culprit ? 0 : op.write ? 1 : 2);
    const taken = this.#bars.map(({ x, y, width }) => ({ x, y, width }));
    for (const bar of this.#bars.toSorted((a, b) => rank(a.operation) - rank(b.operation))) {
      const { label, culprit } = bar.operation;
      const text = culprit ? `✕ ${label}: no order explains this` : label;
      pen.font = font(culprit ? 11.5 : 11, culprit ? 700 : 400);
      const { width } = pen.measureText(text);
      const inside = width + 8 < bar.width;
      const x = inside ? bar.x + 4 : culprit ? bar.x - width - 6 : bar.x + bar.width + 5;
      const free = !taken.some((other) => Math.abs(other.y - bar.y) < 10 && other.x < x + width && x < other.x + other.width);
      if (!culprit && (bar.height < 9 || !(inside || free))) continue;
      taken.push({ x, y: bar.y, width });
      if (culprit && !inside) {
        pen.fillStyle = colour("trouble-wash");
        pen.fillRect(x - 4, bar.y + bar.height / 2 - 8, width + 8, 16);
      }
      pen.fillStyle = colour(inside ? styleOf(bar.operation)[2] : culprit ? "trouble" : "ink");
      pen.fillText(text, x, bar.y + bar.height / 2 + 0.5);
    }
  }
}

/** Returns the colours of a bar's fill, edge and label. @param {Operation} op */
function styleOf(op) {
  if (op.culprit) return ["trouble", "trouble", "panel"];
  if (op.outcome === "waiting") return ["panel", "edge", "muted"];
  if (op.outcome !== "ok") return ["trouble-wash", "trouble", "trouble"];
  return op.write ? ["accent", "accent", "panel"] : ["accent-wash", "accent", "accent"];
}
