// Axes with ticks at round values.

import { DAY_S, clock, dayName, isUnixTime, number, zoneOffset } from "./format.js";

const TIME_STEPS_S = [10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];

/**
 * The smallest of 1, 2, 5, 10, 20, ... that is not below `least`.
 * @param {number} least
 */
function roundStep(least) {
  const decade = 10 ** Math.floor(Math.log10(least));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= least) ?? 10);
}

/**
 * @param {number} from
 * @param {number} to
 * @param {number} step
 */
function multiples(from, to, step) {
  const first = Math.ceil(from / step);
  const length = Math.floor(to / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, i) => (first + i) * step);
}

/**
 * Its values are in the API's unit, and its labels in `unit`.
 * @param {number} to
 * @param {Unit} unit
 * @param {number} from
 * @returns {Axis}
 */
export function valueAxis(to, unit, from = 0) {
  const ticks = (/** @type {number} */ count) => {
    const step = roundStep((to - from) * unit.factor / count);
    const decimals = Math.max(0, -Math.floor(Math.log10(step)));
    return multiples(from * unit.factor, to * unit.factor, step).map((shown) =>
      ({ value: shown / unit.factor, label: number(shown, decimals) }));
  };
  return { from, to, title: unit.name, ticks };
}

/**
 * A value axis with room for all of `values`. It ends on a round number, so it seldom moves.
 * @param {number[]} values
 * @param {Unit} unit
 */
export function axisAround(values, unit) {
  const most = 1.05 * unit.factor * values.reduce((a, b) => b > a ? b : a, 1);
  const step = roundStep(most / 8);
  return valueAxis(step * Math.ceil(most / step) / unit.factor, unit);
}

/**
 * @param {number} from
 * @param {number} to
 * @returns {Axis}
 */
export function timeAxis(from, to) {
  const ticks = (/** @type {number} */ count) => {
    const least = (to - from) / count;
    const step = TIME_STEPS_S.find((each) => each >= least) ?? DAY_S * Math.ceil(least / DAY_S);
    const offset = zoneOffset(to);
    return multiples(from + offset, to + offset, step).map((shown) => {
      const value = shown - offset;
      const isDate = isUnixTime(value) && shown % DAY_S === 0;
      return { value, label: isDate ? dayName(value + DAY_S / 2) : clock(value, step < 60) };
    });
  };
  return { from, to, title: isUnixTime(to) ? "local time" : "feed time, h:min", ticks };
}
