// A space-time picture of the past, which the server has put on one grid.

import { valueAxis } from "./axes.js";
import { html } from "./dom.js";
import { amount, distance, lengthUnit, moment, units } from "./format.js";
import {
  drawLegend, labelStations, legendCanvas, roomForStations, stationsOf,
} from "./picture-frame.js";
import { Plot, ink } from "./plot.js";

/**
 * JSON has no NaN, so gaps come as text.
 * @param {Grid} grid
 * @returns {Grid}
 */
export const withGaps = (grid) => ({
  ...grid, speed_km_h: grid.speed_km_h.map(Number), density_veh_km: grid.density_veh_km.map(Number),
});

/**
 * @param {Grid} grid
 * @param {number} time
 * @param {number} position
 * @returns {Tip}
 */
function describe(grid, time, position) {
  const step = Math.floor((time - grid.start_s) / grid.step_s);
  const cell = Math.floor((position - grid.from_m) / grid.cell_m);
  const at = cell >= 0 && cell < grid.cells ? step * grid.cells + cell : -1;
  const [speed, density] = [grid.speed_km_h[at], grid.density_veh_km[at]];
  if (!(speed >= 0)) return ["No estimate", ["Time", moment(time)]];
  return [moment(grid.start_s + step * grid.step_s), ["Position", distance(position)],
    ["Speed", amount(speed, units().speed, 1)], ["Density", amount(density, units().density, 1)],
    ["Flow", amount(speed * density, units().flow)]];
}

/** @param {Grid} grid */
export function gridCsv({ start_s, step_s, from_m, cell_m, cells, speed_km_h, density_veh_km }) {
  const rows = speed_km_h.map((speed, at) => {
    const [step, cell, density] = [Math.floor(at / cells), at % cells, density_veh_km[at]];
    return [start_s + step * step_s, start_s + (step + 1) * step_s,
      ...[cell, cell + 1].map((border) => (from_m + border * cell_m).toFixed(1)),
      ...Number.isNaN(speed) ? ["", "", ""] : [density, Math.round(density * speed), speed]].join();
  });
  return `start_s,end_s,from_m,to_m,density_veh_km,flow_veh_h,speed_km_h\n${rows.join("\n")}\n`;
}

export class GridPicture {
  /** @param {string} name */
  constructor(name) {
    this.plot = new Plot(name);
    this.bitmap = html("canvas");
    this.legend = legendCanvas();
  }

  /**
   * @param {import("./road.js").Road} road
   * @param {Grid} grid
   * @param {import("./fields.js").Field} field
   * @param {{time: Axis, stretch: Extent}} shown
   */
  draw(road, grid, field, { time, stretch }) {
    const { plot, bitmap } = this;
    const values = field.values(grid);
    const steps = values.length / grid.cells;
    const image = new ImageData(steps, grid.cells);
    values.forEach((value, at) => {
      const pixel = (grid.cells - 1 - at % grid.cells) * steps + Math.floor(at / grid.cells);
      if (!Number.isNaN(value)) image.data.set(field.colour(value), 4 * pixel);
    });
    Object.assign(bitmap, { width: steps, height: grid.cells });
    bitmap.getContext("2d")?.putImageData(image, 0, 0);
    const paint = () => {
      plot.stripe(time.from, time.to, "page");
      const [left, top] = [plot.x(grid.start_s), plot.y(grid.from_m + grid.cells * grid.cell_m)];
      plot.context.imageSmoothingEnabled = false;
      plot.context.drawImage(bitmap, left, top, plot.x(grid.start_s + steps * grid.step_s) - left,
        plot.y(grid.from_m) - top);
    };
    const unit = lengthUnit(stretch.to);
    plot.draw(time,
      { ...valueAxis(stretch.to, unit, stretch.from), title: `${unit.name}, traffic ↑` },
      paint, (x, y) => describe(grid, x, y), roomForStations(plot));
    labelStations(plot, grid.stations.length > 0 ? grid.stations : stationsOf(road));
    drawLegend(this.legend, field);
  }

  /**
   * With its colour scale.
   * @returns {Promise<Blob | null>}
   */
  png() {
    const { legend, plot: { canvas } } = this;
    const sheet = html("canvas", { width: canvas.width, height: legend.height + canvas.height });
    const context = /** @type {CanvasRenderingContext2D} */ (sheet.getContext("2d"));
    context.fillStyle = ink("card");
    context.fillRect(0, 0, sheet.width, sheet.height);
    context.drawImage(legend, sheet.width - legend.width, 0);
    context.drawImage(canvas, 0, legend.height);
    return new Promise((done) => sheet.toBlob(done));
  }
}
