// Shows the view that the address names, and keeps it running while the server is there.

import { ApiError, hasCode, setToken, token } from "./api.js";
import { Connection } from "./connection.js";
import { byId, html, patch } from "./dom.js";
import { isImperial, moment } from "./format.js";
import { HistoryView } from "./history-view.js";
import { giveVerdict } from "./marks.js";
import { NetworkReportView } from "./network-report.js";
import { Overview } from "./overview.js";
import { ReportView } from "./report-view.js";
import { RoadView } from "./road-view.js";
import { linkTo, route } from "./route.js";
import { pause } from "./tasks.js";
import { choices } from "./widgets.js";

const RETRY_MS = 2000;
const STATES = { connecting: "Connecting", live: "Connected", lost: "Offline", locked: "Locked" };

const connection = new Connection(() => {
  renderFrame();
  follow();
});
/** @type {View} */
let view;
let following = new AbortController();

/** @param {string} text Empty for none. */
function showProblem(text) {
  byId("problem").hidden = !text;
  byId("problem").textContent = text;
}

function renderFrame() {
  const { state, since, reason } = connection;
  document.body.dataset.connection = state;
  patch(byId("masthead"),
    html("a", { class: "brand", href: linkTo({}) }, "Tailback"),
    html("span", { class: `badge ${state}`, role: "status" }, STATES[state]),
    choices("units", isImperial() ? "mph" : "", [["", "km/h"], ["mph", "mph"]]));
  showProblem(state !== "lost" ? "" :
    `Not live since ${moment(since)}: ${reason}. Trying again.`);
  byId("sign-in").hidden = state !== "locked";
  byId("refusal").textContent = token() && `Refused: ${reason.replace("authorization: ", "")}.`;
  if (state === "locked") byId("token").focus();
}

async function follow() {
  following.abort();
  following = new AbortController();
  const { signal } = following;
  while (connection.state === "live" && !signal.aborted) {
    showProblem("");
    try {
      await view.follow(signal);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      if (signal.aborted) return;
      // A road that was just deleted is reported by the next attempt.
      if (!hasCode(error, "NOT_FOUND")) showProblem(`Not live: ${error.message}. Trying again.`);
      await pause(RETRY_MS, signal);
    }
  }
}

/** @type {Route | undefined} */
let shown;

/**
 * @param {Route} wanted
 * @returns {View}
 */
function viewOf(wanted) {
  const kind = wanted.corridor ? "corridor" : "segment";
  if (!wanted[kind]) return wanted.view === "report" ? new NetworkReportView() : new Overview();
  if (wanted.view === "history") return new HistoryView(kind, wanted[kind]);
  if (wanted.view === "report" && wanted.corridor) return new ReportView(wanted.corridor);
  return new RoadView(kind, wanted[kind]);
}

function navigate() {
  const wanted = route();
  /** @param {(keyof Route)[]} keys */
  const changed = (...keys) => keys.some((key) => wanted[key] !== shown?.[key]);
  if (changed("segment", "corridor", "view")) {
    const id = wanted.corridor || wanted.segment;
    view = viewOf(wanted);
    document.title = id ? `${id} · Tailback` : "Tailback";
    byId("view").replaceChildren(view.element);
    scrollTo(0, 0);
  }
  renderFrame();
  view.render();
  if (changed("segment", "corridor", "view", "span", "from", "to", "from_m", "to_m",
    "days", "hours", "except_dates", "compare_from", "compare_to",
    "layer", "search", "status", "order", "rows")) follow();
  shown = wanted;
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  const input = /** @type {HTMLInputElement} */ (byId("token"));
  setToken(input.value.trim());
  input.value = "";
  connection.enter("connecting");
  connection.open();
});
byId("view").addEventListener("click", async ({ target }) => {
  if (!(target instanceof HTMLButtonElement) || !target.dataset.jam) return;
  await giveVerdict(target);
  view.render();
  follow();
});
addEventListener("hashchange", navigate);
// In this order, so that it connects while the page is laid out.
connection.open();
navigate();
