// The buckets. Each hex digit of a bucket's number, from the right, picks one of
// sixteen squares within the last, so a split divides every square where it stands.

import { counted, find, hex, onClick, part, setText } from "./dom.js";
import { colour, fillOf, font, inkOn, Surface } from "./paint.js";

/** @import {ClusterMap, Move} from "./types.js" */
/** @typedef {{x: number, y: number, size: number}} Square */

const splitMillis = 700;

/** @param {number} mask */
const digitsOf = (mask) => mask.toString(16).length;

/** @param {number} bucket @param {number} digits */
function cellOf(bucket, digits) {
  let [column, row] = [0, 0];
  for (let i = 0; i < digits; i++) {
    const digit = (bucket >> (4 * i)) & 15;
    [column, row] = [4 * column + (digit & 3), 4 * row + (digit >> 2)];
  }
  return [column, row];
}

/** @param {number} column @param {number} row @param {number} digits */
function bucketAt(column, row, digits) {
  let bucket = 0;
  for (let i = 0; i < digits; i++) bucket = (bucket << 4) | ((column >> (2 * i)) & 3) | (((row >> (2 * i)) & 3) << 2);
  return bucket;
}

export class Grid {
  #surface = new Surface(find("grid", HTMLCanvasElement), (pen) => this.#paint(pen));
  /** @type {ClusterMap | undefined} */
  #map;
  /** @type {Set<number>} */
  #unavailable = new Set();
  /** The last digit of the only buckets that are drawn, or -1 for all. */
  #zoom = -1;
  #splitAt = -Infinity;
  /** The host whose buckets stand out, the buckets that do, the chosen one and the key's. */
  #focus = { host: 0, buckets: /** @type {number[]} */ ([]), chosen: -1, key: -1 };
  #painted = "";

  /** @param {(bucket: number) => void} choose */
  constructor(choose) {
    const { canvas } = this.#surface;
    canvas.addEventListener("click", (event) => {
      const { x, y, size } = this.#frame();
      const [across, down] = [(event.offsetX - x) / size, (event.offsetY - y) / size];
      const cells = 4 ** this.#digits();
      if (Math.min(across, down) >= 0 && Math.max(across, down) < 1)
        choose(this.#whole(Math.floor(across * cells), Math.floor(down * cells)));
    });
    canvas.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
      if (!step) return;
      event.preventDefault();
      const [cells, { chosen }] = [4 ** this.#digits(), this.#focus];
      const [column, row] = cellOf(this.#zoom < 0 ? chosen : chosen >> 4, this.#digits());
      choose(chosen < 0 ? this.#whole(0, 0) : this.#whole((column + step[0] + cells) % cells, (row + step[1] + cells) % cells));
    });
    onClick("zoom", () => {
      this.#zoom = this.#zoom < 0 ? Math.max(0, this.#focus.chosen < 0 ? this.#focus.key : this.#focus.chosen) & 15 : -1;
      this.#refresh();
    });
  }

  /** @param {ClusterMap} map @param {number[]} unavailable @param {{host: number, buckets: number[], chosen: number, key: number}} focus */
  show(map, unavailable, focus) {
    const summary = JSON.stringify([unavailable, focus]);
    if (map === this.#map && summary === this.#painted) return;
    const still = matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (this.#map && map.mask > this.#map.mask && !still) this.#splitAt = performance.now();
    if (map.mask === 15) this.#zoom = -1;
    this.#map = map;
    this.#unavailable = new Set(unavailable);
    this.#focus = focus;
    this.#painted = summary;
    this.#refresh();
  }

  #refresh() {
    const mask = this.#map?.mask ?? 15;
    setText(part("mask"), this.#zoom < 0 ? `mask ${hex(mask)}` : `ending in ${hex(this.#zoom).slice(2)}`);
    setText(part("buckets-heading"), counted((mask + 1) / (this.#zoom < 0 ? 1 : 16), "bucket"));
    setText(part("zoom"), this.#zoom < 0 ? "Zoom in" : "Zoom out");
    part("zoom").hidden = mask === 15;
    this.#surface.repaint();
  }

  #digits = () => digitsOf(this.#map?.mask ?? 15) - (this.#zoom < 0 ? 0 : 1);

  /** @param {number} column @param {number} row */
  #whole(column, row) {
    const bucket = bucketAt(column, row, this.#digits());
    return this.#zoom < 0 ? bucket : (bucket << 4) | this.#zoom;
  }

  /** @returns {Square} */
  #frame() {
    const { width, height } = this.#surface;
    const size = Math.min(width, height) - 4;
    return { x: (width - size) / 2, y: (height - size) / 2, size };
  }

  /** @param {number} bucket @param {number[]} gaps between squares, by depth @returns {Square} */
  #squareOf(bucket, gaps) {
    let { x, y, size } = this.#frame();
    let rest = this.#zoom < 0 ? bucket : bucket >> 4;
    for (const gap of gaps) {
      size = (size - 3 * gap) / 4;
      x += (rest & 3) * (size + gap);
      y += ((rest >> 2) & 3) * (size + gap);
      rest >>= 4;
    }
    return { x, y, size };
  }

  /** @param {CanvasRenderingContext2D} pen */
  #paint(pen) {
    const map = this.#map;
    if (!map) return;
    const divided = Math.min(1, (performance.now() - this.#splitAt) / splitMillis);
    const gaps = [[5], [4, 1.2], [3, 1, 0]][this.#digits() - 1].map((gap, i, all) => (i === all.length - 1 ? gap * divided : gap));
    if (divided < 1) this.#surface.repaint();
    const moves = new Map(map.moves.map((move) => [move.bucket, move]));
    const { host, buckets, chosen, key } = this.#focus;
    const picked = new Set(buckets);
    const shown = (/** @type {number} */ bucket) => bucket >= 0 && bucket <= map.mask && (this.#zoom < 0 || (bucket & 15) === this.#zoom);
    pen.textAlign = "center";
    pen.textBaseline = "middle";
    for (let bucket = 0; bucket <= map.mask; bucket++) {
      if (!shown(bucket)) continue;
      const hostOf = (/** @type {number} */ member) => map.members[member]?.host;
      const leads = host ? hostOf(map.primaries[bucket]) === host : picked.size === 0 || picked.has(bucket);
      pen.globalAlpha = leads ? 1 : map.backups[bucket].some((member) => hostOf(member) === host) ? 0.55 : 0.2;
      this.#paintBucket(pen, map, bucket, this.#squareOf(bucket, gaps), moves.get(bucket));
    }
    pen.globalAlpha = 1;
    if (shown(key)) outline(pen, this.#squareOf(key, gaps), [3, 2]);
    if (shown(chosen)) outline(pen, this.#squareOf(chosen, gaps), []);
  }

  /** @param {CanvasRenderingContext2D} pen @param {ClusterMap} map @param {number} bucket @param {Square} square @param {Move} [move] */
  #paintBucket(pen, map, bucket, square, move) {
    const { x, y, size } = square;
    const [primary, dark] = [map.members[map.primaries[bucket]], this.#unavailable.has(bucket)];
    pen.fillStyle = dark ? colour("void") : fillOf(primary.host);
    if (size < 9) {
      // Whole pixels keep thousands of squares from blurring into each other.
      const snap = (/** @type {number} */ edge) => Math.round(edge * devicePixelRatio) / devicePixelRatio;
      if (move && !dark) pen.fillStyle = colour("panel");
      pen.fillRect(snap(x), snap(y), snap(x + size) - snap(x), snap(y + size) - snap(y));
      return;
    }
    const large = size > 34;
    const strip = large ? Math.min(20, size * 0.25) : size * 0.26;
    const top = { x, y, width: size, height: size - strip - (large ? 1.5 : 0.5) };
    block(pen, top, large ? [6, 6, 0, 0] : 0);
    if (dark) hatch(pen, top);
    if (large) {
      pen.fillStyle = dark ? "#ffffff" : inkOn(primary.host);
      pen.font = font(Math.min(17, size / 4), 700);
      pen.fillText(primary.name, x + size / 2, y + top.height * 0.6);
      pen.font = font(9.5);
      pen.fillText(hex(bucket).slice(2), x + (bucket > 15 ? 12 : 8), y + 9);
    }
    paintBackups(pen, map, bucket, { x, y: y + size - strip, width: size, height: strip }, large);
    if (move) paintMove(pen, map, move, square, large);
  }
}

/** @typedef {{x: number, y: number, width: number, height: number}} Box */

/** @param {CanvasRenderingContext2D} pen @param {Box} box @param {number | number[]} corners */
function block(pen, { x, y, width, height }, corners) {
  pen.beginPath();
  pen.roundRect(x, y, width, height, corners);
  pen.fill();
}

/** Stripes the box that was drawn last. @param {CanvasRenderingContext2D} pen @param {Box} box */
function hatch(pen, { x, y, width, height }) {
  pen.save();
  pen.clip();
  pen.beginPath();
  for (let offset = 0; offset < width + height; offset += 7) {
    pen.moveTo(x + offset, y);
    pen.lineTo(x + offset - height, y + height);
  }
  pen.strokeStyle = "#8a93a380";
  pen.lineWidth = 1;
  pen.stroke();
  pen.restore();
}

/** A copy that is missing leaves an empty place. @param {CanvasRenderingContext2D} pen @param {ClusterMap} map @param {number} bucket @param {Box} strip @param {boolean} large */
function paintBackups(pen, map, bucket, strip, large) {
  const backups = map.backups[bucket];
  const places = Math.max(1, backups.length, map.copies - 1);
  const width = strip.width / places;
  for (let i = 0; i < places; i++) {
    const backup = map.members[backups[i]];
    const [first, last] = [i === 0, i === places - 1];
    pen.fillStyle = backup ? fillOf(backup.host) : colour("sunken");
    block(pen, { ...strip, x: strip.x + i * width, width: width - (last ? 0 : 1) }, large ? [0, 0, last ? 6 : 0, first ? 6 : 0] : 0);
    if (!large || width < 20) continue;
    pen.fillStyle = backup ? inkOn(backup.host) : colour("muted");
    pen.font = font(9.5, backup ? 600 : 400);
    pen.fillText(backup?.name ?? "none", strip.x + (i + 0.5) * width, strip.y + strip.height / 2 + 0.5, width - 2);
  }
}

/** A corner turns to the colour of where the bucket is going. @param {CanvasRenderingContext2D} pen @param {ClusterMap} map @param {Move} move @param {Square} square @param {boolean} large */
function paintMove(pen, map, move, { x, y, size }, large) {
  const heir = map.members[move.incoming] ?? map.members[move.successor];
  const side = size * (large ? 0.48 : 0.7);
  pen.beginPath();
  pen.moveTo(x + size - side, y);
  pen.lineTo(x + size, y);
  pen.lineTo(x + size, y + side);
  pen.closePath();
  pen.fillStyle = heir ? fillOf(heir.host) : colour("sunken");
  pen.strokeStyle = colour("panel");
  pen.lineWidth = large ? 2 : 1;
  pen.fill();
  pen.stroke();
  if (!large || !heir) return;
  pen.fillStyle = inkOn(heir.host);
  pen.font = font(9, 700);
  pen.fillText(String(heir.host), x + size - side * 0.28, y + side * 0.3);
}

/** @param {CanvasRenderingContext2D} pen @param {Square} square @param {number[]} dashes */
function outline(pen, { x, y, size }, dashes) {
  const margin = size < 9 ? 2.5 : 1.2;
  pen.beginPath();
  pen.roundRect(x - margin, y - margin, size + 2 * margin, size + 2 * margin, size > 34 ? 7 : 2);
  pen.strokeStyle = colour("panel");
  pen.lineWidth = 3;
  pen.stroke();
  pen.setLineDash(dashes);
  pen.strokeStyle = colour("ink");
  pen.lineWidth = 1.6;
  pen.stroke();
  pen.setLineDash([]);
}
