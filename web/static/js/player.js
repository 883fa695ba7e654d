// The page's clock, and the frames that follow it.

import { complain } from "./dom.js";
import { ask } from "./engine.js";

/** @import {Frame} from "./types.js" */
/**
 * @typedef {object} Audience
 * @property {() => object} wants Gives the parameters of a frame.
 * @property {(frame: Frame) => void} arrived
 * @property {() => void} moved Follows any change to the clock or to the player's state.
 */

/** These are real times: the least for which a message is drawn, and the pause between detailed frames. */
const lingerMillis = 450;
const detailMillis = 80;
/** How far the clock may run ahead of the last frame, in real time. */
const leadMillis = 250;
export const theEnd = 3_600_000;

export class Player {
  /** The time that is wanted. */
  clock = 0;
  speed = 0.25;
  playing = false;
  /** Says that the simulator is on its way to the clock. */
  seeking = false;
  /** @type {Frame | undefined} */
  frame;
  /** @type {(() => Promise<void>)[]} */
  #commands = [];
  #busy = false;
  #stale = false;
  #detailAt = 0;
  #tickAt = 0;
  #nextTick = 0;

  /** @param {Audience} audience */
  constructor(audience) {
    this.audience = audience;
  }

  get linger() {
    return lingerMillis * this.speed;
  }

  /** Says that all that was asked for is on the page. */
  get idle() {
    return !this.#busy && !this.#stale && this.#commands.length === 0;
  }

  /** @param {boolean} playing */
  play(playing) {
    if (playing && !this.seeking && this.frame?.phase === "ended") this.seek(0);
    if (playing && !this.playing) {
      this.#tickAt = performance.now();
      cancelAnimationFrame(this.#nextTick);
      this.#nextTick = requestAnimationFrame(this.#tick);
    }
    this.playing = playing;
    this.refresh();
  }

  /** @param {number} time */
  seek(time) {
    this.clock = Math.max(0, time);
    this.seeking = true;
    this.refresh();
  }

  refresh() {
    this.#stale = true;
    this.#pump();
    this.audience.moved();
  }

  /** Runs a command between two frames, once the simulator stands at the clock. @param {() => Promise<void>} command */
  command(command) {
    this.#commands.push(command);
    this.#pump();
    this.audience.moved();
  }

  /** Runs a command that makes the place of the clock irrelevant. @param {() => Promise<void>} command */
  interrupt(command) {
    this.seeking = false;
    this.command(command);
  }

  #tick = () => {
    if (!this.playing) return;
    const now = performance.now();
    if (this.frame && !this.seeking && this.#commands.length === 0) {
      const limit = this.frame.time + leadMillis * this.speed;
      this.clock = Math.max(this.clock, Math.min(this.clock + (now - this.#tickAt) * this.speed, limit));
      this.refresh();
    }
    this.#tickAt = now;
    this.#nextTick = requestAnimationFrame(this.#tick);
  };

  async #pump() {
    if (this.#busy) return;
    this.#busy = true;
    while (this.#stale || this.#commands.length > 0) {
      const command = this.seeking ? undefined : this.#commands.shift();
      try {
        await (command ? command() : this.#fetch());
      } catch (error) {
        if (!command) this.playing = this.seeking = this.#stale = false;
        complain(error);
      }
    }
    this.#busy = false;
    this.audience.moved();
  }

  async #fetch() {
    const [to, began] = [this.clock, performance.now()];
    const detail = !this.playing || this.seeking || began >= this.#detailAt;
    const sought = this.seeking;
    this.#stale = false;
    /** @type {Frame} */
    const frame = await ask("frame", { to, detail, linger: this.linger, ...this.audience.wants() });
    if (frame.behind) {
      this.#stale = true;
      return;
    }
    this.frame = frame;
    if (sought && to === this.clock) this.seeking = false;
    if (frame.phase === "ended" && !this.seeking) {
      this.clock = frame.time;
      this.playing = false;
    }
    this.audience.arrived(frame);
    // Costly detail, as of 4,096 buckets that keep changing, is asked for less often.
    if (frame.detail) this.#detailAt = performance.now() + Math.max(detailMillis, Math.min(400, 2 * (performance.now() - began)));
    this.audience.moved();
  }
}
