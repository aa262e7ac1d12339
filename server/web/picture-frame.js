// What stands around a space-time picture: the colour scale and the stations' names.

import { html } from "./dom.js";
import { ink } from "./plot.js";

const NARROWEST_WITH_STATIONS_PX = 640;
const LONGEST_STATION_NAME = 10;

export const legendCanvas = () =>
  html("canvas", { class: "legend", role: "img", "aria-label": "Colour scale" });

/**
 * @param {HTMLCanvasElement} legend
 * @param {import("./fields.js").Field} field
 */
export function drawLegend(legend, { scale, colour }) {
  if (legend.clientWidth === 0) return;
  const { fontFamily, fontSize } = getComputedStyle(legend);
  const em = parseFloat(fontSize);
  legend.width = legend.clientWidth * devicePixelRatio;
  legend.height = legend.clientHeight * devicePixelRatio;
  const context = /** @type {CanvasRenderingContext2D} */ (legend.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  const width = legend.clientWidth - 5.5 * em;
  for (let x = 0; x < width; ++x) {
    context.fillStyle = `rgb(${colour(scale.to * x / width).slice(0, 3).join()})`;
    context.fillRect(em / 2 + x, 0.15 * em, 1.5, 0.8 * em);
  }
  Object.assign(context, { font: `${fontSize} ${fontFamily}`, fillStyle: ink("muted") });
  context.fillText(scale.title, width + 1.4 * em, 0.9 * em);
  context.textAlign = "center";
  for (const { value, label } of scale.ticks(7)) {
    context.fillText(label, em / 2 + width * value / scale.to, 2.1 * em);
  }
}

/**
 * The room for their names on the right, if the plot has it.
 * @param {import("./plot.js").Plot} plot
 */
export const roomForStations = (plot) =>
  plot.element.clientWidth > NARROWEST_WITH_STATIONS_PX ? 6 : undefined;

/**
 * @param {import("./road.js").Road} road
 * @returns {Grid["stations"]}
 */
export function stationsOf({ description: { config }, tracks }) {
  const ids = "station" in config ? config.station.map(({ id }) => id) : ["inlet", "outlet"];
  return ids.map((id, i) => ({ id, distance_m: tracks[i - 1]?.to ?? 0 }));
}

/**
 * @param {import("./plot.js").Plot} plot
 * @param {Grid["stations"]} stations
 */
export function labelStations(plot, stations) {
  if (!roomForStations(plot) || plot.axes.length === 0) return;
  const [, { from, to }] = plot.axes;
  let lastY = Infinity;
  stations.forEach(({ id, distance_m: position }) => {
    if (position < from || position > to + 1 || lastY - plot.y(position) < 1.2 * plot.em) return;
    lastY = plot.y(position);
    // Agencies' ids tend to differ at their end.
    const name = id.length > LONGEST_STATION_NAME ? `…${id.slice(2 - LONGEST_STATION_NAME)}` : id;
    plot.text(name, plot.box.left + plot.box.width + plot.em / 2, lastY, "left");
  });
}
