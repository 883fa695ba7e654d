// What the lab and the dashboard share: the stage, the grid, the key, the inspector and the log.

import { find, onClick, part, refill, setText } from "./dom.js";
import { describe } from "./facts.js";
import { Grid } from "./grid.js";
import { Journal } from "./journal.js";
import { describePlace } from "./place.js";
import { Stage } from "./stage.js";

/** @import {Choice, ClusterMap, Place, Scene} from "./types.js" */
/**
 * @typedef {object} Source
 * @property {(key: string, mask: number) => Promise<Place>} locate
 * @property {(time: number) => HTMLElement} stamp Makes the time that stands before a line of the log.
 * @property {(choice: Choice, scene: Scene) => void} [chosen] Follows each showing of the inspector.
 */

export class Board {
  /** @type {Choice} */
  choice = { kind: "cluster" };
  /** @type {Scene | undefined} */
  scene;
  /** @type {ClusterMap | undefined} */
  map;
  /** @type {Place | undefined} */
  #place;
  #pointedAt = 0;
  #key = find("key", HTMLInputElement);
  #grid = new Grid((bucket) => this.choose({ kind: "bucket", bucket }));
  stage = new Stage(
    (choice) => this.choose(JSON.stringify(choice) === JSON.stringify(this.choice) ? { kind: "cluster" } : choice),
    (host) => {
      this.#pointedAt = host;
      this.#showGrid();
    },
  );

  /** @param {Source} source */
  constructor(source) {
    this.source = source;
    this.journal = new Journal(source.stamp);
    this.#key.addEventListener("input", () => this.#locate());
    onClick("deselect", () => this.choose({ kind: "cluster" }));
    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape" && !document.querySelector("dialog[open]")) this.choose({ kind: "cluster" });
    });
  }

  /** @param {Scene} scene */
  show(scene) {
    part("board").hidden = false;
    const mask = this.map?.mask;
    this.scene = scene;
    this.map = scene.map ?? this.map;
    if (this.map?.mask !== mask) {
      this.#place = undefined;
      this.#locate();
    }
    this.journal.show(scene.log, Boolean(scene.fresh));
    this.#render();
  }

  /** @param {Choice} choice */
  choose(choice) {
    this.choice = choice;
    this.stage.wires.chosen = choice.kind === "message" ? choice.message.id : 0;
    this.#render();
    part("facts").parentElement?.scrollTo(0, 0);
  }

  async #locate() {
    const [key, mask] = [this.#key.value, this.map?.mask];
    if (mask === undefined) return;
    // A source that has failed says so where it is polled.
    const place = await this.source.locate(key, mask).catch(() => undefined);
    if (key !== this.#key.value || mask !== this.map?.mask) return;
    this.#place = place;
    this.#render();
  }

  #render() {
    const { scene, map } = this;
    if (!scene) return;
    this.stage.show(scene, this.choice);
    if (!map) return;
    const facts = describe(this.choice, scene, map);
    if (!facts) {
      this.choose({ kind: "cluster" });
      return;
    }
    setText(part("subject"), facts.title);
    refill(part("facts"), ...facts.parts);
    part("deselect").hidden = this.choice.kind === "cluster";
    if (this.#place && this.#place.named.bucket <= map.mask) refill(part("place"), ...describePlace(this.#place, map));
    this.source.chosen?.(this.choice, scene);
    this.#showGrid();
  }

  #showGrid() {
    const { scene, map, choice } = this;
    if (!scene || !map) return;
    const client = choice.kind === "client" ? scene.clients?.find((each) => each.name === choice.name) : undefined;
    this.#grid.show(map, scene.unavailable, {
      host: this.#pointedAt || (choice.kind === "node" ? choice.host : 0),
      buckets: client?.wrong ?? [],
      chosen: choice.kind === "bucket" ? choice.bucket : -1,
      key: this.#place?.named.bucket ?? -1,
    });
  }
}
