// A canvas with two axes, things to draw on it, and a tooltip for mouse, touch and arrow keys.

import { html, patch } from "./dom.js";

/** @type {Record<string, Point>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ARROW_STEP_PX = 8;
const TIP_GAP_PX = 12;
const DESK_FONT_PX = 15;

/** @type {Record<string, string>} */
const INKS = {};

/** @param {string} name Of a colour in page.css. */
export function ink(name) {
  INKS[name] = INKS[name] || getComputedStyle(document.body).getPropertyValue(`--${name}`);
  return INKS[name];
}

/** Lines grow with the text, so that they can be seen on a wall. */
export const boldness = () =>
  Math.max(1, parseFloat(getComputedStyle(document.body).fontSize) / DESK_FONT_PX);

/**
 * Shows a tooltip beside a pixel of its parent, or hides it.
 * @param {HTMLElement} tip
 * @param {Tip | undefined} content
 * @param {Point} pixel
 */
export function fillTip(tip, content, [x, y]) {
  tip.hidden = !content;
  if (!content) return;
  const [heading, ...rows] = content;
  patch(tip, html("strong", {}, heading), html("dl", {},
    ...rows.flatMap(([name, value]) => [html("dt", {}, name), html("dd", {}, value)])));
  const { offsetWidth: width, offsetHeight: height } = tip;
  const fits = x + TIP_GAP_PX + width < (tip.parentElement?.clientWidth ?? 0);
  const left = fits ? x + TIP_GAP_PX : x - TIP_GAP_PX - width;
  tip.style.translate = `${Math.max(0, left)}px ${y - height - TIP_GAP_PX}px`;
}

export class Plot {
  /** @param {string} name */
  constructor(name) {
    this.canvas = html("canvas", { role: "img", "aria-label": name, tabindex: 0 });
    this.context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.tip = html("div", { class: "tip", role: "tooltip", hidden: "" });
    this.cursor = html("div", { class: "cursor", hidden: "" });
    this.element = html("div", "plot", this.canvas, this.cursor, this.tip);
    /** The area between the axes, in CSS pixels. */
    this.box = { left: 0, top: 0, width: 0, height: 0 };
    /** @type {Axis[]} */
    this.axes = [];
    /** Pixels in a line of text. */
    this.em = 0;
    this.boldness = 1;
    /** @type {Point | undefined} */
    this.pointer = undefined;
    /** @type {(x: number, y: number) => Tip | undefined} */
    this.describe = () => undefined;
    this.listen();
  }

  listen() {
    const point = (/** @type {Point | undefined} */ pointer) => {
      this.pointer = pointer;
      this.showTip();
    };
    const { canvas } = this;
    canvas.onpointerdown = canvas.onpointermove = (event) => point([event.offsetX, event.offsetY]);
    // A finger leaves as soon as it is lifted, and would hide what it uncovers.
    canvas.onpointerleave = (event) => event.pointerType === "touch" || point(undefined);
    canvas.onblur = canvas.onpointercancel = () => point(undefined);
    canvas.onkeydown = (event) => {
      const arrow = ARROWS[event.key];
      if (!arrow) return;
      event.preventDefault();
      const [x, y] = this.pointer ?? [canvas.clientWidth / 2, canvas.clientHeight / 2];
      point([x + ARROW_STEP_PX * arrow[0], y + ARROW_STEP_PX * arrow[1]]);
    };
  }

  /** @param {number} value */
  x(value) {
    const [{ from, to }] = this.axes;
    return this.box.left + this.box.width * (value - from) / (to - from);
  }

  /** @param {number} value */
  y(value) {
    const [, { from, to }] = this.axes;
    return this.box.top + this.box.height * (to - value) / (to - from);
  }

  /**
   * Draws the axes, and lets `paint` draw between them.
   * @param {Axis} xAxis
   * @param {Axis} yAxis
   * @param {() => void} paint
   * @param {Plot["describe"]} describe What the tooltip says at a place, in the axes' values.
   * @param {number} rightEm Room on the right.
   */
  draw(xAxis, yAxis, paint, describe, rightEm = 0.6) {
    const { canvas, context } = this;
    const { clientWidth: width, clientHeight: height } = this.element;
    const { fontFamily, fontSize } = getComputedStyle(canvas);
    const em = this.em = parseFloat(fontSize);
    this.boldness = boldness();
    const [left, top, right, bottom] = [3.4, 1.9, rightEm, 3].map((size) => Math.round(size * em));
    this.box = { left, top, width: width - left - right, height: height - top - bottom };
    if (!(this.box.width > 0 && this.box.height > 0)) return;
    this.axes = [xAxis, yAxis];
    this.describe = describe;
    // In whole pixels, or the browser would blur it.
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    context.font = `${fontSize} ${fontFamily}`;
    context.textBaseline = "middle";
    context.lineJoin = "round";
    this.drawAxes();
    context.save();
    context.beginPath();
    context.rect(left, top, this.box.width, this.box.height);
    context.clip();
    paint();
    context.restore();
    this.showTip();
  }

  drawAxes() {
    const { context, em, box: { left, top, width, height }, axes: [xAxis, yAxis] } = this;
    const bottom = top + height;
    context.fillStyle = ink("line");
    const yTicks = yAxis.ticks(Math.max(3, height / (2.6 * em)));
    const xTicks = xAxis.ticks(Math.max(3, width / (5 * em)));
    for (const { value } of yTicks) context.fillRect(left, Math.round(this.y(value)), width, 1);
    for (const { value } of xTicks) context.fillRect(Math.round(this.x(value)), bottom, 1, 5);
    for (const { value, label } of yTicks) this.text(label, left - em / 2, this.y(value), "right");
    for (const { value, label } of xTicks) {
      const end = this.x(value) + context.measureText(label).width / 2;
      if (end < this.canvas.clientWidth) this.text(label, this.x(value), bottom + 1.1 * em);
    }
    this.text(yAxis.title, 0, 0.6 * em, "left");
    this.text(xAxis.title, left + width, bottom + 2.4 * em, "right");
  }

  /**
   * @param {string} text
   * @param {number} x In pixels, as is `y`.
   * @param {number} y
   * @param {CanvasTextAlign} align
   * @param {string} colour
   */
  text(text, x, y, align = "center", colour = "muted") {
    this.context.fillStyle = ink(colour);
    this.context.textAlign = align;
    this.context.fillText(text, x, y);
  }

  /** @param {Point[]} points */
  trace(points) {
    this.context.beginPath();
    points.forEach(([x, y], i) => {
      const joined = i > 0 && !Number.isNaN(points[i - 1][1]);
      if (!Number.isNaN(y)) this.context[joined ? "lineTo" : "moveTo"](this.x(x), this.y(y));
    });
  }

  /**
   * @param {Point[]} points
   * @param {string} colour
   * @param {{width?: number, dashed?: boolean}} style
   */
  line(points, colour, { width = 1.75, dashed = false } = {}) {
    this.trace(points);
    this.context.strokeStyle = ink(colour);
    this.context.lineWidth = width * this.boldness;
    this.context.setLineDash(dashed ? [5 * this.boldness, 4 * this.boldness] : []);
    this.context.stroke();
  }

  /**
   * @param {Point[]} outline
   * @param {string} colour
   */
  area(outline, colour) {
    this.trace(outline);
    this.context.fillStyle = ink(colour);
    this.context.fill();
  }

  /**
   * Shades the whole height between two values of x.
   * @param {number} from
   * @param {number} to
   * @param {string} colour
   */
  stripe(from, to, colour) {
    this.context.fillStyle = ink(colour);
    this.context.fillRect(this.x(from), this.box.top, this.x(to) - this.x(from), this.box.height);
  }

  /**
   * @param {Point[]} points
   * @param {string} colour
   * @param {number} radius
   */
  dots(points, colour, radius) {
    this.context.fillStyle = ink(colour);
    for (const [x, y] of points) {
      this.context.beginPath();
      this.context.arc(this.x(x), this.y(y), radius * this.boldness, 0, 2 * Math.PI);
      this.context.fill();
    }
  }

  /**
   * The axes' values at a pixel, if it is between them.
   * @param {Point} pixel
   * @returns {Point | undefined}
   */
  valuesAt([x, y]) {
    const { left, top, width, height } = this.box;
    const shares = [(x - left) / width, 1 - (y - top) / height];
    if (!shares.every((share) => share >= 0 && share <= 1)) return undefined;
    const [xValue, yValue] = this.axes.map(({ from, to }, i) => from + shares[i] * (to - from));
    return [xValue, yValue];
  }

  showTip() {
    const values = this.pointer && this.valuesAt(this.pointer);
    const content = values && this.describe(...values);
    const [x, y] = this.pointer ?? [0, 0];
    fillTip(this.tip, content, [x, y]);
    this.cursor.hidden = !content;
    this.cursor.style.translate = `${x}px ${y}px`;
  }
}
