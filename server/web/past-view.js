// What the pages on a road's past have in common.

import { get, hasCode, pathOf } from "./api.js";
import { html, patch } from "./dom.js";
import { PeriodPicker } from "./period.js";
import { heading } from "./road-facts.js";
import { Road } from "./road.js";
import { pause } from "./tasks.js";

const RETRY_MS = 30000;
const FOR_EVER_MS = 2 ** 30;

export class PastView {
  /**
   * @param {RoadKind} kind
   * @param {string} id
   */
  constructor(kind, id) {
    this.kind = kind;
    this.id = id;
    /** @type {Road | undefined} */
    this.road = undefined;
    /** Why nothing is shown. */
    this.absence = "Loading…";
    this.picker = new PeriodPicker();
    this.title = html("div", "toolbar");
    this.tools = html("div", "toolbar", this.picker.element);
    this.note = html("p", "note");
    this.body = html("div", "stack");
    this.element = html("div", "stack", this.title, this.tools, this.note, this.body);
  }

  /**
   * @param {AbortSignal} signal
   * @param {(road: Road) => Promise<void>} load
   */
  async loadOnce(signal, load) {
    try {
      this.road = new Road(await get(pathOf(this.kind, this.id), {}, signal));
      await load(this.road);
      this.absence = "";
    } catch (error) {
      if (!hasCode(error, "NOT_FOUND", "INVALID_ARGUMENT", "FAILED_PRECONDITION")) throw error;
      this.absence = `Nothing to show: ${/** @type {Error} */ (error).message}.`;
    }
    this.render();
    await pause(this.absence ? RETRY_MS : FOR_EVER_MS, signal);
  }

  render() {
    patch(this.title, ...heading(this.id, this.road));
    this.note.textContent = this.absence;
    this.note.hidden = !this.absence;
    this.body.hidden = Boolean(this.absence);
  }
}
