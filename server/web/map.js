// The map of the network, or of one corridor.

import { get } from "./api.js";
import { html, patch } from "./dom.js";
import { speedField } from "./fields.js";
import { amount, plural, units } from "./format.js";
import { MapPainter, isKnown } from "./map-painter.js";
import { drawLegend, legendCanvas } from "./picture-frame.js";
import { fillTip } from "./plot.js";
import { linkTo } from "./route.js";
import { pause } from "./tasks.js";
import { STATUS_NAMES } from "./widgets.js";

/** @typedef {import("./leaflet.esm.min.js").LeafletMap} LeafletMap */

// Loaded once there is a road to show.
/** @type {typeof import("./leaflet.esm.min.js")} */
let leaflet;

const SHORTEST_REFRESH_MS = 2000;
const REFRESH_MS_PER_SEGMENT = 0.75;
// A map that takes longer to draw moves as a picture, and is drawn again when it stops.
const QUICK_DRAW_MS = 15;
const CLOSEST_FIRST_ZOOM = 16;

/**
 * @param {MapProperties} segment
 * @returns {Tip}
 */
function describe(segment) {
  const fault = segment.inlet_fault ?? segment.outlet_fault;
  /** @type {[string, string | false | null][]} */
  const rows = [
    ["Speed", isKnown(segment) && amount(Number(segment.speed_km_h), units().speed)],
    ["Status", segment.recording ? "Recording" : STATUS_NAMES[segment.status]],
    ["Jam", segment.jam], ["Incident", segment.possible_incident && "possible"],
    ["Detector", fault && fault.replace("_", " ")]];
  return [segment.segment, .../** @type {[string, string][]} */ (rows.filter(([, text]) => text))];
}

export class RoadMap {
  /** @param {string} corridor Empty for all. */
  constructor(corridor) {
    this.corridor = corridor;
    this.frame = html("div", { class: "map-frame", "aria-label": "Map" });
    this.tip = html("div", { class: "tip", role: "tooltip", hidden: "" });
    this.legend = legendCanvas();
    this.credit = html("small", "credit");
    this.unplaced = html("footer", { class: "muted", hidden: "" });
    const key = html("div", "key", html("span", "swatch jam", "Jam"),
      html("span", "sign incident", "Possible incident"),
      html("span", "sign fault", "Detector fault"));
    this.element = html("section", { class: "card map", hidden: "" },
      html("header", {}, html("h2", {}, "Map"), key, !corridor && this.legend),
      html("div", "plot", this.frame, this.tip, this.credit), this.unplaced);
    this.painter = new MapPainter(html("canvas"));
    /** @type {import("./map-painter.js").Stroke[]} */
    this.strokes = [];
    /** @type {LeafletMap | undefined} */
    this.map = undefined;
    this.drawMs = 0;
  }

  /** @param {AbortSignal} signal */
  async follow(signal) {
    while (!signal.aborted) {
      /** @type {{features: MapFeature[], unplaced_segments: number}} */
      const { features, unplaced_segments } = await get("map", { corridor: this.corridor }, signal);
      if (features.length > 0) {
        leaflet = await import("./leaflet.esm.min.js");
        const tiles = this.map ? undefined : await get("map/tiles", {}, signal);
        this.element.hidden = false;
        this.show(this.map ?? this.open(features, tiles), features);
      }
      this.element.hidden = features.length === 0;
      this.unplaced.hidden = unplaced_segments === 0;
      patch(this.unplaced,
        `Not shown: ${plural(unplaced_segments, "segment")} without coordinates.`);
      await pause(Math.max(SHORTEST_REFRESH_MS, REFRESH_MS_PER_SEGMENT * features.length), signal);
    }
  }

  /**
   * @param {MapFeature[]} features
   * @param {{url: string, credit: string}} tiles
   */
  open(features, tiles) {
    // Leaflet would take a credit as markup, and would follow the window for ever.
    const map = this.map = leaflet.map(this.frame, {
      attributionControl: false, trackResize: false, zoomAnimation: false, zoomSnap: 0.25,
      maxZoom: 18, scrollWheelZoom: !this.corridor,
    });
    if (tiles.url) leaflet.tileLayer(tiles.url).addTo(map);
    this.credit.textContent = tiles.credit;
    const fit = () => map.fitBounds(
      features.flatMap(({ geometry }) => geometry.coordinates.map(([east, north]) =>
        /** @type {Point} */ ([north, east]))),
      { padding: [24, 24], maxZoom: CLOSEST_FIRST_ZOOM });
    fit();
    map.getPanes().overlayPane.append(this.painter.canvas);
    map.on("moveend", () => this.draw());
    map.on("move", () => this.drawMs < QUICK_DRAW_MS && this.draw());
    map.on("mousemove", ({ containerPoint: { x, y } }) => {
      const segment = this.painter.at([x, y]);
      this.frame.classList.toggle("on-road", Boolean(segment));
      fillTip(this.tip, segment && describe(segment), [x, y]);
    });
    map.on("mouseout movestart", () => fillTip(this.tip, undefined, [0, 0]));
    map.on("click", ({ containerPoint: { x, y } }) => {
      const hit = this.painter.at([x, y]);
      if (hit) location.hash = linkTo({ corridor: hit.corridor, focus: hit.segment });
    });
    let isUntouched = true;
    map.on("mousedown dragstart keydown", () => { isUntouched = false; });
    this.frame.addEventListener("wheel", () => { isUntouched = false; }, { passive: true });
    new ResizeObserver(() => {
      if (this.frame.clientWidth === 0) return;
      map.invalidateSize();
      if (isUntouched) fit();
    }).observe(this.frame);
    return map;
  }

  /**
   * @param {LeafletMap} map
   * @param {MapFeature[]} features
   */
  show(map, features) {
    this.strokes = features.map(({ geometry, properties }) => ({
      properties,
      points: geometry.coordinates.map(([east, north]) => {
        const { x, y } = map.project([north, east], 0);
        return [x, y];
      }),
    }));
    this.draw();
  }

  draw() {
    const { map, painter, strokes } = this;
    if (!map || this.frame.clientWidth === 0) return;
    const started = performance.now();
    const field = speedField(strokes.map(({ properties }) => properties.free_speed_km_h ?? 0));
    const [corner, size] = [map.getPixelBounds().min, map.getSize()];
    leaflet.DomUtil.setPosition(painter.canvas, map.containerPointToLayerPoint([0, 0]));
    painter.draw(strokes, {
      zoom: map.getZoom(), corner: [corner.x, corner.y], size: [size.x, size.y],
      fastest: field.scale.to,
    });
    drawLegend(this.legend, field);
    this.drawMs = performance.now() - started;
  }
}
