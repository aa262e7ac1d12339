// Draws the segments on one canvas, which stays quick where a shape for each would not.

import { speedColour } from "./fields.js";
import { boldness, ink } from "./plot.js";

const SHADES = 24;
const REACH_PX = 12;
const SHORTEST_WITH_ARROW_PX = 45;

/**
 * @typedef {object} Stroke
 * @property {MapProperties} properties
 * @property {Point[]} points In the map's pixels at zoom 0.
 */

/**
 * The same line, moved to the right of its traffic, so that two directions lie side by side.
 * @param {Point[]} points
 * @param {number} by
 * @returns {Point[]}
 */
function toTheRight(points, by) {
  return points.map(([x, y], i) => {
    const [before, after] = [points[i - 1] ?? points[i], points[i + 1] ?? points[i]];
    const [dx, dy] = [after[0] - before[0], after[1] - before[1]];
    const scale = by / (Math.hypot(dx, dy) || 1);
    return [x - dy * scale, y + dx * scale];
  });
}

/**
 * @param {Point} point
 * @param {Point} from
 * @param {Point} to
 */
function distanceToPiece([x, y], [fromX, fromY], [toX, toY]) {
  const [dx, dy] = [toX - fromX, toY - fromY];
  const along = ((x - fromX) * dx + (y - fromY) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.max(0, Math.min(along, 1));
  return Math.hypot(x - fromX - share * dx, y - fromY - share * dy);
}

/** @param {MapProperties} properties */
export const isKnown = ({ status, recording, speed_km_h }) =>
  speed_km_h !== null && (status !== "STALE" || recording);

export class MapPainter {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    /** @type {Stroke[]} Those in view, in the canvas's pixels. */
    this.drawn = [];
  }

  /**
   * @param {Stroke[]} strokes
   * @param {{zoom: number, corner: Point, size: Point, fastest: number}} view
   */
  draw(strokes, { zoom, corner, size, fastest }) {
    const { canvas, context } = this;
    Object.assign(canvas.style, { width: `${size[0]}px`, height: `${size[1]}px` });
    [canvas.width, canvas.height] = size.map((pixels) => pixels * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    const bold = boldness();
    const width = bold * Math.max(1.5, Math.min(zoom - Math.log2(bold) - 6, 8));
    const scale = 2 ** zoom;
    const isOutside = (/** @type {Point[]} */ points) => [0, 1].some((axis) =>
      points.every((point) => point[axis] < -REACH_PX) ||
      points.every((point) => point[axis] > size[axis] + REACH_PX));
    this.drawn = [];
    for (const { properties, points } of strokes) {
      /** @type {Point[]} */
      const placed = points.map(([x, y]) => [x * scale - corner[0], y * scale - corner[1]]);
      if (isOutside(placed)) continue;
      this.drawn.push({ properties, points: toTheRight(placed, 0.7 * width) });
    }

    context.lineJoin = "round";
    const known = this.drawn.filter(({ properties }) => isKnown(properties));
    const jammed = known.filter(({ properties }) => properties.jam);
    this.stroke(jammed, ink("jam-halo"), width + 9 * bold);
    this.stroke(this.drawn.filter(({ properties }) => !isKnown(properties)), ink("unknown"), width);
    /** @type {Stroke[][]} */
    const byShade = Array.from({ length: SHADES }, () => []);
    for (const stroke of known) {
      const shade = Math.floor(SHADES * Number(stroke.properties.speed_km_h) / fastest);
      byShade[Math.min(shade, SHADES - 1)].push(stroke);
    }
    // The slowest last, so that they stay in sight where roads crowd.
    for (let shade = SHADES - 1; shade >= 0; --shade) {
      this.stroke(byShade[shade], speedColour((shade + 0.5) / SHADES), width);
    }
    for (const stroke of this.drawn) this.mark(stroke, width);
  }

  /**
   * @param {{points: Point[]}[]} strokes
   * @param {string} colour
   * @param {number} width
   */
  stroke(strokes, colour, width) {
    const { context } = this;
    context.beginPath();
    for (const { points } of strokes) {
      points.forEach(([x, y], i) => context[i > 0 ? "lineTo" : "moveTo"](x, y));
    }
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.stroke();
  }

  /**
   * An arrow with the traffic, a triangle at a faulty station, a diamond at a possible incident.
   * @param {Stroke} stroke
   * @param {number} width
   */
  mark({ properties, points }, width) {
    const [first, last] = [points[0], points[points.length - 1]];
    const size = 1.2 * width + 1;
    if (Math.hypot(last[0] - first[0], last[1] - first[1]) > SHORTEST_WITH_ARROW_PX) {
      const [from, to] = points.slice((points.length - 1) >> 1);
      this.arrow([(from[0] + to[0]) / 2, (from[1] + to[1]) / 2], width / 2,
        Math.atan2(to[1] - from[1], to[0] - from[0]));
    }
    if (properties.inlet_fault) this.shape(first, 3, size, "warning");
    if (properties.outlet_fault) this.shape(last, 3, size, "warning");
    if (properties.possible_incident && isKnown(properties)) this.shape(last, 4, size + 4, "text");
  }

  /**
   * @param {Point} tip
   * @param {number} halfWidth
   * @param {number} towards
   */
  arrow([x, y], halfWidth, towards) {
    /** @type {Point[]} */
    const points = [-1, 0, 1].map((side) => {
      const [angle, length] = [towards + 0.8 * Math.PI * side, 1.8 * halfWidth * Math.abs(side)];
      return [x + length * Math.cos(angle), y + length * Math.sin(angle)];
    });
    this.stroke([{ points }], ink("page"), 1.5);
  }

  /**
   * @param {Point} centre
   * @param {number} corners
   * @param {number} radius
   * @param {string} colour
   */
  shape([x, y], corners, radius, colour) {
    const { context } = this;
    context.beginPath();
    for (let corner = 0; corner < corners; ++corner) {
      const angle = Math.PI * (2 * corner / corners - 0.5);
      context.lineTo(x + radius * Math.cos(angle), y + radius * Math.sin(angle));
    }
    context.fillStyle = ink(colour);
    context.fill();
  }

  /**
   * The segment nearest to a pixel, if one is within reach.
   * @param {Point} pixel
   */
  at(pixel) {
    /** @type {MapProperties | undefined} */
    let nearest;
    let least = REACH_PX;
    for (const { properties, points } of this.drawn) {
      for (let i = 1; i < points.length; ++i) {
        const distance = distanceToPiece(pixel, points[i - 1], points[i]);
        if (distance < least) [nearest, least] = [properties, distance];
      }
    }
    return nearest;
  }
}
