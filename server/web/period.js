// Choosing a period, and saving what is shown of it.

import { html } from "./dom.js";
import { DAY_S, isUnixTime, zoneOffset } from "./format.js";
import { linkWith, route } from "./route.js";

/**
 * What a link says, or else `usual`.
 * @param {string} from
 * @param {string} to
 * @param {Extent} usual
 * @returns {Extent}
 */
export function extentOf(from, to, usual) {
  const given = { from: parseFloat(from), to: parseFloat(to) };
  return Number.isFinite(given.from - given.to) && given.from < given.to ? given : usual;
}

/** @param {Extent} period */
export const periodKeys = ({ from, to }) =>
  ({ from: `${Math.round(from)}`, to: `${Math.round(to)}` });

/** @param {number} time */
const localText = (time) => new Date(1000 * (time + zoneOffset(time))).toISOString().slice(0, 16);

/** Fields for the two ends, and for a whole day. A feed that is not on Unix time gets seconds. */
export class PeriodPicker {
  constructor() {
    this.day = html("input", { type: "date", name: "day" });
    this.ends = { from: html("input", { name: "from" }), to: html("input", { name: "to" }) };
    this.dayLabel = html("label", {}, "Day", this.day);
    this.element = html("div", "toolbar period", this.dayLabel,
      html("label", {}, "From", this.ends.from), html("label", {}, "To", this.ends.to));
    this.shown = { from: 0, to: 0 };
    this.day.addEventListener("change", () => {
      const start = new Date(`${this.day.value}T00:00`);
      const from = start.getTime() / 1000;
      // Not every day has 24 hours.
      this.choose({ from, to: start.setDate(start.getDate() + 1) / 1000 });
    });
    for (const [end, input] of Object.entries(this.ends)) {
      input.addEventListener("change", () => {
        const time = input.type === "number" ? input.valueAsNumber : Date.parse(input.value) / 1000;
        const period = { ...this.shown, [end]: time };
        const span = this.shown.to - this.shown.from;
        this.choose(period.from < period.to ? period
          : end === "from" ? { from: time, to: time + span } : { from: time - span, to: time });
      });
    }
  }

  /** @param {Extent} period */
  choose(period) {
    // A year that is still being typed is no Unix time.
    const fits = this.dayLabel.hidden || (isUnixTime(period.from) && isUnixTime(period.to));
    if (fits && period.from < period.to) location.hash = linkWith(periodKeys(period));
  }

  /** @param {Extent} period */
  show(period) {
    this.shown = period;
    const hasDates = isUnixTime(period.from) && isUnixTime(period.to);
    this.dayLabel.hidden = !hasDates;
    const set = (/** @type {HTMLInputElement} */ input, /** @type {string} */ text) => {
      if (input !== document.activeElement) input.value = text;
    };
    for (const end of /** @type {const} */ (["from", "to"])) {
      const type = hasDates ? "datetime-local" : "number";
      if (this.ends[end].type !== type) this.ends[end].type = type;
      set(this.ends[end], hasDates ? localText(period[end]) : `${Math.round(period[end])}`);
    }
    const isOneDay = hasDates && period.to - period.from <= DAY_S + 3600;
    set(this.day, isOneDay ? localText((period.from + period.to) / 2).slice(0, 10) : "");
  }
}

/**
 * A button that saves a file, named after the road.
 * @param {string} extension
 * @param {() => Promise<Blob | null>} make
 */
export function downloadButton(extension, make) {
  const button = html("button", { class: "quiet", name: extension }, extension.toUpperCase());
  button.addEventListener("click", async () => {
    const { corridor, segment, view } = route();
    button.disabled = true;
    try {
      const href = URL.createObjectURL(await make() ?? new Blob());
      html("a", { href, download: `${corridor || segment}-${view}.${extension}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } catch (error) {
      alert(`Nothing was saved: ${/** @type {Error} */ (error).message}.`);
    }
    button.disabled = false;
  });
  return button;
}
