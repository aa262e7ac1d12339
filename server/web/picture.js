// The space-time picture: time runs to the right, traffic upwards, and the forecast follows "now".

import { timeAxis, valueAxis } from "./axes.js";
import { html } from "./dom.js";
import { amount, clock, distance, lengthUnit, number, units } from "./format.js";
import {
  drawLegend, labelStations, legendCanvas, roomForStations, stationsOf,
} from "./picture-frame.js";
import { Plot, ink } from "./plot.js";
import { STATUS_NAMES } from "./widgets.js";

/** @typedef {import("./road.js").Road} Road */
/** @typedef {import("./fields.js").Field} Field */

const MOST_STATION_LINES = 15;
const HATCH_PX = 9;

/**
 * A cell's value, with its standard deviation if there is one.
 * @param {number} value
 * @param {number | undefined} deviation
 * @param {Unit} unit
 */
export function uncertain(value, deviation, unit) {
  if (deviation === undefined) return amount(value, unit, 1);
  return `${number(value * unit.factor, 1)} ± ${amount(deviation, unit, 1)}`;
}

/**
 * @param {Road} road
 * @param {number} time
 * @param {number} position
 * @returns {Tip}
 */
function describe(road, time, position) {
  const track = road.trackAt(position);
  const estimate = track.at(time, road.now);
  const ahead = time >= road.now;
  if (!estimate) return [ahead ? "No forecast" : "No estimate", ["Time", clock(time)]];
  const cell = track.cellAt(position, estimate);
  const { speed, density, flow } = units();
  return [
    track.id,
    ["Time", `${clock(estimate.start_s)} – ${clock(estimate.end_s)}`],
    ["Position", distance(position)],
    ["Speed", uncertain(estimate.speed_km_h[cell], estimate.speed_sd_km_h[cell], speed)],
    ["Density",
      uncertain(estimate.density_veh_km[cell], estimate.density_sd_veh_km[cell], density)],
    ["Flow", amount(estimate.flow_veh_h[cell], flow)],
    ["Status", ahead ? "Forecast" : STATUS_NAMES[estimate.status]],
  ];
}

export class Picture {
  constructor() {
    this.plot = new Plot("Space-time picture");
    this.bitmap = html("canvas");
    this.legend = legendCanvas();
  }

  /**
   * @param {Road} road
   * @param {Field} field
   */
  draw(road, field) {
    const { plot } = this;
    const { now } = road;
    const unit = lengthUnit(road.length);
    const paint = () => {
      plot.stripe(now - road.span, now + road.horizon, "page");
      this.paintCells(road, field);
      const sparse = road.tracks.length <= MOST_STATION_LINES;
      for (const { from } of sparse ? road.tracks.slice(1) : []) {
        plot.line([[now - road.span, from], [now + road.horizon, from]], "station", { width: 1 });
      }
      this.hatch(now);
    };
    plot.draw(timeAxis(now - road.span, now + road.horizon),
      { ...valueAxis(road.length, unit), title: `${unit.name}, traffic ↑` },
      paint, (time, position) => describe(road, time, position), roomForStations(plot));
    if (plot.axes.length === 0) return;
    this.labelNow(road);
    labelStations(plot, stationsOf(road));
    drawLegend(this.legend, field);
  }

  /**
   * Every pixel has the colour of one cell of one estimate; nothing is interpolated.
   * @param {Road} road
   * @param {Field} field
   */
  paintCells(road, field) {
    const { context, box, axes: [{ from, to }] } = this.plot;
    const { now } = road;
    const image = new ImageData(box.width, box.height);
    const rowOf = (/** @type {number} */ position) => Math.round(this.plot.y(position) - box.top);
    const pixels = new Uint32Array(image.data.buffer);
    for (const track of road.tracks) {
      const [first, end] = [rowOf(track.to), rowOf(track.from)];
      const columns = Array.from({ length: box.width }, (_, x) =>
        track.at(from + (to - from) * (x + 0.5) / box.width, now));
      columns.forEach((estimate, x) => {
        if (!estimate || estimate === columns[x - 1]) return;
        const values = field.values(estimate);
        const width = columns.lastIndexOf(estimate) + 1 - x;
        for (let y = first; y < end; ++y) {
          const cell = Math.floor(values.length * (end - y - 0.5) / (end - first));
          const at = y * box.width + x;
          image.data.set(field.colour(values[cell]), 4 * at);
          pixels.fill(pixels[at], at, at + width);
        }
      });
    }
    Object.assign(this.bitmap, { width: box.width, height: box.height });
    this.bitmap.getContext("2d")?.putImageData(image, 0, 0);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.bitmap, box.left, box.top);
  }

  /** @param {number} now */
  hatch(now) {
    const { context, boldness, box: { left, top, width, height } } = this.plot;
    const start = this.plot.x(now);
    context.beginPath();
    context.rect(start, top, width, height);
    context.clip();
    context.beginPath();
    for (let x = start - height; x < left + width; x += HATCH_PX * boldness) {
      context.moveTo(x, top + height);
      context.lineTo(x + height, top);
    }
    context.strokeStyle = ink("hatch");
    context.lineWidth = 1.5 * boldness;
    context.stroke();
  }

  /** @param {Road} road */
  labelNow({ now, description: { status } }) {
    const { plot } = this;
    const { em, box: { top, height } } = plot;
    const x = plot.x(now);
    const label = `${status === "STALE" ? "Last data" : "Now"} ${clock(now)}`;
    const parting = Math.min(x, plot.canvas.clientWidth - 4.6 * em);
    plot.text("Forecast", parting + em / 2, 0.6 * em, "left", "forecast");
    plot.text(label, parting - em / 2, 0.6 * em, "right", "text");
    const lineTop = parting < x ? top - em / 2 : 0;
    plot.context.fillRect(x - 1, lineTop, 2, top + height - lineTop);
  }
}
