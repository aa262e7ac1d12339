// What a road's page says in words and figures.

import { html } from "./dom.js";
import {
  amount, delay, distance, duration, meanSpeed, moment, number, plural, units,
} from "./format.js";
import { linkTo } from "./route.js";
import { card, eventList, inWords, queueStrip, roadBadge } from "./widgets.js";

/** @typedef {import("./road.js").Road} Road */

/**
 * @param {string} id
 * @param {Road | undefined} road
 */
export function heading(id, road) {
  const title = [
    html("a", { class: "muted", href: linkTo({}) }, "Network /"), html("h1", {}, id)];
  if (!road) return title;
  const { tracks, length, description } = road;
  const size = "segments" in description
    ? plural(tracks.length, "segment") : plural(description.config.lanes, "lane");
  const time = Number.isFinite(road.now) ? ` · ${moment(road.now)}` : "";
  return [...title, roadBadge(description),
    html("span", "muted details", `${distance(length)} · ${size}${time}`)];
}

/** @param {Road} road */
export function warnings({ tracks, description: { timeliness, lag_s } }) {
  const stale = tracks.filter(
    ({ segment }) => segment.status === "STALE" && segment.timeliness !== "RECORDING");
  const age = duration(Math.min(...stale.map(({ segment }) => segment.age_s)));
  const part = stale.length < tracks.length ? ` on ${plural(stale.length, "segment")}` : "";
  return [
    timeliness === "RECORDING" && html("p", "note",
      "This is a recording, not the road as it is now."),
    timeliness === "BEHIND" && html("p", "banner",
      `Behind: the feed runs late. This is the road as it was ${duration(lag_s)} ago.`),
    stale.length > 0 && html("p", "banner",
      `Stale: no measurement for ${age}${part}. This is the last known state.`),
    tracks.some(({ segment }) => segment.diverged) && html("p", "banner",
      "This server's estimates differ from its peer's."),
  ];
}

/**
 * @param {string} name
 * @param {string} value
 * @param {string} note
 * @param {string} style
 */
const tile = (name, value, note, style = "") => html("div", `tile ${style}`,
  html("span", {}, name), html("strong", {}, value), html("small", {}, note));

/** @param {Road} road */
export function tiles({ description: { summary }, forecast, forecastRefusal, horizon }) {
  if (!summary) return [tile("Travel time", "–", "Not every segment has data yet")];
  const queued = summary.queues.reduce((sum, queue) => sum + queue.length_m, 0);
  const ahead = forecast.at(-1)?.summary;
  const change = Math.round((ahead?.travel_time_s ?? NaN) - summary.travel_time_s);
  const trend = change ? `${duration(Math.abs(change))} ${change > 0 ? "more" : "less"} than now`
    : "as now";
  return [
    tile("Travel time", duration(summary.travel_time_s),
      delay(summary) < 1 ? "no delay" : `${duration(delay(summary))} of delay`),
    tile(`Forecast, in ${duration(horizon)}`, duration(ahead?.travel_time_s ?? NaN),
      ahead ? trend : forecastRefusal, "ahead"),
    tile("Queued", queued > 0 ? distance(queued) : "None", inWords(summary.regime), summary.regime),
    tile("Mean speed", amount(meanSpeed(summary), units().speed),
      `free flow ${amount(3.6 * summary.length_m / summary.free_travel_time_s, units().speed)}`),
    tile("Vehicles", number(summary.vehicles), "on the road"),
  ];
}

/** @param {Road} road */
export function sideCards({ description, events, trips }) {
  const { summary } = description;
  const faults = "faults" in description ? description.faults : [];
  const queues = summary?.queues.map(({ tail_m, length_m }) => html("li", {},
    html("strong", {}, distance(length_m)),
    html("span", "muted", `from ${distance(tail_m)} to ${distance(tail_m + length_m)}`))) ?? [];
  const signs = trips.map(({ route, travel_time_s, shortest_s, longest_s }) => html("li", {},
    html("strong", {}, duration(travel_time_s)),
    html("span", "muted",
      `${route || "End to end"}: ${duration(shortest_s)} to ${duration(longest_s)}`)));
  return [
    signs.length > 0 && card("For a driver who enters now", html("ul", "queue-list trips", ...signs)),
    card("Queues", queueStrip(summary), queues.length > 0
      ? html("ul", "queue-list", ...queues) : html("p", "muted", summary ? "None." : "Unknown.")),
    faults.length > 0 && card("Active detector faults", eventList(faults)),
    card("Events", eventList(events)),
  ];
}
