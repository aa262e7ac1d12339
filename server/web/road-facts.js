// What a road's page says in words and figures.

import { html } from "./dom.js";
import {
  amount, delay, distance, duration, meanSpeed, moment, number, plural, units,
} from "./format.js";
import { jamCard } from "./jams.js";
import { linkTo, route } from "./route.js";
import { card, choices, eventList, inWords, queueStrip, roadBadge, tile } from "./widgets.js";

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
  const views = [["", "Now"], ["history", "History"], ["report", "Report"]];
  return [...title, roadBadge(description),
    choices("view", route().view, "segments" in description ? views : views.slice(0, 2)),
    html("span", "muted details", `${distance(length)} · ${size}${time}`)];
}

/** @param {Road} road */
export function warnings({ tracks, description }) {
  const { timeliness, lag_s } = description;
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
    "seems_reversed" in description && description.seems_reversed && html("p", "banner",
      "This corridor seems reversed: its traffic runs from its last station to its first. " +
      "List its stations the other way round."),
    tracks.some(({ segment }) => segment.diverged) && html("p", "banner",
      "This server's estimates differ from its peer's."),
  ];
}

/** @param {Corridor} corridor */
function errorTile({ segments, running_error: error }) {
  const name = "Error at its stations";
  if (!error) return tile(name, "–", segments.length < 2 ? "needs three stations" : "not yet");
  return tile(name, amount(error.tailback_km_h, units().speed, 1),
    `straight line: ${number(error.straight_line_km_h * units().speed.factor, 1)}, ` +
    `over ${duration(60 * Math.round(error.scored_s / 60))}`, "error");
}

/** @param {TravelTime} trip */
function againstUsual({ travel_time_s, usual_s }) {
  if (usual_s === undefined) return "no usual day yet";
  const minutes = Math.round((travel_time_s - usual_s) / 60);
  return minutes ? `${Math.abs(minutes)} min ${minutes > 0 ? "more" : "less"} than usual`
    : "as usual";
}

/**
 * @param {Summary} summary
 * @param {TravelTime | undefined} trip
 */
function tripTile(summary, trip) {
  if (!trip) return tile("Travel time", duration(summary.travel_time_s), "at present speeds");
  return tile(`Travel time${trip.route ? `, ${trip.route}` : ""}`, duration(trip.travel_time_s),
    `entering now; ${againstUsual(trip)}`, "trip");
}

/** @param {Road} road */
export function tiles({ description, forecast, forecastRefusal, horizon, trips }) {
  const { summary } = description;
  if (!summary) return [tile("Travel time", "–", "Not every segment has data yet")];
  const queued = summary.queues.reduce((sum, queue) => sum + queue.length_m, 0);
  const ahead = forecast.at(-1)?.summary;
  const change = Math.round((ahead?.travel_time_s ?? NaN) - summary.travel_time_s);
  const trend = change ? `${duration(Math.abs(change))} ${change > 0 ? "more" : "less"} than now`
    : "as now";
  const isCorridor = "segments" in description;
  return [
    isCorridor ? tripTile(summary, trips.at(0))
      : tile("Travel time", duration(summary.travel_time_s),
        delay(summary) < 1 ? "no delay" : `${duration(delay(summary))} of delay`),
    isCorridor && !forecastRefusal
      ? tile("Delay", delay(summary) < 1 ? "None" : duration(delay(summary)),
        "end to end, at present speeds")
      : tile(`Forecast, in ${duration(horizon)}`, duration(ahead?.travel_time_s ?? NaN),
        ahead ? trend : forecastRefusal, "ahead"),
    tile("Queued", queued > 0 ? distance(queued) : "None", inWords(summary.regime), summary.regime),
    tile("Mean speed", amount(meanSpeed(summary), units().speed),
      `free flow ${amount(3.6 * summary.length_m / summary.free_travel_time_s, units().speed)}`),
    tile("Vehicles", number(summary.vehicles), "on the road"),
    isCorridor && errorTile(description),
  ];
}

/** @param {Road} road */
export function sideCards({ description, events, jams, trips }) {
  const { summary } = description;
  const faults = "faults" in description ? description.faults : [];
  const news = events.filter((event) => !faults.some(({ time_s, message }) =>
    event.time_s === time_s && event.message === message));
  const queues = summary?.queues.map(({ tail_m, length_m }) => html("li", {},
    html("strong", {}, distance(length_m)),
    html("span", "muted", `from ${distance(tail_m)} to ${distance(tail_m + length_m)}`))) ?? [];
  const signs = trips.map((trip) => html("li", {},
    html("strong", {}, duration(trip.travel_time_s)),
    html("span", "muted", `${trip.route || "End to end"}: ${againstUsual(trip)}. ` +
      `Nine in ten need ${duration(trip.shortest_s)} to ${duration(trip.longest_s)}.`)));
  return [
    // Always there, so that the cards below it do not move under the pointer.
    "jams" in description && card("For a driver who enters now", signs.length > 0
      ? html("ul", "queue-list trips", ...signs) : html("p", "muted", "Not known yet.")),
    "jams" in description ? jamCard(jams) : card("Queues", queueStrip(summary), queues.length > 0
      ? html("ul", "queue-list", ...queues) : html("p", "muted", summary ? "None." : "Unknown.")),
    faults.length > 0 && card("Active detector faults", eventList(faults)),
    news.length > 0 && card("Events", eventList(news)),
  ];
}
