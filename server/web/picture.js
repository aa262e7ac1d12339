// The space-time picture: time runs to the right, traffic upwards, and the forecast follows "now".

import { timeAxis, valueAxis } from "./axes.js";
import { html } from "./dom.js";
import { amount, clock, distance, lengthUnit, number, units } from "./format.js";
import { Plot, ink } from "./plot.js";
import { STATUS_NAMES } from "./widgets.js";

/** @typedef {import("./road.js").Road} Road */
/** @typedef {import("./fields.js").Field} Field */

const NARROWEST_WITH_STATIONS_PX = 640;
const LONGEST_STATION_NAME = 10;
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
    this.legend = html("canvas", { class: "legend", role: "img", "aria-label": "Colour scale" });
  }

  /**
   * @param {Road} road
   * @param {Field} field
   */
  draw(road, field) {
    const { plot } = this;
    const { now, description: { config } } = road;
    const roomy = plot.element.clientWidth > NARROWEST_WITH_STATIONS_PX;
    const stations = "station" in config ? config.station.map(({ id }) => id) : ["inlet", "outlet"];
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
      paint, (time, position) => describe(road, time, position), roomy ? 6 : undefined);
    if (plot.axes.length === 0) return;
    this.labelNow(road);
    if (roomy) this.labelStations(road, stations);
    this.drawLegend(field);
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
    for (const track of road.tracks) {
      const [first, end] = [rowOf(track.to), rowOf(track.from)];
      for (let x = 0; x < box.width; ++x) {
        const estimate = track.at(from + (to - from) * (x + 0.5) / box.width, now);
        if (!estimate) continue;
        const values = field.values(estimate);
        for (let y = first; y < end; ++y) {
          const cell = Math.floor(values.length * (end - y - 0.5) / (end - first));
          image.data.set(field.colour(values[cell]), 4 * (y * box.width + x));
        }
      }
    }
    Object.assign(this.bitmap, { width: box.width, height: box.height });
    this.bitmap.getContext("2d")?.putImageData(image, 0, 0);
    context.imageSmoothingEnabled = false;
    context.drawImage(this.bitmap, box.left, box.top);
  }

  /** @param {number} now */
  hatch(now) {
    const { context, box: { left, top, width, height } } = this.plot;
    const start = this.plot.x(now);
    context.beginPath();
    context.rect(start, top, width, height);
    context.clip();
    context.beginPath();
    for (let x = start - height; x < left + width; x += HATCH_PX) {
      context.moveTo(x, top + height);
      context.lineTo(x + height, top);
    }
    context.strokeStyle = ink("hatch");
    context.lineWidth = 1.5;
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

  /**
   * @param {Road} road
   * @param {string[]} stations
   */
  labelStations(road, stations) {
    const { plot } = this;
    let lastY = Infinity;
    [0, ...road.tracks.map((track) => track.to)].forEach((position, i) => {
      if (lastY - plot.y(position) < 1.2 * plot.em) return;
      lastY = plot.y(position);
      // Agencies' ids tend to differ at their end.
      const id = stations[i];
      const name = id.length > LONGEST_STATION_NAME ? `…${id.slice(2 - LONGEST_STATION_NAME)}` : id;
      plot.text(name, plot.box.left + plot.box.width + plot.em / 2, lastY, "left");
    });
  }

  /** @param {Field} field */
  drawLegend({ scale, colour }) {
    const { legend, plot: { em } } = this;
    legend.width = legend.clientWidth * devicePixelRatio;
    legend.height = legend.clientHeight * devicePixelRatio;
    const context = /** @type {CanvasRenderingContext2D} */ (legend.getContext("2d"));
    context.scale(devicePixelRatio, devicePixelRatio);
    const width = legend.clientWidth - 5.5 * em;
    for (let x = 0; x < width; ++x) {
      context.fillStyle = `rgb(${colour(scale.to * x / width).slice(0, 3).join()})`;
      context.fillRect(em / 2 + x, 0.15 * em, 1.5, 0.8 * em);
    }
    Object.assign(context, { font: this.plot.context.font, fillStyle: ink("muted") });
    context.fillText(scale.title, width + 1.4 * em, 0.9 * em);
    context.textAlign = "center";
    for (const { value, label } of scale.ticks(7)) {
      context.fillText(label, em / 2 + width * value / scale.to, 2.1 * em);
    }
  }
}
