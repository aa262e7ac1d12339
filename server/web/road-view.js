// The page of one segment or corridor.

import { drawDiagram, drawMeasured, drawProfile, drawTravelTime } from "./charts.js";
import { detectorCard } from "./detectors.js";
import { html, patch } from "./dom.js";
import { chosenField } from "./fields.js";
import { duration } from "./format.js";
import { RoadMap } from "./map.js";
import { Picture } from "./picture.js";
import { heading, sideCards, tiles, warnings } from "./road-facts.js";
import { RoadFeed } from "./road-feed.js";
import { linkWith, route } from "./route.js";
import { Chart, card, choices, roadTable } from "./widgets.js";

/** @typedef {import("./road.js").Road} Road */

const SHORTEST_FRAME_MS = 200;

/** @implements {View} */
export class RoadView {
  /**
   * @param {RoadKind} kind
   * @param {string} id
   */
  constructor(kind, id) {
    this.kind = kind;
    this.id = id;
    /** @type {Road | undefined} */
    this.road = undefined;
    this.loaded = false;
    this.renderDue = false;
    this.drawnAtMs = -Infinity;
    this.feed = new RoadFeed(kind, id, (road) => {
      this.road = road;
      this.loaded = true;
      this.renderSoon();
    });

    this.picture = new Picture();
    this.map = new RoadMap(id);
    this.charts = {
      profile: new Chart("Profile"), travel: new Chart("Travel time"),
      flow: new Chart("Measured flow"), speed: new Chart("Measured speed"),
      diagram: new Chart("Fundamental diagram"),
    };
    this.top = html("div", "stack");
    this.controls = html("div", "toolbar");
    this.side = html("div", "side");
    this.focus = html("select", { "aria-label": "Segment" });
    this.focus.addEventListener("change", () => {
      location.replace(linkWith({ focus: this.focus.value }));
    });
    this.segments = html("div", "stack");
    this.body = this.layOut();
    this.element = html("div", "stack", this.top, this.body);
    new ResizeObserver(() => this.renderSoon()).observe(this.picture.plot.element);
  }

  layOut() {
    const { profile, travel, flow, speed, diagram } = this.charts;
    const isCorridor = this.kind === "corridor";
    return html("div", "stack",
      html("div", "with-side",
        html("section", "card picture",
          html("header", {}, this.controls, this.picture.legend), this.picture.plot.element),
        this.side),
      html("div", "chart-groups",
        html("div", "stack",
          isCorridor && html("div", "toolbar", html("h2", "muted", "Whole corridor")),
          html("div", "charts", isCorridor && this.map.element, profile.element, travel.element)),
        html("div", "stack",
          isCorridor && html("div", "toolbar", html("h2", "muted", "Segment"), this.focus),
          html("div", "charts", flow.element, speed.element, diagram.element))),
      isCorridor && this.segments);
  }

  /** @param {AbortSignal} signal */
  follow(signal) {
    return this.feed.follow(Number(route().span) || 0, signal,
      ...this.kind === "corridor" ? [this.map.follow.bind(this.map)] : []);
  }

  renderSoon() {
    if (this.renderDue) return;
    this.renderDue = true;
    setTimeout(() => requestAnimationFrame(() => {
      this.renderDue = false;
      if (this.element.isConnected) this.render();
    }), Math.max(0, this.drawnAtMs + SHORTEST_FRAME_MS - performance.now()));
  }

  render() {
    const { road } = this;
    const title = html("div", "toolbar", ...heading(this.id, road));
    this.body.hidden = !road || !Number.isFinite(road.now);
    if (!road || this.body.hidden) return patch(this.top, title, this.absence());
    const isFirst = this.drawnAtMs === -Infinity;
    this.drawnAtMs = performance.now();
    this.element.classList.toggle("stale", road.description.timeliness !== "RECORDING" &&
      road.tracks.every(({ segment }) => segment.status === "STALE"));
    patch(this.top, title, ...warnings(road), html("div", "tiles", ...tiles(road)));
    patch(this.side, ...sideCards(road));
    patch(this.controls,
      choices("field", route().field, [["", "Speed"], ["density", "Density"]]),
      choices("span", `${road.span}`, road.spans.map((span) => [`${span}`, duration(span)])));
    this.picture.draw(road, chosenField(road));
    // The top of the page does not wait for what is below it.
    if (isFirst) return this.renderSoon();
    if ("notes" in road.description) {
      patch(this.segments,
        road.detectors.length > 0 && detectorCard(road.detectors, road.description.notes),
        card("Segments", roadTable("segment", road.tracks.map(({ segment }) => segment))));
    }
    this.drawWholeRoad(road);
    this.drawOneSegment(road);
  }

  absence() {
    if (!this.loaded) return html("p", "muted", "Loading…");
    return html("section", "card notice",
      html("h1", {}, this.road ? "No measurements yet" : `The server has no such ${this.kind}`),
      html("p", "muted", this.road
        ? "Send some with tailback replay, a client library or POST /v1/ingest."
        : "This page fills in by itself once it is created."));
  }

  /** @param {Road} road */
  drawWholeRoad(road) {
    const field = chosenField(road);
    const banded = road.tracks.some(({ latest }) => latest && field.deviations(latest).length > 0);
    drawProfile(this.charts.profile.titled(`${field.name} profile`,
      { estimate: "Latest", band: banded && "95 % band", queue: "Queue" }), road, field);
    drawTravelTime(this.charts.travel.titled("Travel time",
      { forecast: "Forecast", usual: road.usualTrips.length > 0 && "Usual", curve: "Free flow" }),
    road);
  }

  /** @param {Road} road */
  drawOneSegment(road) {
    const track = road.trackNamed(route().focus);
    patch(this.focus, ...road.tracks.map(({ id }) => html("option", { value: id }, id)));
    if (this.focus.value !== track.id) this.focus.value = track.id;
    const { flow, speed, diagram } = this.charts;
    const ends = { inlet: "Inlet", outlet: "Outlet" };
    drawMeasured(flow.titled("Measured flow", ends), road, track, "flow_veh_h");
    drawMeasured(speed.titled("Measured speed", ends), road, track, "speed_km_h");
    drawDiagram(diagram.titled("Fundamental diagram", { estimate: "Now", ...ends }), track);
  }
}
