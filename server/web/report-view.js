// A corridor's report over a period.

import { get, getFile, pathOf } from "./api.js";
import { axisAround, timeAxis } from "./axes.js";
import { html, patch } from "./dom.js";
import { speedFieldOf } from "./fields.js";
import { DAY_S, amount, clock, distance, duration, isUnixTime, number, units } from "./format.js";
import { GridPicture, withGaps } from "./grid-picture.js";
import { PastView } from "./past-view.js";
import { downloadButton, extentOf } from "./period.js";
import { route } from "./route.js";
import { Chart, card, tile } from "./widgets.js";

const QUARTER_HOUR_S = 900;
const POOR_SHARE = 0.9;
const MINUTES = { name: "min", factor: 1 / 60 };

/** @param {CorridorReport} report */
function totals({ vehicle_km, vehicle_h, delay_veh_h, free_speed_km_h, covered_share }) {
  const { long, speed } = units();
  return [
    tile(`Vehicle-${long.name}`, number(1000 * vehicle_km * long.factor),
      `at ${amount(vehicle_km / vehicle_h, speed)} on average`),
    tile("Vehicle-hours", number(vehicle_h), "on the road"),
    tile("Delay", number(delay_veh_h), `vehicle-hours, against ${amount(free_speed_km_h, speed)}`),
    tile("Covered", `${number(100 * covered_share, 1)} %`, "of the road and period"),
  ];
}

/** @param {CorridorReport} report */
function bottleneckCard({ bottlenecks, stations: [first] }) {
  const head = html("tr", {}, html("th", {}, "Head"),
    ...["At", "Delay, veh-h", "Active", "Longest"].map((title) => html("th", "figure", title)));
  const rows = bottlenecks.map(({ from_station: from, to_station: to, ...each }) => {
    const place = to ? `${from} to ${to}` : `Beyond ${from}`;
    return html("tr", {}, html("td", { title: place }, place),
      ...[distance(Math.abs(each.position_m - first.position_m)), number(each.delay_veh_h),
        duration(60 * Math.round(60 * each.active_h)), distance(each.longest_m),
      ].map((text) => html("td", "figure", text)));
  });
  return card("Worst bottlenecks", rows.length === 0 ? html("p", "muted", "None.")
    : html("table", "bottlenecks", html("thead", {}, head), html("tbody", {}, ...rows)));
}

/** @param {CorridorReport} report */
const availabilityCard = ({ stations }) => card("Detector availability",
  html("ul", "queue-list availability", ...stations.map(({ station, share }) =>
    html("li", share < POOR_SHARE ? "bad" : "muted",
      html("span", { title: station }, station),
      html("span", {}, `${number(100 * share, 1)} %`)))));

/**
 * @param {import("./plot.js").Plot} plot
 * @param {CorridorReport} report
 * @param {Axis} time
 */
function drawTravelTimes(plot, { travel_times: rows, free_travel_time_s: free }, time) {
  const curve = (/** @type {"mean_s" | "p95_s"} */ key) => rows.flatMap((row, i) => {
    const end = row.start_s + QUARTER_HOUR_S;
    return /** @type {Point[]} */ ([[row.start_s, row[key]], [end, row[key]],
      [end, rows[i + 1]?.start_s === end ? row[key] : NaN]]);
  });
  const paint = () => {
    plot.line([[time.from, free], [time.to, free]], "muted", { dashed: true });
    plot.line(curve("p95_s"), "outlet");
    plot.line(curve("mean_s"), "estimate");
  };
  plot.draw(time, axisAround([free, ...rows.map((row) => row.p95_s)], MINUTES), paint, (x) => {
    const row = rows.find(({ start_s }) => x >= start_s && x < start_s + QUARTER_HOUR_S);
    return row && [`Entering from ${clock(row.start_s, false)}`, ["Mean", duration(row.mean_s)],
      ["95 %", duration(row.p95_s)], ["Trips", number(row.trips)]];
  });
}

/** @implements {View} */
export class ReportView extends PastView {
  /** @param {string} id */
  constructor(id) {
    super("corridor", id);
    /** @type {CorridorReport | undefined} */
    this.report = undefined;
    /** @type {import("./api.js").Query} */
    this.query = {};
    this.tiles = html("div", "tiles");
    this.travel = new Chart("Travel time by time of day");
    this.meanDay = new GridPicture("Mean speed by place and time of day");
    this.tables = html("div", "charts");
    const download = (/** @type {string} */ extension, suffix = `.${extension}`) => downloadButton(
      extension, () => getFile(`${pathOf("corridor", id)}/report${suffix}`, this.query));
    this.tools.append(
      html("div", "toolbar details", download("csv"), download("json", ""), download("html")));
    this.body.classList.add("report");
    this.body.append(this.tiles,
      html("div", "charts", this.travel.element, html("section", "card chart picture",
        html("header", {}, html("h2", {}, "Mean speed"), this.meanDay.legend),
        this.meanDay.plot.element)),
      this.tables);
    new ResizeObserver(() => this.render()).observe(this.meanDay.plot.element);
  }

  /** @param {AbortSignal} signal */
  follow(signal) {
    this.absence = "Loading…";
    this.render();
    return this.loadOnce(signal, async (road) => {
      const { from, to } = extentOf(route().from, route().to, { from: NaN, to: NaN });
      const hasDates = isUnixTime(road.tracks[0].segment.end_s);
      const time_zone = hasDates ? Intl.DateTimeFormat().resolvedOptions().timeZone : "";
      const period = Number.isNaN(from) ? undefined : { from_s: from, to_s: to };
      if (period) this.picker.show({ from, to });
      /** @type {CorridorReport} */
      const report = await get(`${pathOf("corridor", this.id)}/report`,
        { ...period, time_zone, with_picture: true }, signal);
      this.query = { from_s: report.from_s, to_s: report.to_s, time_zone };
      this.report = { ...report, picture: withGaps(report.picture) };
      this.picker.show({ from: report.from_s, to: report.to_s });
    });
  }

  render() {
    super.render();
    const { road, report } = this;
    if (!road || !report || this.absence) return;
    patch(this.tiles, ...totals(report));
    patch(this.tables, bottleneckCard(report), availabilityCard(report));
    const starts = report.travel_times.map((row) => row.start_s);
    const time = {
      ...timeAxis(starts[0] ?? 0, (starts.at(-1) ?? DAY_S - QUARTER_HOUR_S) + QUARTER_HOUR_S),
      title: `time of day, ${report.time_zone}`,
    };
    drawTravelTimes(this.travel.titled("Travel time from end to end",
      { estimate: "Mean", outlet: "95 %", curve: "Free flow" }), report, time);
    this.meanDay.draw(road, report.picture, speedFieldOf(road),
      { time, stretch: { from: 0, to: report.picture.cells * report.picture.cell_m } });
  }
}
