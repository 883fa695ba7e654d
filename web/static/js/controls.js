// The buttons for what is chosen. Each writes one action of a scenario.

import { button, make, part } from "./dom.js";

/** @import {Choice, Scene} from "./types.js" */

/** @param {string} label @param {[value: string, text: string][]} options */
const menu = (label, options) => make("select", { "aria-label": label }, ...options.map(([value, text]) => new Option(text, value)));

/** @param {(Node | string)[]} children */
const row = (...children) => make("div", { class: "row" }, ...children);

export class Controls {
  #shown = "";
  #lasting = menu("How long a fault lasts", [
    [" for 2s", "for 2 s"],
    [" for 500ms", "for 0.5 s"],
    [" for 5s", "for 5 s"],
    ["", "until healed"],
  ]);

  /** @param {(action: string) => void} act */
  constructor(act) {
    this.act = act;
  }

  /** Builds the buttons anew only when they differ, so that menus stay open. @param {Choice} choice @param {Scene} scene */
  show(choice, scene) {
    const hosts = [...scene.nodes.map((node) => `n${node.host}`), ...(scene.clients ?? []).map((client) => client.name)];
    const shown = JSON.stringify([choice, hosts]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    part("controls").replaceChildren(...this.#rows(choice, hosts));
  }

  /** @param {string} label @param {() => string} action */
  #button(label, action) {
    const element = button(label, () => this.act(action()));
    element.dataset.action = label;
    return element;
  }

  /** @param {Choice} choice @param {string[]} hosts */
  #rows(choice, hosts) {
    if (choice.kind === "message") {
      const { drop } = choice.message;
      return drop ? [row(this.#button("Drop this connection", () => drop))] : [];
    }
    if (choice.kind !== "node" && choice.kind !== "client") return [];
    const name = choice.kind === "node" ? `n${choice.host}` : choice.name;
    const pause = this.#button("Pause", () => `pause ${name}${this.#lasting.value}`);
    const links = this.#linkRow(name, hosts);
    if (choice.kind === "client")
      return [
        row(
          pause,
          this.#button("Cut its power", () => `vanish ${name}`),
          this.#lasting,
        ),
        links,
      ];
    const skew = menu("Skew", [
      [`drift ${name} by -9%`, "9% slow"],
      [`drift ${name} by 9%`, "9% fast"],
      [`drift ${name} by -80%`, "80% slow (unsafe)"],
      [`drift ${name} by 0%`, "true rate"],
      [`jump ${name} by 1h`, "wall clock +1 h"],
    ]);
    return [
      row(
        this.#button("Crash", () => `crash ${name}`),
        this.#button("Restart", () => `restart ${name}`),
        this.#button("Drain", () => `leave ${name}`),
        pause,
      ),
      links,
      row(
        this.#button("Skew clock", () => skew.value),
        skew,
      ),
      row(make("span", { class: "note" }, "Pauses and cuts last"), this.#lasting),
    ];
  }

  /** @param {string} name @param {string[]} hosts */
  #linkRow(name, hosts) {
    const others = hosts.filter((host) => host !== name && (host.startsWith("n") || name.startsWith("n")));
    const other = menu("The other end", [["rest", "all nodes"], ...others.map((host) => /** @type {[string, string]} */ ([host, host]))]);
    const way = menu("Direction", [
      ["both", "both ways"],
      ["out", "way out"],
      ["in", "way in"],
      ["drop", "connections"],
    ]);
    const action = () => {
      if (way.value === "drop") return `sever ${name} from ${other.value}`;
      const ends = way.value === "in" ? `${other.value} to ${name}` : `${name} to ${other.value}`;
      return (way.value === "both" ? `partition ${name} from ${other.value}` : `cut ${ends}`) + this.#lasting.value;
    };
    return row(this.#button("Cut", action), way, other);
  }
}
