// A road's picture at any time in its history, to pan and zoom.

import { get, pathOf } from "./api.js";
import { timeAxis } from "./axes.js";
import { html, patch } from "./dom.js";
import { chosenField } from "./fields.js";
import { DAY_S, distance, duration, moment } from "./format.js";
import { GridPicture, gridCsv, withGaps } from "./grid-picture.js";
import { jamCard } from "./jams.js";
import { PastView } from "./past-view.js";
import { downloadButton, extentOf, periodKeys } from "./period.js";
import { loadDiagram } from "./road-feed.js";
import { linkWith, route } from "./route.js";
import { choices } from "./widgets.js";

const SHORTEST_SPAN_S = 60;
const LONGEST_SPAN_S = 31 * DAY_S;
const SHORTEST_STRETCH_M = 100;
const WHEEL_PX_TO_DOUBLE = 400;
// The link follows once the hand has rested this long.
const SETTLE_MS = 250;

/**
 * @param {Extent} extent
 * @param {number} by
 */
const moved = ({ from, to }, by) => ({ from: from + by, to: to + by });

/**
 * @param {Extent} extent
 * @param {number} factor
 * @param {[number, number]} lengths The least and the most.
 * @param {number} fixed What stays in its place.
 */
function zoomed({ from, to }, factor, [least, most], fixed = (from + to) / 2) {
  const scale = Math.max(least, Math.min(factor * (to - from), most)) / (to - from);
  return { from: fixed + scale * (from - fixed), to: fixed + scale * (to - fixed) };
}

/**
 * Says where the picture is not of the layer that was chosen.
 * @param {Grid} grid
 * @param {Extent} period
 */
function layerNote({ coarse, revised_until_s: until = -Infinity }, { from, to }) {
  if (route().layer === "live") return coarse ? "Older times show revised means. " : "";
  if (until <= from) return "Not revised yet. ";
  return until < to ? `Revised up to ${moment(until)}. ` : "";
}

/** @implements {View} */
export class HistoryView extends PastView {
  /**
   * @param {RoadKind} kind
   * @param {string} id
   */
  constructor(kind, id) {
    super(kind, id);
    /** @type {Grid | undefined} */
    this.grid = undefined;
    this.jams = { jams: [], has_more: false };
    this.period = { from: 0, to: DAY_S };
    this.stretch = { from: 0, to: 1 };
    this.length = 0;
    this.settling = 0;
    this.picture = new GridPicture("Space-time picture of the past");
    this.steps = html("div");
    this.controls = html("div", "toolbar");
    this.side = html("div", "side");
    this.tools.append(this.steps, html("div", "toolbar details",
      downloadButton("csv", async () => new Blob([this.grid ? gridCsv(this.grid) : ""])),
      downloadButton("png", () => this.picture.png())));
    this.body.append(html("div", kind === "corridor" ? "with-side tall" : "stack tall",
      html("section", "card picture",
        html("header", {}, this.controls, this.picture.legend), this.picture.plot.element),
      kind === "corridor" && this.side));
    new ResizeObserver(() => this.render()).observe(this.picture.plot.element);
    this.listen(this.picture.plot);
  }

  /** @param {import("./plot.js").Plot} plot */
  listen(plot) {
    const { canvas } = plot;
    /** @type {Point | undefined} */
    let held;
    canvas.addEventListener("pointerdown", (event) => {
      held = plot.valuesAt([event.offsetX, event.offsetY]);
    });
    canvas.addEventListener("pointermove", (event) => {
      const under = plot.valuesAt([event.offsetX, event.offsetY]);
      if (!held || !under || event.buttons !== 1) return;
      this.moveTo(moved(this.period, held[0] - under[0]), moved(this.stretch, held[1] - under[1]));
    });
    canvas.addEventListener("wheel", (event) => {
      const under = plot.valuesAt([event.offsetX, event.offsetY]);
      if (!under || !this.road) return;
      event.preventDefault();
      const factor = 2 ** ((event.deltaY || event.deltaX) / WHEEL_PX_TO_DOUBLE);
      if (event.shiftKey) {
        const lengths = /** @type {[number, number]} */ ([SHORTEST_STRETCH_M, this.length]);
        this.moveTo(this.period, zoomed(this.stretch, factor, lengths, under[1]));
      } else {
        this.moveTo(this.zoomedPeriod(factor, under[0]), this.stretch);
      }
    }, { passive: false });
  }

  /**
   * @param {number} factor
   * @param {number} [fixed]
   */
  zoomedPeriod(factor, fixed) {
    return zoomed(this.period, factor, [SHORTEST_SPAN_S, LONGEST_SPAN_S - 1], fixed);
  }

  /**
   * @param {Extent} period
   * @param {Extent} stretch
   */
  moveTo(period, stretch) {
    const { length } = this;
    this.period = period;
    this.stretch = moved(stretch, Math.max(-stretch.from, Math.min(0, length - stretch.to)));
    this.render();
    clearTimeout(this.settling);
    this.settling = setTimeout(() => {
      const { from, to } = periodKeys(this.stretch);
      const isWhole = this.stretch.to - this.stretch.from > length - 1;
      if (!this.element.isConnected) return;
      location.replace(linkWith(
        { ...periodKeys(period), from_m: isWhole ? "" : from, to_m: isWhole ? "" : to }));
    }, SETTLE_MS);
  }

  /** @param {AbortSignal} signal */
  follow(signal) {
    return this.loadOnce(signal, async (road) => {
      const { from, to, from_m, to_m, layer } = route();
      const now = Math.max(...road.tracks.map(({ segment }) => segment.end_s));
      const usual = { from: now > 0 ? Math.max(0, now - DAY_S) : now - DAY_S, to: now };
      this.period = extentOf(from, to, usual);
      this.length = this.length || road.length;
      const unmoved = extentOf(from_m, to_m, { from: 0, to: this.length });
      this.stretch = unmoved;
      const part = from_m && to_m && { from_m: this.stretch.from, to_m: this.stretch.to };
      const span = { from_s: this.period.from, to_s: this.period.to };
      const [grid, jams] = await Promise.all([
        get(`${pathOf(this.kind, this.id)}/picture`,
          { ...span, ...part, ...layer === "live" && { live: "true" } }, signal),
        this.kind === "corridor" ? get("jams", { ...span, corridor: this.id }, signal) : this.jams,
        loadDiagram(road.widest, signal),
      ]);
      this.grid = withGaps(grid);
      // The road may have been edited since.
      this.length = this.grid.stations.at(-1)?.distance_m ?? road.length;
      if (!part && this.stretch === unmoved) this.stretch = { from: 0, to: this.length };
      this.jams = jams;
    });
  }

  render() {
    super.render();
    const { road, grid, period, stretch } = this;
    this.picker.show(period);
    const half = (period.to - period.from) / 2;
    const step = (/** @type {string} */ label, /** @type {Extent} */ next) =>
      html("a", { href: linkWith(periodKeys(next)) }, label);
    patch(this.steps, html("nav", "choices",
      step("◀ Earlier", moved(period, -half)), step("Zoom in", this.zoomedPeriod(0.5)),
      step("Zoom out", this.zoomedPeriod(2)), step("Later ▶", moved(period, half))));
    if (!road || !grid || this.absence) return;
    const isEmpty = grid.speed_km_h.every(Number.isNaN);
    patch(this.controls, choices("field", route().field, [["", "Speed"], ["density", "Density"]]),
      choices("layer", route().layer, [["", "Revised"], ["live", "As known then"]]),
      html("span", "muted grain", isEmpty ? "The history has nothing of this period."
        : `Means over ${duration(grid.step_s)} by ${distance(grid.cell_m)}. ` +
          layerNote(grid, period) +
          "Drag to move, scroll to zoom; with Shift, along the road."));
    patch(this.side, jamCard(this.jams.jams, this.jams.has_more));
    this.picture.draw(road, grid, chosenField(road),
      { time: timeAxis(period.from, period.to), stretch });
  }
}
