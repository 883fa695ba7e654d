// The controls of time: buttons, the scrubber and the keyboard.

import { find, make, onClick, part, seconds, setAttribute, setText } from "./dom.js";
import { theEnd } from "./player.js";

/** @import {Player} from "./player.js" */
/** @import {Entry} from "./types.js" */

const mostMarks = 400;

export class Transport {
  #scrub = find("scrub", HTMLInputElement);
  #speed = find("speed", HTMLSelectElement);
  /** @type {Map<string, Entry>} */
  #marks = new Map();
  #duration = 0;
  #furthest = 0;
  /** The time of the verdict, once that is known. */
  #end = 0;
  /** How much time the scrubber and the charts cover. */
  span = 1;

  /** @param {Player} player @param {(op: string) => void} step */
  constructor(player, step) {
    this.player = player;
    const goTo = (/** @type {number} */ time) => {
      player.seek(time);
      player.play(false);
    };
    const toggle = () => player.play(!player.playing);
    onClick("play", toggle);
    onClick("rewind", () => player.seek(0));
    onClick("finish", () => goTo(theEnd));
    onClick("step", () => step("step"));
    onClick("next-event", () => step("next event"));
    this.#scrub.addEventListener("input", () => goTo(this.#scrub.valueAsNumber));
    this.#speed.addEventListener("change", () => this.#changeSpeed(0));
    this.#speed.value = String(player.speed);
    /** What each key does. @type {Record<string, (shift: boolean) => void>} */
    this.keys = {
      " ": toggle,
      p: toggle,
      Home: () => player.seek(0),
      End: () => goTo(theEnd),
      ArrowRight: (shift) => step(shift ? "next event" : "step"),
      ArrowLeft: (shift) => goTo(player.clock - (shift ? 500 : 10)),
      "-": () => this.#changeSpeed(-1),
      "+": () => this.#changeSpeed(1),
      "=": () => this.#changeSpeed(1),
    };
  }

  /** @param {number} by */
  #changeSpeed(by) {
    const speed = this.#speed;
    speed.selectedIndex = Math.min(speed.length - 1, Math.max(0, speed.selectedIndex + by));
    this.player.speed = Number(speed.value);
    this.player.refresh();
  }

  /** Forgets all after a time, as the scenario has changed there. @param {number} duration @param {number} time */
  branch(duration, time) {
    this.#duration = duration;
    this.#furthest = time;
    this.#end = 0;
    for (const [key, entry] of this.#marks) if (entry.time >= time) this.#marks.delete(key);
    this.#drawMarks();
  }

  /** @param {Entry[]} entries */
  mark(entries) {
    const before = this.#marks.size;
    for (const entry of entries) {
      if ((entry.tone === "action" || entry.tone === "trouble") && this.#marks.size < mostMarks)
        this.#marks.set(`${entry.tone} ${entry.time}`, entry);
    }
    if (this.#marks.size !== before) this.#drawMarks();
  }

  #drawMarks() {
    const marks = [...this.#marks.values()].map(({ tone, time, text }) => {
      const mark = make("i", { class: tone, title: text });
      mark.style.left = `${Math.min(100, (100 * time) / this.span)}%`;
      return mark;
    });
    part("marks").replaceChildren(...marks);
  }

  show() {
    const { frame, clock, playing, seeking, idle } = this.player;
    if (frame && !seeking) {
      this.#furthest = Math.max(this.#furthest, frame.time);
      if (frame.phase === "ended") this.#end = frame.time;
    }
    // Settling takes a little over the duration, and a long run is shown a stretch at a time.
    const expected = Math.min(this.#duration + 2000, 20_000);
    const span = Math.ceil(this.#end || (this.#furthest < expected ? expected : 5000 * Math.ceil((this.#furthest * 1.1) / 5000)));
    if (span !== this.span) {
      this.span = span;
      this.#scrub.max = String(span);
      this.#drawMarks();
    }
    this.#scrub.valueAsNumber = Math.min(clock, span);
    setText(
      part("clock"),
      seeking && clock === theEnd
        ? "running…"
        : seeking && frame && clock !== frame.time
          ? `${(clock / 1000).toFixed(3)}…`
          : seconds(clock),
    );
    setAttribute(part("play"), "aria-label", playing ? "Pause" : "Play");
    setAttribute(part("transport"), "data-playing", playing);
    setAttribute(part("transport"), "aria-busy", !idle && !playing);
  }
}
