// What is known of a segment or a corridor: its estimates over a span of time, and its forecast.

/**
 * The estimate that covers `time`, if any does.
 * @param {Estimate[]} estimates In the order of time.
 * @param {number} time
 */
function covering(estimates, time) {
  let low = 0;
  for (let high = estimates.length; low < high;) {
    const middle = (low + high) >> 1;
    if (estimates[middle].end_s <= time) low = middle + 1; else high = middle;
  }
  return estimates[low]?.start_s <= time ? estimates[low] : undefined;
}

/** One segment of a road. */
export class Track {
  /**
   * @param {Segment} segment
   * @param {number} from Metres from the start of the road.
   */
  constructor(segment, from) {
    this.segment = segment;
    this.id = segment.config.id;
    this.from = from;
    this.to = from + segment.config.length_m;
    /** @type {Estimate[]} */
    this.estimates = [];
    /** @type {Estimate[]} */
    this.forecast = [];
    /** @type {Segment["diagram"]} */
    this.diagram = segment.diagram;
  }

  get latest() {
    return this.estimates.at(-1);
  }

  /**
   * A forecast never stands in for the past, where a gap is a gap.
   * @param {number} time
   * @param {number} now
   */
  at(time, now) {
    return covering(time < now ? this.estimates : this.forecast, time);
  }

  /**
   * @param {number} position Metres from the start of the road.
   * @param {Estimate} estimate
   */
  cellAt(position, estimate) {
    const cells = estimate.speed_km_h.length;
    return Math.min(Math.floor(cells * (position - this.from) / (this.to - this.from)), cells - 1);
  }
}

export class Road {
  /** @param {Segment | Corridor} description */
  constructor(description) {
    this.description = description;
    this.length = 0;
    this.tracks = segmentsOf(description).map((segment) => {
      const track = new Track(segment, this.length);
      this.length = track.to;
      return track;
    });
    /** Seconds of history that are kept. */
    this.span = 0;
    /** The spans on offer. @type {number[]} */
    this.spans = [];
    /** @type {ForecastStep[]} */
    this.forecast = [];
    /** Why there is no forecast, if the server refused one. */
    this.forecastRefusal = "";
    // From end to end on the usual day.
    /** @type {TravelTime[]} */
    this.usualTrips = [];
    /** For a driver who enters now. @type {TravelTime[]} */
    this.trips = [];
    /** @type {RoadEvent[]} */
    this.events = [];
    /** @type {Jam[]} */
    this.jams = [];
    /** @type {DetectorStatus[]} */
    this.detectors = [];
  }

  /** The end of the newest estimate, on the clock of the measurements; -Infinity before any. */
  get now() {
    return Math.max(...this.tracks.map((track) => track.latest?.end_s ?? -Infinity));
  }

  /** Seconds of forecast. */
  get horizon() {
    // Without a usual day, a forecast has little to say beyond ten minutes.
    const longest = this.usualTrips.length > 0 ? 3600 : 600;
    return Math.min(longest, 60 * Math.ceil(this.span / (longest > 600 ? 180 : 360)));
  }

  /** The segment with the most lanes, whose diagram sets the scale of density. */
  get widest() {
    return this.tracks.reduce((a, b) => b.segment.config.lanes > a.segment.config.lanes ? b : a);
  }

  /** @param {string} id The first segment stands in for one that the road lacks. */
  trackNamed(id) {
    return this.tracks.find((track) => track.id === id) ?? this.tracks[0];
  }

  /** @param {number} position */
  trackAt(position) {
    return this.tracks.find((track) => position < track.to) ?? this.tracks[this.tracks.length - 1];
  }

  /** @param {Estimate[]} estimates */
  add(estimates) {
    const tracks = new Map(this.tracks.map((track) => [track.id, track]));
    for (const estimate of estimates) tracks.get(estimate.segment)?.estimates.push(estimate);
    const oldest = this.now - this.span;
    for (const { estimates: kept } of this.tracks) {
      const first = kept.findIndex((estimate) => estimate.end_s > oldest);
      kept.splice(0, first < 0 ? kept.length - 1 : first);
    }
  }

  /** @param {ForecastStep[]} steps */
  setForecast(steps) {
    this.forecast = steps;
    this.tracks.forEach((track, i) => {
      track.forecast = steps.map((step) => step.estimates[i]);
    });
  }

  /**
   * Takes a newer description, unless the road has been reconfigured since this one.
   * @param {Segment | Corridor} description
   */
  refresh(description) {
    const segments = segmentsOf(description);
    const same = segments.length === this.tracks.length && this.tracks.every((track, i) =>
      track.id === segments[i].config.id && track.segment.epoch === segments[i].epoch);
    if (!same) return false;
    this.description = description;
    this.tracks.forEach((track, i) => {
      track.segment = segments[i];
    });
    return true;
  }

  /**
   * NaN unless every segment has an estimate for that time.
   * @param {number} time
   */
  travelTimeAt(time) {
    const { now } = this;
    return this.tracks.reduce(
      (sum, track) => sum + (track.at(time, now)?.summary.travel_time_s ?? NaN), 0);
  }
}

/** @param {Segment | Corridor} description */
const segmentsOf = (description) =>
  "segments" in description ? description.segments : [description];
