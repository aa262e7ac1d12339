// The tiles and tables that the reports of a corridor and of the network have in common.

import { html } from "./dom.js";
import { amount, distance, duration, isUnixTime, number, units, wallText } from "./format.js";
import { periodKeys } from "./period.js";
import { linkTo } from "./route.js";
import { card, tile } from "./widgets.js";

const UNRELIABLE_LOTTR = 1.5;
const JAMS_SHOWN = 10;
const MARGIN_S = 900;

/**
 * @param {string} style
 * @param {string[]} names The heads of the columns of text, which come first.
 * @param {string[]} figures Those of the rest.
 * @param {(Node | string)[][]} rows
 */
export function table(style, names, figures, rows) {
  if (rows.length === 0) return html("p", "muted", "None.");
  const row = (/** @type {"th" | "td"} */ tag, /** @type {(Node | string)[]} */ cells) =>
    html("tr", {}, ...cells.map((cell, i) => html(tag, i < names.length ? "" : "figure", cell)));
  return html("div", "sideways", html("table", style,
    html("thead", {}, row("th", [...names, ...figures])),
    html("tbody", {}, ...rows.map((cells) => row("td", cells)))));
}

/**
 * @param {CorridorReport[]} reports
 * @param {(report: CorridorReport) => number} of
 */
const sum = (reports, of) => reports.reduce((total, report) => total + of(report), 0);

/** @param {number} share */
export const percent = (share, decimals = 0) =>
  Number.isFinite(share) ? `${number(100 * share, decimals).replace(/^-0$/, "0")} %` : "–";

/** @param {number} seconds */
const minutes = (seconds) => duration(60 * Math.max(1, Math.round(seconds / 60)));

/**
 * @param {number} time
 * @param {CorridorReport} report
 */
export const timeIn = (time, { time_zone }) =>
  isUnixTime(time) ? wallText(time, time_zone).replace("T", " ") : `${number(time)} s`;

/** @param {number | undefined} lottr */
export const lottrCell = (lottr = NaN) => lottr >= UNRELIABLE_LOTTR
  ? html("span", { class: "bad", title: "Unreliable, by the US federal rule" }, number(lottr, 2))
  : number(lottr, 2);

/**
 * Over all counted times.
 * @param {CorridorReport} report
 * @returns {Reliability | undefined}
 */
export const overall = (report, route = "") =>
  report.reliability.find((row) => row.route === route);

/**
 * @param {CorridorReport[]} reports
 * @param {string} delayNote
 */
export function totalTiles(reports, delayNote) {
  const { long, speed } = units();
  const km = sum(reports, (report) => report.vehicle_km);
  const hours = sum(reports, (report) => report.vehicle_h);
  const usual = sum(reports, (report) => report.delay_parts.usual_veh_h);
  const unusual = sum(reports, (report) => report.delay_parts.unusual_veh_h);
  const unjudged = sum(reports, (report) => report.delay_parts.unjudged_veh_h);
  const isJudged = usual + unusual > 0 || unjudged === 0;
  return [
    tile(`Vehicle-${long.name}`, number(1000 * km * long.factor),
      `at ${amount(km / hours, speed)} on average`),
    tile("Vehicle-hours", number(hours), "on the road"),
    tile("Delay", number(sum(reports, (report) => report.delay_veh_h)), delayNote),
    tile("Unusual delay", isJudged ? number(unusual) : "–", !isJudged ? "too few days to tell"
      : `${number(usual)} usual${unjudged >= 0.5 ? `, ${number(unjudged)} not judged` : ""}`),
  ];
}

/** @param {Bottleneck} place */
export const placeName = ({ from_station: from, to_station: to }) =>
  to ? `${from} to ${to}` : `Beyond ${from}`;

export const BOTTLENECK_FIGURES = ["Delay, veh-h", "Active", "Longest"];

/** @param {Bottleneck} place */
export const bottleneckFigures = (place) =>
  [number(place.delay_veh_h), minutes(3600 * place.active_h), distance(place.longest_m)];

/** @param {Jam} jam */
function whyListed({ verdict, possible_incident: mark, comparison }) {
  if (verdict?.finding === "CONFIRMED") return "Confirmed incident";
  if (mark && verdict?.finding !== "DISMISSED") return "Possible incident";
  return comparison === "UNUSUAL" ? "Unusual" : "Worse than usual";
}

/** @param {Jam} jam */
const excess = (jam) => Math.max(jam.lost_veh_h - (jam.usual_lost_veh_h ?? 0), 0);

/** @param {CorridorReport[]} reports */
export function unusualJamCard(reports) {
  const all = reports.flatMap((report) => report.unusual_jams.map((jam) => ({ jam, report })))
    .sort((a, b) => excess(b.jam) - excess(a.jam));
  // Those from before the usual day was known follow in a ranking of their own.
  const rows = [true, false].flatMap((isCompared) =>
    all.filter(({ jam }) => ("usual_lost_veh_h" in jam) === isCompared).slice(0, JAMS_SHOWN)
      .map(({ jam, report }) => {
        const period = periodKeys({ from: jam.start_s - MARGIN_S, to: jam.end_s + MARGIN_S });
        const href = linkTo({ corridor: jam.corridor, view: "history", ...period });
        const note = jam.verdict?.note;
        return [html("a", { href }, jam.id), timeIn(jam.start_s, report),
          html("div", {}, whyListed(jam), note && html("div", "muted remark", note)),
          minutes(jam.duration_s), number(jam.lost_veh_h),
          isCompared ? number(excess(jam)) : "not known"];
      }));
  const count = (/** @type {keyof CorridorReport["jam_counts"]} */ key) =>
    number(sum(reports, (report) => report.jam_counts[key]));
  return card("Worst unusual jams and incidents",
    table("unusual", ["Jam", "Start", "Kind"], ["Lasted", "Lost, veh-h", "Beyond usual"], rows),
    html("footer", "muted",
      html("p", {}, `Jams: ${count("jams")}; unusual or worse than usual: ${count("unusual")}; ` +
        `before the usual day was known: ${count("uncompared")}.`),
      html("p", "marks", `Marks: ${count("marks")}; confirmed: ${count("confirmed")}; ` +
        `dismissed: ${count("dismissed")}; withdrawn: ${count("withdrawn")}; ` +
        `unanswered: ${count("unanswered")}. Confirmed without a mark: ${count("missed")}.`)));
}
