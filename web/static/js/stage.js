// The nodes and the clients, as buttons around the wires.

import { counted, make, makeSVG, part, setAttribute, setText, versionName } from "./dom.js";
import { tint } from "./paint.js";
import { Wires } from "./wires.js";

/** @import {Choice, Client, Node, Scene} from "./types.js" */

const ringRadius = 27;

/** Returns the path of one arc a peer, each as long as the given share of its place. @param {number[]} shares */
function arcs(shares) {
  const place = (2 * Math.PI) / shares.length;
  const gap = Math.min(0.16, place / 4);
  /** @param {number} angle */
  const point = (angle) => `${(ringRadius * Math.sin(angle)).toFixed(1)} ${(-ringRadius * Math.cos(angle)).toFixed(1)}`;
  const arc = (/** @type {number} */ share, /** @type {number} */ i) => {
    const [start, length] = [i * place + gap / 2, (place - gap) * Math.min(1, share)];
    return share > 0 ? `M${point(start)}A${ringRadius} ${ringRadius} 0 ${length > Math.PI ? 1 : 0} 1 ${point(start + length)}` : "";
  };
  return shares.map(arc).join("");
}

/** @param {Node} node */
function oddity(node) {
  if (node.state !== "up") return node.state;
  if (node.drift) return `clock ${node.drift > 0 ? "+" : "−"}${Math.abs(node.drift)}%`;
  return "";
}

class NodeFigure {
  track = makeSVG("path", { class: "track" });
  leases = makeSVG("path", { class: "leases" });
  label = makeSVG("text");
  seat = make("span", { class: "seat" });
  caption = make("span", { class: "caption" });

  /** @param {number} host */
  constructor(host) {
    const body = makeSVG("circle", { class: "body", r: "22" });
    const picture = makeSVG("svg", { viewBox: "-30 -30 60 60" }, this.track, this.leases, body, this.label);
    const attributes = { type: "button", class: "node", "data-host": `n${host}` };
    this.element = tint(make("button", attributes, picture, this.seat, this.caption), host);
  }

  /** @param {Node} node @param {number | undefined} lease @param {boolean} brief */
  show(node, lease, brief) {
    const shares = (node.leases ?? []).map((each) => each.held / (lease ?? 1));
    setAttribute(this.track, "d", arcs(shares.map(() => 1)));
    setAttribute(this.leases, "d", arcs(shares));
    setText(this.label, node.name);
    this.label.classList.toggle("long", node.name.length > 3);
    const seat = node.leader ? "leader" : node.voter ? "voter" : "";
    setText(this.seat, seat);
    setAttribute(this.seat, "data-leader", Boolean(node.leader));
    const full = `${node.primaries} primary · ${node.backups} backup`;
    const share = node.role === "data" ? (brief ? `${node.primaries} + ${node.backups}` : full) : node.role;
    const address = lease === undefined && !brief ? `\n${node.address}` : "";
    setText(this.caption, (oddity(node) || share) + address);
    setAttribute(this.caption, "data-odd", oddity(node) !== "");
    setAttribute(this.element, "data-state", node.state);
    setAttribute(this.element, "aria-label", `${node.name}, ${node.state}, ${seat || "no vote"}, ${full}`);
  }
}

class ClientFigure {
  style = make("span");
  knows = make("span");

  /** @param {string} name */
  constructor(name) {
    const attributes = { type: "button", class: "client", "data-host": name };
    this.element = make("button", attributes, make("strong", {}, name), this.style, this.knows);
  }

  /** @param {Client} client */
  show(client) {
    const knows = client.mapVersion ? `map ${versionName(client.mapVersion)}` : "no map";
    setText(this.style, client.style);
    setText(this.knows, client.paused ? "paused" : client.wrong.length ? `${client.wrong.length} stale` : knows);
    setAttribute(this.element, "data-stale", client.wrong.length > 0);
    setAttribute(this.element, "title", `${counted(client.wrong.length, "bucket")} would go to the wrong node`);
  }
}

export class Stage {
  #element = part("stage");
  /** @type {Map<string, NodeFigure | ClientFigure>} */
  #figures = new Map();
  /** @type {Scene | undefined} */
  #scene;
  #brief = false;
  wires = new Wires(() => this.#scene && this.#arrange(this.#scene));

  /** @param {(choice: Choice) => void} choose @param {(host: number) => void} point is told 0 for no node */
  constructor(choose, point) {
    this.choose = choose;
    this.point = point;
  }

  /** @param {Scene} scene @param {Choice} choice */
  show(scene, choice) {
    this.#scene = scene;
    const names = [...scene.nodes.map((node) => `n${node.host}`), ...(scene.clients ?? []).map((client) => client.name)];
    if (names.join() !== [...this.#figures.keys()].join()) this.#cast(names);
    this.#arrange(scene);
    const chosen = choice.kind === "node" ? `n${choice.host}` : choice.kind === "client" ? choice.name : "";
    for (const [name, figure] of this.#figures) setAttribute(figure.element, "aria-pressed", name === chosen);
    this.wires.showLinks(scene.links);
  }

  /** @param {string[]} names */
  #cast(names) {
    for (const [name, figure] of this.#figures) if (!names.includes(name)) figure.element.remove();
    this.#figures = new Map(names.map((name) => [name, this.#figures.get(name) ?? this.#newFigure(name)]));
    let before = /** @type {Element} */ (this.wires.surface.canvas);
    for (const { element } of this.#figures.values()) {
      if (!element.isConnected) before.after(element);
      before = element;
    }
  }

  /** @param {string} name */
  #newFigure(name) {
    const host = Number(name.slice(1));
    if (name.startsWith("c")) {
      const figure = new ClientFigure(name);
      figure.element.addEventListener("click", () => this.choose({ kind: "client", name }));
      return figure;
    }
    const figure = new NodeFigure(host);
    figure.element.addEventListener("click", () => this.choose({ kind: "node", host }));
    figure.element.addEventListener("pointerenter", () => this.point(host));
    figure.element.addEventListener("pointerleave", () => this.point(0));
    return figure;
  }

  /** Nodes stand on an ellipse. Clients stand to its left, or below it where there is no room. @param {Scene} scene */
  #arrange(scene) {
    const { width, height } = this.wires.surface;
    const [nodes, clients] = [scene.nodes, scene.clients ?? []];
    const tight = width < 520 || clients.length * 56 > height;
    const [left, bottom] = clients.length === 0 ? [0, 0] : tight ? [0, 50] : [120, 0];
    const girth = 1.5 * (width - left + height - bottom - 200);
    const size = Math.max(22, Math.min(66, girth / nodes.length / 2.1));
    this.#brief = nodes.length > 8 || width < 520;
    const tall = Math.min(height - bottom - size - 52, 1.05 * (width - left), 560);
    // With an odd number, no node stands at the very bottom.
    const ry = tall / (nodes.length % 2 && nodes.length > 1 ? 1 + Math.cos(Math.PI / nodes.length) : 2);
    const rx = Math.min((width - left) / 2 - (this.#brief ? 40 : 76), ry * 1.4);
    const [cx, cy] = [left + (width - left) / 2, (height - bottom) / 2 - 8];
    setAttribute(this.#element, "data-crowded", (6 * Math.min(rx, ry)) / nodes.length < 64);
    this.#element.style.setProperty("--size", `${size}px`);
    this.#element.style.setProperty("--client-width", `${Math.min(88, width / clients.length - 6)}px`);
    setAttribute(this.#element, "data-tight", tight);
    this.wires.places.clear();
    nodes.forEach((node, i) => {
      const angle = (2 * Math.PI * i) / nodes.length + (nodes.length === 2 ? 0.5 : 0);
      const y = nodes.length === 1 ? cy : cy - tall / 2 + ry * (1 - Math.cos(angle));
      const figure = this.#put(`n${node.host}`, cx + rx * Math.sin(angle), y, size / 2);
      if (figure instanceof NodeFigure) figure.show(node, scene.lease, this.#brief);
    });
    clients.forEach((client, i) => {
      const offset = i - (clients.length - 1) / 2;
      const x = tight ? width / 2 + offset * Math.min(96, width / clients.length) : 46;
      const y = tight ? height - 22 : cy + offset * Math.min(76, (height - 14) / clients.length);
      const figure = this.#put(client.name, x, y, tight ? 22 : 44);
      if (figure instanceof ClientFigure) figure.show(client);
    });
  }

  /** @param {string} name @param {number} x @param {number} y @param {number} radius */
  #put(name, x, y, radius) {
    const figure = this.#figures.get(name);
    if (!figure) return undefined;
    figure.element.hidden = !this.wires.surface.width;
    Object.assign(figure.element.style, { left: `${x.toFixed(1)}px`, top: `${y.toFixed(1)}px` });
    this.wires.places.set(name, { x, y, radius });
    return figure;
  }
}
