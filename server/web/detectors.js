// The maintenance list of a corridor.

import { html } from "./dom.js";
import { moment, number, plural } from "./format.js";
import { route } from "./route.js";
import { choices } from "./widgets.js";

/** @type {Record<string, Status>} */
const BADGES = { ok: "TRACKING", idle: "STATUS_UNSPECIFIED", waiting: "WARMING_UP" };

/** @param {DetectorStatus} detector */
function row({ station, lane, state, since_s, reason, good_share }) {
  return html("tr", {},
    html("td", { title: station }, station),
    html("td", {}, lane > 0 ? `${lane}` : "all"),
    html("td", {}, html("span", `badge ${BADGES[state] ?? "DEGRADED"}`, state.replace("_", " "))),
    html("td", "wide", since_s === undefined ? "–" : moment(since_s)),
    html("td", "figure", `${number(100 * good_share)} %`),
    html("td", "reason wide", reason));
}

/**
 * @param {DetectorStatus[]} detectors
 * @param {string[]} notes On ramps that seem to be missing.
 */
export function detectorCard(detectors, notes) {
  const shown = detectors.filter(({ state }) => route().detectors || state !== "ok");
  const head = html("tr", {},
    html("th", {}, "Station"), html("th", "lane", "Lane"), html("th", {}, "State"),
    html("th", "wide", "Since"), html("th", "figure", "Good"), html("th", "reason wide", "Why"));
  return html("section", "card detectors",
    html("header", {}, html("h2", {}, "Detectors"),
      choices("detectors", route().detectors, [["", "To look at"], ["all", "All"]])),
    shown.length > 0
      ? html("table", {}, html("thead", {}, head), html("tbody", {}, ...shown.map(row)))
      : html("p", "muted", `${plural(detectors.length, "detector")}, and none is faulty.`),
    notes.length > 0 && html("h2", {}, "Counts that do not add up"),
    ...notes.map((note) => html("p", "muted", note)));
}
