// Small pieces of the page that several views use.

import { html, patch, svg } from "./dom.js";
import { amount, delay, distance, duration, meanSpeed, moment, units } from "./format.js";
import { Plot } from "./plot.js";
import { linkTo, linkWith } from "./route.js";

/** @type {Record<Status, string>} */
export const STATUS_NAMES = {
  TRACKING: "Tracking",
  WARMING_UP: "Warming up",
  DEGRADED: "Degraded",
  STALE: "Stale",
  STATUS_UNSPECIFIED: "No data",
};

/** @param {Segment | Corridor} road */
export function roadBadge({ status, timeliness }) {
  // A recording that has ended is no alarm.
  if (timeliness === "RECORDING" && status === "STALE") return html("span", "badge", "Recording");
  if (timeliness === "BEHIND" && status !== "STALE") return html("span", "badge STALE", "Behind");
  return html("span", `badge ${status}`, STATUS_NAMES[status]);
}

/** @param {string} name Of an enum value, such as FREE_FLOW. */
export const inWords = (name) => name[0] + name.slice(1).toLowerCase().replaceAll("_", " ");

/**
 * Links that set one key of the route.
 * @param {keyof Route} key
 * @param {string} current
 * @param {string[][]} options Pairs of a value and its label.
 */
export function choices(key, current, options) {
  return html("nav", { class: "choices", "aria-label": key }, ...options.map(([value, label]) =>
    html("a", { href: linkWith({ [key]: value }), "aria-current": `${value === current}` },
      label)));
}

/**
 * The road from left to right, with its queues.
 * @param {Summary | undefined} summary
 */
export function queueStrip(summary) {
  if (!summary) return svg("svg", { class: "strip unknown" });
  const share = (/** @type {number} */ metres) => `${100 * metres / summary.length_m}%`;
  return svg("svg", { class: "strip", role: "img", "aria-label": inWords(summary.regime) },
    ...summary.queues.map((queue) =>
      svg("rect", { x: share(queue.tail_m), width: share(queue.length_m), height: "100%" })));
}

/** @type {[string, string, (summary: Summary) => string][]} */
const FIGURES = [
  ["Travel time", "figure", (summary) => duration(summary.travel_time_s)],
  ["Delay", "figure wide", (summary) => delay(summary) < 1 ? "–" : `+${duration(delay(summary))}`],
  ["Speed", "figure wide", (summary) => amount(meanSpeed(summary), units().speed)],
  ["Length", "figure wide", (summary) => distance(summary.length_m)],
];

/**
 * @param {RoadKind} kind
 * @param {(Segment | Corridor)[]} roads
 */
export function roadTable(kind, roads) {
  const head = html("tr", {},
    html("th", "name", "Name"), html("th", "status", "Status"), html("th", "queues", "Queues"),
    ...FIGURES.map(([title, style]) => html("th", style, title)));
  const rows = roads.map(({ config: { id }, status, summary }, i) => html("tr", status,
    html("td", "name", html("a", { href: linkTo({ [kind]: id }), title: id }, id)),
    html("td", "status", roadBadge(roads[i])),
    html("td", "queues", queueStrip(summary)),
    ...FIGURES.map(([, style, text]) => html("td", style, summary ? text(summary) : "–"))));
  return html("table", {}, html("thead", {}, head), html("tbody", {}, ...rows));
}

/** @param {RoadEvent[]} events */
export function eventList(events) {
  if (events.length === 0) return html("p", "muted", "None so far.");
  return html("ol", "events", ...events.map(({ kind, segment, time_s, message, fault }) =>
    html("li", kind,
      html("strong", {}, kind === "FAULT_STARTED" ? `Fault: ${fault.replace("_", " ")}` :
        inWords(kind)),
      html("time", {}, moment(time_s)),
      html("a", { href: linkTo({ segment }) }, segment), html("p", {}, message))));
}

/**
 * @param {string} title
 * @param {import("./dom.js").Child[]} content
 */
export const card = (title, ...content) =>
  html("section", "card", html("header", {}, html("h2", {}, title)), ...content);

/**
 * @param {string} name
 * @param {string} value
 * @param {string} note
 * @param {string} style
 */
export const tile = (name, value, note, style = "") => html("div", `tile ${style}`,
  html("span", {}, name), html("strong", {}, value), html("small", {}, note));

/** A plot in a card, with a title and a key to its colours. */
export class Chart {
  /** @param {string} name */
  constructor(name) {
    this.plot = new Plot(name);
    this.header = html("header");
    this.element = html("section", "card chart", this.header, this.plot.element);
  }

  /**
   * @param {string} title
   * @param {Record<string, string | false>} key What each colour means.
   */
  titled(title, key) {
    const entries = Object.entries(key).map(([colour, meaning]) =>
      meaning && html("span", `swatch ${colour}`, meaning));
    patch(this.header, html("h2", {}, title), html("div", "key", ...entries));
    return this.plot;
  }
}
