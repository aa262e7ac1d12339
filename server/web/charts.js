// The charts below the picture.

import { axisAround, timeAxis, valueAxis } from "./axes.js";
import { amount, clock, distance, duration, lengthUnit, units } from "./format.js";
import { uncertain } from "./picture.js";

/** @typedef {import("./plot.js").Plot} Plot */
/** @typedef {import("./road.js").Road} Road */
/** @typedef {import("./road.js").Track} Track */

// Standard deviations to either side that hold 95 % of a normal distribution.
const BAND = 1.96;
const MOST_PAST_POINTS = 400;
// The server gives a usual trip at each multiple of this.
const USUAL_STEP_S = 300;

/**
 * @param {Track} track
 * @param {number[]} values One for each cell.
 * @returns {Point[]}
 */
function along({ from, to }, values) {
  /** @type {Point[]} */
  const centres = values.map((value, i) => [from + (to - from) * (i + 0.5) / values.length, value]);
  return [[from, values[0]], ...centres, [to, values[values.length - 1]]];
}

/**
 * A line through the intervals' values, which breaks where one is missing.
 * @param {Estimate[]} estimates
 * @param {(estimate: Estimate) => number | undefined} valueOf
 */
function overTime(estimates, valueOf) {
  const values = estimates.map((estimate) => valueOf(estimate) ?? NaN);
  const joins = (/** @type {number} */ i) => !Number.isNaN(values[i - 1] + values[i]) &&
    estimates[i].start_s - estimates[i - 1].end_s < 0.01;
  return /** @type {Point[]} */ (estimates.flatMap(({ start_s, end_s }, i) => [
    ...joins(i) ? [] : [[start_s, NaN], [start_s, values[i]]],
    [(start_s + end_s) / 2, values[i]],
    ...joins(i + 1) ? [] : [[end_s, values[i]]],
  ]));
}

/** @param {Point[]} points */
const heights = (points) => points.map(([, y]) => y);

/**
 * @param {Plot} plot
 * @param {Road} road
 * @param {import("./fields.js").Field} field
 */
export function drawProfile(plot, road, field) {
  const parts = road.tracks.flatMap((track) => {
    const { latest } = track;
    if (!latest) return [];
    const values = field.values(latest);
    const edge = (/** @type {number} */ side) =>
      along(track, field.deviations(latest).map((sd, i) => values[i] + side * BAND * sd));
    const band = field.deviations(latest).length > 0 ? [...edge(1), ...edge(-1).reverse()] : [];
    return [{ track, band, line: along(track, values) }];
  });
  const paint = () => {
    for (const { tail_m, length_m } of road.description.summary?.queues ?? []) {
      plot.stripe(tail_m, tail_m + length_m, "queue-shade");
    }
    for (const { track, band, line } of parts) {
      plot.area(band, "band");
      plot.line(line, track.segment.status === "STALE" ? "muted" : "estimate", { width: 2.25 });
    }
  };
  const shown = parts.flatMap(({ line, band }) => heights([...line, ...band]));
  const fits = shown.every((value) => value <= field.scale.to);
  plot.draw(valueAxis(road.length, lengthUnit(road.length)),
    fits ? field.scale : axisAround(shown, field.unit), paint,
    (position) => {
      const track = road.trackAt(position);
      if (!track.latest) return undefined;
      const cell = track.cellAt(position, track.latest);
      const [value, sd] = [field.values(track.latest)[cell], field.deviations(track.latest)[cell]];
      return [distance(position), [field.name, uncertain(value, sd, field.unit)]];
    });
}

/**
 * @param {Plot} plot
 * @param {Road} road
 */
export function drawTravelTime(plot, road) {
  const { now, span, horizon, tracks: [first] } = road;
  const travelTime = (/** @type {Estimate} */ { start_s, end_s }) =>
    road.travelTimeAt((start_s + end_s) / 2);
  const past = overTime(first.estimates, travelTime);
  const ahead = overTime(first.forecast.filter(({ start_s }) => start_s >= now), travelTime);
  const free = road.description.summary?.free_travel_time_s ?? NaN;
  const usualAt = new Map(road.usualTrips.map((trip) => [trip.enter_s, trip.travel_time_s]));
  // NaN breaks the line at hours that have no usual day.
  /** @type {[number, number][]} */
  const usual = [];
  const start = USUAL_STEP_S * Math.floor((now - span) / USUAL_STEP_S);
  for (let time = start; time < now + horizon + USUAL_STEP_S; time += USUAL_STEP_S) {
    usual.push([time, usualAt.get(time) ?? NaN]);
  }
  const times = [free, ...heights(past), ...heights(ahead), ...heights(usual)];
  const unit = times.some((time) => time > 180)
    ? { name: "min", factor: 1 / 60 } : { name: "s", factor: 1 };
  const paint = () => {
    plot.stripe(now, now + horizon, "forecast-shade");
    plot.line([[now - span, free], [now + horizon, free]], "muted", { width: 1, dashed: true });
    plot.line(usual, "usual", { width: 5 });
    plot.line(past, "estimate");
    plot.line(ahead, "forecast");
  };
  plot.draw(timeAxis(now - span, now + horizon), axisAround(times, unit), paint, (time) => {
    /** @type {[string, string][]} */
    const rows = [[time < now ? "Travel time" : "Forecast", duration(road.travelTimeAt(time))]];
    const usualTime = usualAt.get(USUAL_STEP_S * Math.round(time / USUAL_STEP_S));
    if (usualTime !== undefined) rows.push(["Usual", duration(usualTime)]);
    return [clock(time), ...rows];
  });
}

/**
 * @param {Plot} plot
 * @param {Road} road
 * @param {Track} track
 * @param {"flow_veh_h" | "speed_km_h"} quantity
 */
export function drawMeasured(plot, { now, span }, track, quantity) {
  const unit = quantity === "flow_veh_h" ? units().flow : units().speed;
  /** @param {"inlet" | "outlet"} end */
  const reader = (end) => (/** @type {Estimate | undefined} */ estimate) =>
    estimate?.measurement?.[`${end}_${quantity}`];
  const [inlet, outlet] = [reader("inlet"), reader("outlet")];
  const lines = [inlet, outlet].map((read) => overTime(track.estimates, read));
  const paint = () => {
    plot.line(lines[0], "inlet", { width: 1.4 });
    plot.line(lines[1], "outlet", { width: 1.4 });
  };
  plot.draw(timeAxis(now - span, now), axisAround(lines.flatMap(heights), unit), paint, (time) => {
    const estimate = track.at(time, now);
    return [clock(time),
      ["Inlet", amount(inlet(estimate), unit)], ["Outlet", amount(outlet(estimate), unit)]];
  });
}

/**
 * The configured curve, the segment's cells now, and what its stations have measured.
 * @param {Plot} plot
 * @param {Track} track
 */
export function drawDiagram(plot, { diagram, estimates, latest }) {
  const stride = Math.ceil(estimates.length / MOST_PAST_POINTS);
  const sample = estimates.filter((estimate) => Number(estimate.sequence) % stride === 0);
  /** @type {(end: "inlet" | "outlet") => Point[]} */
  const measured = (end) => sample.flatMap(({ measurement }) => {
    const flow = measurement?.[`${end}_flow_veh_h`];
    const speed = measurement?.[`${end}_speed_km_h`];
    return flow !== undefined && speed ? [[flow / speed, flow]] : [];
  });
  /** @type {Point[]} */
  const curve = diagram.map((point) => [point.density_veh_km, point.flow_veh_h]);
  /** @type {Point[]} */
  const cells = latest?.density_veh_km.map((density, i) => [density, latest.flow_veh_h[i]]) ?? [];
  const [inlet, outlet] = [measured("inlet"), measured("outlet")];
  const paint = () => {
    plot.line(curve, "muted");
    plot.context.globalAlpha = 0.5;
    plot.dots(inlet, "inlet", 1.8);
    plot.dots(outlet, "outlet", 1.8);
    plot.context.globalAlpha = 1;
    plot.dots(cells, "estimate", 2.6);
  };
  const { density, flow, speed } = units();
  const points = [...cells, ...inlet, ...outlet, ...curve];
  /** @type {Plot["describe"]} */
  const describeNearest = (x, y) => {
    const gap = (/** @type {Point} */ point) =>
      Math.hypot(plot.x(point[0]) - plot.x(x), plot.y(point[1]) - plot.y(y));
    const point = points.reduce((a, b) => gap(b) < gap(a) ? b : a);
    const source = cells.includes(point) ? "Estimated now" :
      curve.includes(point) ? "Configured curve" : "Measured";
    return [source, ["Density", amount(point[0], density, 1)], ["Flow", amount(point[1], flow)],
      ["Speed", amount(point[1] / point[0], speed, 1)]];
  };
  plot.draw(axisAround([...curve, ...cells].map(([x]) => x), density),
    axisAround(heights(points), flow), paint, describeNearest);
}
