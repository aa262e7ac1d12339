// Fills a Road from the server's history, and then keeps it current.

import { get, hasCode, pathOf, subscribe } from "./api.js";
import { Road } from "./road.js";
import { route } from "./route.js";
import { pause, race, repeat } from "./tasks.js";

/** @typedef {import("./road.js").Track} Track */

const SPANS_S = [120, 300, 900, 1800, 3600, 2 * 3600, 3 * 3600, 6 * 3600, 24 * 3600];
const USUAL_INTERVALS = 150;
const LONGEST_USUAL_SPAN_S = 6 * 3600;
const FEWEST_INTERVALS = 10;
// Bounds the download and the browser's memory.
const MOST_ESTIMATES = 15000;
// So that a long corridor opens soon.
const MOST_USUAL_ESTIMATES = 3000;
const FORECAST_STEPS = 30;
// A long corridor's forecast is made coarser, so that it comes quickly.
const FEWEST_FORECAST_STEPS = 10;
const MOST_FORECAST_ESTIMATES = 1000;
const MOST_FORECAST_CELLS = 400;
const RECENT_JAMS = 10;
const REFRESH_MS = 1000;
const FOCUS_REFRESH_MS = 100;
const DETECTORS_REFRESH_MS = 5000;

export class RoadFeed {
  /**
   * @param {RoadKind} kind
   * @param {string} id
   * @param {(road: Road | undefined) => void} onChange Told undefined if there is no such road.
   */
  constructor(kind, id, onChange) {
    this.kind = kind;
    this.id = id;
    this.onChange = onChange;
  }

  /**
   * Returns when what was loaded no longer holds, as after a reset: it is then time to call again.
   * @param {number} span Seconds of history, or 0 for what suits the feed.
   * @param {AbortSignal} signal
   * @param {((signal: AbortSignal) => Promise<void>)[]} beside What else runs for as long.
   */
  async follow(span, signal, ...beside) {
    if (!await this.exists(signal)) {
      this.onChange(undefined);
      return pause(REFRESH_MS, signal);
    }
    const road = new Road(await this.describe(signal));
    const fed = road.tracks.find((track) => track.segment.summary);
    if (!fed) {
      this.onChange(road);
      return pause(REFRESH_MS, signal);
    }
    const [latest] = await Promise.all([
      get(`${pathOf("segment", fed.id)}/estimate`, {}, signal), loadDiagram(road.widest, signal)]);
    const interval = latest.end_s - latest.start_s;
    chooseSpan(road, span, interval);
    if (!await loadHistory(road, Math.ceil(road.span / interval), signal)) return;
    this.onChange(road);
    await race(signal, ...beside,
      (group) => this.followEstimates(road, group),
      (group) => this.followStatus(road, group),
      (group) => this.followForecast(road, group),
      (group) => repeat(FOCUS_REFRESH_MS, group, () => this.loadFocus(road, group)),
      (group) => repeat(DETECTORS_REFRESH_MS, group, () => this.loadDetectors(road, group)));
  }

  /**
   * Asks by a search, since browsers log every 404 and a wall may wait for its road for days.
   * @param {AbortSignal} signal
   */
  async exists(signal) {
    const list = `${this.kind}s`;
    let page_token = "";
    do {
      const page = await get(list, { search: this.id, page_size: 100, page_token }, signal);
      if (page[list].some((/** @type {Segment} */ road) => road.config.id === this.id)) return true;
      page_token = page.next_page_token;
    } while (page_token);
    return false;
  }

  /**
   * @param {AbortSignal} signal
   * @returns {Promise<Segment | Corridor>}
   */
  describe(signal) {
    return get(pathOf(this.kind, this.id), {}, signal);
  }

  /**
   * @param {Road} road
   * @param {AbortSignal} signal
   */
  async followEstimates(road, signal) {
    await receive(road, ({ latest }) => Number(latest?.sequence ?? 0), signal, () => {
      this.onChange(road);
      return false;
    });
  }

  /**
   * @param {Road} road
   * @param {AbortSignal} signal
   */
  async loadFocus(road, signal) {
    const track = road.trackNamed(route().focus);
    if (track.diagram.length > 0) return;
    await loadDiagram(track, signal);
    this.onChange(road);
  }

  /**
   * @param {Road} road
   * @param {AbortSignal} signal
   */
  async followStatus(road, signal) {
    const isCorridor = this.kind === "corridor";
    while (!signal.aborted) {
      const query = { [this.kind]: this.id, limit: 30 };
      const [description, { events }, { jams }] = await Promise.all([
        this.describe(signal), get("events", { ...query, without_jams: isCorridor }, signal),
        isCorridor ? get("jams", { ...query, limit: RECENT_JAMS }, signal) : { jams: [] }]);
      if (!road.refresh(description)) return;
      road.events = events;
      road.jams = jams;
      this.onChange(road);
      await pause(REFRESH_MS, signal);
    }
  }

  /**
   * @param {Road} road
   * @param {AbortSignal} signal
   */
  async loadDetectors(road, signal) {
    if (this.kind !== "corridor") return;
    road.detectors = (await get(`${pathOf(this.kind, this.id)}/detectors`, {}, signal)).detectors;
    this.onChange(road);
  }

  /**
   * @param {Road} road
   * @param {AbortSignal} signal
   */
  followForecast(road, signal) {
    const path = `${pathOf(this.kind, this.id)}/forecast`;
    const segments = road.tracks.length;
    const steps = segments * FORECAST_STEPS > MOST_FORECAST_ESTIMATES
      ? FEWEST_FORECAST_STEPS : FORECAST_STEPS;
    const loadForecast = async () => {
      const query = {
        horizon_s: road.horizon, step_s: road.horizon / steps,
        most_cells: Math.ceil(MOST_FORECAST_CELLS / segments),
      };
      road.setForecast((await get(path, query, signal)).steps);
      road.forecastRefusal = "";
    };
    let madeFrom = "";
    return repeat(REFRESH_MS, signal, async () => {
      const state = road.tracks.map((track) => track.latest?.sequence).join();
      if (state === madeFrom || !road.tracks.every((track) => track.latest)) return;
      madeFrom = state;
      try {
        await loadForecast();
        this.onChange(road);
        if (this.kind === "corridor") {
          const { horizon } = road;
          const trips = `${pathOf(this.kind, this.id)}/travel_times`;
          const answer = await get(trips, { usual_since_s: road.span }, signal);
          road.trips = answer.travel_times;
          road.usualTrips = answer.usual;
          // A usual day lets the forecast reach further.
          if (road.horizon !== horizon) await loadForecast();
        }
      } catch (error) {
        if (!hasCode(error, "FAILED_PRECONDITION", "INVALID_ARGUMENT", "RESOURCE_EXHAUSTED")) {
          throw error;
        }
        road.setForecast([]);
        road.trips = [];
        road.forecastRefusal = /** @type {Error} */ (error).message;
      }
      this.onChange(road);
    });
  }
}

/**
 * @param {Road} road
 * @param {number} wanted
 * @param {number} interval Seconds of one estimate.
 */
function chooseSpan(road, wanted, interval) {
  const affordable = SPANS_S.filter((span, i) =>
    i === 0 || road.tracks.length * span / interval <= MOST_ESTIMATES);
  const longest = affordable[affordable.length - 1];
  road.spans = affordable.filter((span) => span >= FEWEST_INTERVALS * interval || span === longest);
  const quick = SPANS_S.filter((span) =>
    road.tracks.length * span / interval <= MOST_USUAL_ESTIMATES).at(-1) ?? 0;
  const least = wanted || Math.min(USUAL_INTERVALS * interval, LONGEST_USUAL_SPAN_S, quick);
  road.span = road.spans.find((span) => span >= least) ?? longest;
}

/**
 * A corridor's description leaves out its segments' fundamental diagrams.
 * @param {Track} track
 * @param {AbortSignal} signal
 */
export async function loadDiagram(track, signal) {
  if (track.diagram.length > 0) return;
  track.diagram = (await get(pathOf("segment", track.id), {}, signal)).diagram;
}

/**
 * Adds estimates to the road until `isEnough`. False if it ends otherwise, as by a reset.
 * @param {Road} road
 * @param {(track: Track) => number} after The sequence number to go on from.
 * @param {AbortSignal} signal
 * @param {() => boolean} isEnough
 */
async function receive(road, after, signal, isEnough) {
  const request = {
    segments: road.tracks.map((track) => track.id),
    resume_after: Object.fromEntries(road.tracks.map((track) =>
      [track.id, { epoch: track.segment.epoch, sequence: after(track) }])),
  };
  let hasEnough = false;
  await race(signal, (group) => new Promise((end, fail) => {
    subscribe(request, (updates) => {
      if (updates.some((update) => update.notice)) return end();
      road.add(updates.flatMap((update) => update.estimate ?? []));
      hasEnough = isEnough();
      if (hasEnough) end();
    }, group).then(end, fail);
  }));
  return hasEnough;
}

/**
 * Fills the span through one subscription, as a request for each segment takes far longer.
 * @param {Road} road
 * @param {number} count How many estimates of a segment the span is thought to hold.
 * @param {AbortSignal} signal
 * @returns {Promise<boolean>} As for `receive`.
 */
async function loadHistory(road, count, signal) {
  const after = (/** @type {Track} */ { segment }) => Math.max(Number(segment.sequence) - count, 0);
  for (const track of road.tracks) track.estimates = [];
  const isCaughtUp = () => road.tracks.every(({ latest, segment }) =>
    Number(latest?.sequence ?? 0) >= Number(segment.sequence));
  if (!await receive(road, after, signal, isCaughtUp)) return false;
  // The feed's intervals may have been shorter before.
  const isCutShort = road.tracks.some((track) => after(track) > 0 && track.estimates.some(
    ({ sequence, start_s }) =>
      Number(sequence) === after(track) + 1 && start_s > road.now - road.span));
  return !isCutShort || loadHistory(road, 2 * count, signal);
}
