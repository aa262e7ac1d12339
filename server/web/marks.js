// A jam's possible incident, and the operator's verdict on it.

import { ApiError, post } from "./api.js";
import { html } from "./dom.js";
import { moment, number } from "./format.js";

const TAKEN_BACK = "FINDING_UNSPECIFIED";
const MOST_NOTE_BYTES = 500;

/** Why the latest verdict was not saved. */
let refusal = { jam: "", text: "" };

/**
 * Not in the list itself, whose jams change places while one types.
 * @param {string} jam
 * @param {string} value
 * @returns {Promise<string | undefined>} Nothing if it was cancelled.
 */
async function askForNote(jam, value) {
  const input = html("input", { value, "aria-label": "Note" });
  input.addEventListener("input", () => input.setCustomValidity(
    new Blob([input.value]).size > MOST_NOTE_BYTES ? "The note is too long." : ""));
  const dialog = html("dialog", "card", html("h2", {}, `Note on ${jam}`),
    html("form", { method: "dialog", class: "toolbar" }, input,
      html("button", { value: "save" }, "Save"),
      html("button", { class: "quiet", formnovalidate: "" }, "Cancel")));
  document.body.append(dialog);
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve));
  dialog.remove();
  return dialog.returnValue ? input.value : undefined;
}

/** @param {HTMLButtonElement} pressed */
export async function giveVerdict({ value: finding, dataset: { jam = "", note: old } }) {
  const note = old === undefined ? "" : await askForNote(jam, old);
  if (note === undefined) return;
  try {
    await post("jams/verdict", { jam, finding, note });
    refusal = { jam: "", text: "" };
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    refusal = { jam, text: `Not saved: ${error.message.replace("authorization: ", "")}.` };
  }
}

/** @param {Jam} jam */
function buttons({ id, possible_incident: mark, verdict }) {
  const button = (/** @type {string} */ label, /** @type {string} */ value, more = {}) =>
    html("button", { class: "quiet", "data-jam": id, value, ...more }, label);
  if (verdict) {
    return [button("Undo", TAKEN_BACK),
      button("Note…", verdict.finding, { "data-note": verdict.note })];
  }
  return mark ? [button("Confirm", "CONFIRMED"), button("Dismiss", "DISMISSED")]
    : [button("Record as incident", "CONFIRMED")];
}

/** @param {Mark} mark */
function evidenceList({ evidence, flow_drop }) {
  // Release 0.2 stored no sentences.
  const sentences =
    evidence.length > 0 ? evidence : [`${number(100 * flow_drop)}\u00a0% less traffic gets past.`];
  return html("ul", {}, ...sentences.map((sentence) => html("li", {}, sentence)));
}

/** @param {Jam} jam */
function headline({ possible_incident: mark, withdrawn_incident: withdrawn, verdict }) {
  const since = (mark ?? withdrawn)?.since_s;
  const at = since === undefined ? "" : ` at ${moment(since)}`;
  if (verdict?.finding === "CONFIRMED") return `Confirmed incident${at}.`;
  if (verdict) return at ? `Mark${at} dismissed.` : "No incident.";
  if (withdrawn) return `Mark${at} withdrawn. ${withdrawn.withdrawn_because}`;
  return `Possible incident${at}.`;
}

/** @param {Jam} jam */
export function markLines(jam) {
  const { possible_incident: mark, verdict } = jam;
  const isOpen = mark && !verdict;
  const isIncident = isOpen || verdict?.finding === "CONFIRMED";
  return [
    (mark || jam.withdrawn_incident || verdict) &&
      html("p", isIncident ? "sign incident" : "", headline(jam)),
    verdict?.note && html("p", "note", verdict.note),
    html("p", mark || verdict ? "verdict" : "verdict unmarked", ...buttons(jam)),
    refusal.jam === jam.id && html("p", { class: "refused", role: "alert" }, refusal.text),
    isOpen && evidenceList(mark),
  ];
}
