// The two quantities that the picture can show, and their colours.

import { axisAround } from "./axes.js";
import { units } from "./format.js";
import { route } from "./route.js";

// ColorBrewer's RdYlBu, by Cynthia Brewer: safe for colour-blind readers, and unlike a gap's black.
const JAM_TO_FREE = [
  0xa50026, 0xd73027, 0xf46d43, 0xfdae61, 0xfee090, 0xe0f3f8, 0xabd9e9, 0x74add1, 0x4575b4,
];
const SHADES = 256;
// Moving traffic is seldom denser than this share of a standing jam.
const DENSEST_SHARE = 0.8;

/** Red, green, blue and opacity. */
const PALETTE = Array.from({ length: SHADES }, (_, shade) => {
  const place = (JAM_TO_FREE.length - 1) * shade / SHADES;
  const [a, b] = JAM_TO_FREE.slice(Math.floor(place));
  const mix = (/** @type {number} */ shift) =>
    (1 - place % 1) * (a >> shift & 255) + place % 1 * (b >> shift & 255);
  return Uint8ClampedArray.of(mix(16), mix(8), mix(0), 255);
});

/** @param {number} freedom From 0 for a jam to 1 for a free road. */
const colourOf = (freedom) =>
  PALETTE[Math.max(0, Math.min(Math.floor(SHADES * freedom), SHADES - 1))];

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {Unit} unit
 * @property {Axis} scale The range of its colours.
 * @property {(cells: Estimate | Grid) => number[]} values
 * @property {(estimate: Estimate) => number[]} deviations Empty if the estimator gives none.
 * @property {(value: number) => Uint8ClampedArray} colour
 */

/** @param {number} freedom */
export const speedColour = (freedom) => `rgb(${colourOf(freedom).slice(0, 3).join()})`;

/**
 * @param {number[]} freeSpeeds
 * @returns {Field}
 */
export function speedField(freeSpeeds) {
  const scale = axisAround(freeSpeeds, units().speed);
  return {
    name: "Speed", unit: units().speed, scale,
    values: (cells) => cells.speed_km_h,
    deviations: (estimate) => estimate.speed_sd_km_h,
    colour: (value) => colourOf(value / scale.to),
  };
}

/** @param {import("./road.js").Road} road */
export const speedFieldOf = ({ tracks }) => speedField(tracks.map(({ segment: { summary } }) =>
  summary ? 3.6 * summary.length_m / summary.free_travel_time_s : 0));

/**
 * @param {import("./road.js").Road} road
 * @returns {Field}
 */
export function chosenField(road) {
  if (route().field !== "density") return speedFieldOf(road);
  const jamDensity = road.widest.diagram.at(-1)?.density_veh_km ?? 0;
  const scale = axisAround([DENSEST_SHARE * jamDensity], units().density);
  return {
    name: "Density", unit: units().density, scale,
    values: (cells) => cells.density_veh_km,
    deviations: (estimate) => estimate.density_sd_veh_km,
    colour: (value) => colourOf(1 - value / scale.to),
  };
}
