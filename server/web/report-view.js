// A corridor's report over a period.

import { get, pathOf } from "./api.js";
import { axisAround, timeAxis } from "./axes.js";
import { html, patch } from "./dom.js";
import { speedFieldOf } from "./fields.js";
import { DAY_S, amount, clock, distance, duration, isUnixTime, number, units } from "./format.js";
import { GridPicture, withGaps } from "./grid-picture.js";
import { PastView } from "./past-view.js";
import {
  BOTTLENECK_FIGURES, bottleneckFigures, lottrCell, overall, percent, placeName, table, timeIn,
  totalTiles, unusualJamCard,
} from "./report-cards.js";
import { comparisonCards } from "./report-comparison.js";
import { ReportTools } from "./report-tools.js";
import { Chart, card, tile } from "./widgets.js";

const QUARTER_HOUR_S = 900;
const POOR_SHARE = 0.9;
const MINUTES = { name: "min", factor: 1 / 60 };
/** @type {Record<string, string>} */
const PERIODS = {
  all: "All counted", weekday_am: "Weekdays 6–10", weekday_midday: "Weekdays 10–16",
  weekday_pm: "Weekdays 16–20", weekend: "Weekends 6–20",
};

/** @param {CorridorReport} report */
function tiles(report) {
  const trips = overall(report);
  const { revised_until_s: revised = report.to_s } = report;
  return [
    ...totalTiles([report],
      `vehicle-hours, against ${amount(report.free_speed_km_h, units().speed)}`),
    tile("Planning time", duration(trips?.p95_s ?? NaN),
      `${duration(report.free_travel_time_s)} in free flow`),
    tile("Covered", percent(report.covered_share, 1),
      `of the road in ${number(report.counted.duration_h)} counted hours` +
        (revised < report.to_s ? `; revised up to ${timeIn(revised, report)}` : "")),
  ];
}

/** @param {CorridorReport} report */
const reliabilityCard = ({ reliability }) => card("Reliability",
  table("reliability", ["Route", "Period"],
    ["Mean, min", "95 %, min", "Travel time index", "Planning time index", "Buffer index", "LOTTR"],
    reliability.map((row) => [row.period === "all" ? row.route || "Whole corridor" : "",
      PERIODS[row.period], number(row.mean_s / 60, 1), number(row.p95_s / 60, 1),
      number(row.travel_time_index, 2), number(row.planning_time_index, 2),
      percent(row.buffer_index), lottrCell(row.lottr)])));

/** @param {CorridorReport} report */
const bottleneckCard = ({ bottlenecks, stations: [first] }) => card("Worst bottlenecks",
  table("bottlenecks", ["Head"], ["At", ...BOTTLENECK_FIGURES], bottlenecks.map((place) =>
    [placeName(place), distance(Math.abs(place.position_m - first.position_m)),
      ...bottleneckFigures(place)])));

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
function drawTravelTimes(plot, { travel_times: rows, free_travel_time_s: free, compared }, time) {
  const others = compared?.travel_times ?? [];
  const curve = (/** @type {typeof rows} */ of, /** @type {"mean_s" | "p95_s"} */ key) =>
    of.flatMap((row, i) => {
      const end = row.start_s + QUARTER_HOUR_S;
      return /** @type {Point[]} */ ([[row.start_s, row[key]], [end, row[key]],
        [end, of[i + 1]?.start_s === end ? row[key] : NaN]]);
    });
  const paint = () => {
    plot.line([[time.from, free], [time.to, free]], "muted", { dashed: true });
    plot.line(curve(others, "mean_s"), "inlet");
    plot.line(curve(rows, "p95_s"), "outlet");
    plot.line(curve(rows, "mean_s"), "estimate");
  };
  const shown = [free, ...rows.map((row) => row.p95_s), ...others.map((row) => row.mean_s)];
  plot.draw(time, axisAround(shown, MINUTES), paint, (x) => {
    const [row, other] = [rows, others].map((of) =>
      of.find(({ start_s }) => x >= start_s && x < start_s + QUARTER_HOUR_S));
    if (!row) return undefined;
    /** @type {Tip} */
    const tip = [`Entering from ${clock(row.start_s, false)}`, ["Mean", duration(row.mean_s)],
      ["95 %", duration(row.p95_s)], ["Trips", number(row.trips)]];
    if (other) tip.push(["Compared mean", duration(other.mean_s)]);
    return tip;
  });
}

/** @implements {View} */
export class ReportView extends PastView {
  /** @param {string} id */
  constructor(id) {
    super("corridor", id);
    /** @type {CorridorReport | undefined} */
    this.report = undefined;
    this.tiles = html("div", "tiles");
    this.travel = new Chart("Travel time by time of day");
    this.meanDay = new GridPicture("Mean speed by place and time of day");
    this.tables = html("div", "tables");
    this.stations = html("div");
    this.choice = new ReportTools(this.picker, () => `${pathOf("corridor", id)}/report`);
    this.tools.replaceChildren(this.choice.element);
    this.body.classList.add("report");
    this.body.append(this.tiles,
      html("div", "charts", this.travel.element, html("section", "card chart picture",
        html("header", {}, html("h2", {}, "Mean speed"), this.meanDay.legend),
        this.meanDay.plot.element)),
      this.tables, this.stations);
    new ResizeObserver(() => this.render()).observe(this.meanDay.plot.element);
  }

  /** @param {AbortSignal} signal */
  follow(signal) {
    this.absence = "Loading…";
    this.render();
    return this.loadOnce(signal, async (road) => {
      const hasDates = isUnixTime(road.tracks[0].segment.end_s);
      const own = /** @type {Corridor} */ (road.description).config.time_zone;
      const time_zone = hasDates ? own || Intl.DateTimeFormat().resolvedOptions().timeZone : "";
      const query = { ...this.choice.ask(time_zone), time_zone };
      /** @type {CorridorReport} */
      const report = await get(`${pathOf("corridor", this.id)}/report`,
        { ...query, with_picture: true }, signal);
      this.report = { ...report, picture: withGaps(report.picture) };
      this.choice.answered(query, { from: report.from_s, to: report.to_s });
    });
  }

  render() {
    super.render();
    this.choice.render();
    const { road, report } = this;
    if (!road || !report || this.absence) return;
    patch(this.tiles, ...tiles(report));
    patch(this.tables, ...report.compared ? comparisonCards(report, report.compared) : [],
      reliabilityCard(report), bottleneckCard(report), unusualJamCard([report]));
    patch(this.stations, availabilityCard(report));
    const starts = report.travel_times.map((row) => row.start_s);
    const time = {
      ...timeAxis(starts[0] ?? 0, (starts.at(-1) ?? DAY_S - QUARTER_HOUR_S) + QUARTER_HOUR_S),
      title: `time of day, ${report.time_zone}`,
    };
    drawTravelTimes(this.travel.titled("Travel time from end to end",
      { estimate: "Mean", outlet: "95 %", inlet: Boolean(report.compared) && "Compared mean",
        curve: "Free flow" }), report, time);
    this.meanDay.draw(road, report.picture, speedFieldOf(road),
      { time, stretch: { from: 0, to: report.picture.cells * report.picture.cell_m } });
  }
}
