// The links between hosts, and the messages on them.

import { find, makeSVG } from "./dom.js";
import { colour, Surface } from "./paint.js";

/** @import {Flight, Link} from "./types.js" */
/** @typedef {{x: number, y: number, radius: number}} Spot */

/** @param {number} r */
const disc = (r) => `M${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

/** Each kind of message has a shape as well as a colour. @type {Record<string, {label: string, shape: string}>} */
export const kinds = {
  client: { label: "clients", shape: disc(3.6) },
  replication: { label: "replication", shape: "M-3.6-3.6h7.2v7.2h-7.2z" },
  move: { label: "moves", shape: "M0-6L6 0L0 6L-6 0z" },
  map: { label: "map", shape: "M0-5L5 4H-5z" },
  raft: { label: "Raft", shape: "M-1.4-4.500h2.800v3.100h3.100v2.800h-3.100v3.100h-2.800v-3.100h-3.100v-2.800h3.100z" },
  lease: { label: "heartbeats", shape: disc(2) },
  link: { label: "handshakes", shape: "M-4-1.500h8v3h-8z" },
};
const paths = new Map(Object.entries(kinds).map(([kind, { shape }]) => [kind, new Path2D(shape)]));

/** @param {string} kind */
export function glyph(kind) {
  const picture = makeSVG(
    "svg",
    { class: "glyph", viewBox: "-6 -6 12 12", "aria-hidden": "true" },
    makeSVG("path", { d: kinds[kind].shape }),
  );
  picture.style.setProperty("--colour", `var(--${kind})`);
  return picture;
}

/** How far along a link its cut is drawn. Held messages queue up before that. */
const cutAt = 0.3;

/** Returns a point on the way between two hosts. Each direction keeps to its own side. @param {Spot} from @param {Spot} to @param {number} share */
function along(from, to, share) {
  const length = Math.hypot(to.x - from.x, to.y - from.y) || 1;
  const [dx, dy] = [(to.x - from.x) / length, (to.y - from.y) / length];
  const distance = from.radius + share * (length - from.radius - to.radius);
  return { x: from.x + dx * distance - dy * 3, y: from.y + dy * distance + dx * 3, dx, dy };
}

export class Wires {
  /** @type {Map<string, Spot>} */
  places = new Map();
  /** @type {Link[]} */
  #links = [];
  /** @type {Flight[]} */
  #flights = [];
  /** @type {{id: number, x: number, y: number}[]} */
  drawn = [];
  #time = 0;
  #linger = 0;
  chosen = 0;

  /** @param {() => void} resized */
  constructor(resized) {
    this.surface = new Surface(find("wires", HTMLCanvasElement), (pen) => this.#paint(pen), resized);
  }

  /** @param {Link[]} links */
  showLinks(links) {
    this.#links = links;
    this.surface.repaint();
  }

  /** A message that is quicker than linger is drawn as if it took that long. @param {Flight[]} flights @param {number} time @param {number} linger */
  showFlights(flights, time, linger) {
    this.#flights = flights;
    this.#time = time;
    this.#linger = linger;
    this.surface.repaint();
  }

  /** Returns the ID of the message under the pointer, or 0. @param {MouseEvent} event */
  messageAt(event) {
    let [id, nearest] = [0, 14];
    for (const each of this.drawn) {
      const distance = Math.hypot(each.x - event.offsetX, each.y - event.offsetY);
      if (distance < nearest) [id, nearest] = [each.id, distance];
    }
    return id;
  }

  /** @param {CanvasRenderingContext2D} pen */
  #paint(pen) {
    this.#paintMesh(pen);
    for (const link of this.#links) this.#paintTrouble(pen, link);
    this.drawn = [];
    for (const flight of this.#flights) if (flight.kind === "lease") this.#paintFlight(pen, flight);
    for (const flight of this.#flights) if (flight.kind !== "lease") this.#paintFlight(pen, flight);
  }

  /** @param {CanvasRenderingContext2D} pen */
  #paintMesh(pen) {
    const nodes = [...this.places].filter(([name]) => name.startsWith("n")).map(([, spot]) => spot);
    pen.strokeStyle = colour("line");
    pen.globalAlpha = nodes.length > 8 ? 0.55 : 1;
    nodes.forEach((from, i) => {
      for (const to of nodes.length > 32 ? [] : nodes.slice(0, i)) {
        pen.beginPath();
        pen.moveTo(from.x, from.y);
        pen.lineTo(to.x, to.y);
        pen.stroke();
      }
    });
    pen.globalAlpha = 1;
  }

  /** A cut direction is a stub that ends at a bar. A slow one is dotted. @param {CanvasRenderingContext2D} pen @param {Link} link */
  #paintTrouble(pen, link) {
    const [from, to] = [this.places.get(link.from), this.places.get(link.to)];
    // One mark is enough for a client that is cut off both ways.
    const isTold = link.to.startsWith("c") && this.#links.some((back) => back.from === link.to && back.to === link.from);
    if (!from || !to || isTold) return;
    const [start, end] = [along(from, to, 0), along(from, to, link.cut ? cutAt : 1)];
    pen.strokeStyle = colour("trouble");
    pen.lineWidth = 1;
    pen.setLineDash(link.cut ? [4, 3] : [1, 4]);
    pen.beginPath();
    pen.moveTo(start.x, start.y);
    pen.lineTo(end.x, end.y);
    pen.stroke();
    pen.setLineDash([]);
    if (!link.cut) return;
    pen.lineWidth = 2.5;
    pen.beginPath();
    pen.moveTo(end.x - 6 * end.dy, end.y + 6 * end.dx);
    pen.lineTo(end.x + 6 * end.dy, end.y - 6 * end.dx);
    pen.stroke();
  }

  /** @param {CanvasRenderingContext2D} pen @param {Flight} flight */
  #paintFlight(pen, flight) {
    const [from, to, path] = [this.places.get(flight.from), this.places.get(flight.to), paths.get(flight.kind)];
    let share = Math.max(0, this.#time - flight.sent) / Math.max(flight.due - flight.sent, this.#linger, 0.001);
    if (flight.held) share = Math.min(share, cutAt - 0.04 - 0.035 * (flight.id % 5));
    if (!from || !to || !path || share > 1) return;
    const { x, y } = along(from, to, share);
    this.drawn.push({ id: flight.id, x, y });
    pen.translate(x, y);
    const hollow = flight.reply && flight.kind !== "lease";
    pen.fillStyle = colour(hollow ? "panel" : flight.kind);
    pen.strokeStyle = colour(flight.kind);
    pen.lineWidth = 1.3;
    pen.fill(path);
    if (hollow) pen.stroke(path);
    if (flight.id === this.chosen) {
      pen.strokeStyle = colour("ink");
      pen.beginPath();
      pen.arc(0, 0, 10, 0, 2 * Math.PI);
      pen.stroke();
    }
    pen.translate(-x, -y);
  }
}
