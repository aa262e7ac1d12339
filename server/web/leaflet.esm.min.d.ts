// The parts of Leaflet that the map uses. The build takes the library from its Debian package.

type LatLng = [number, number];

interface Pixel {
  x: number;
  y: number;
}

export interface LeafletMap {
  on(events: string, listener: (event: { containerPoint: Pixel }) => void): void;
  fitBounds(corners: LatLng[], options: { padding: [number, number]; maxZoom: number }): void;
  invalidateSize(): void;
  project(place: LatLng, zoom: number): Pixel;
  containerPointToLayerPoint(pixel: [number, number]): Pixel;
  getPixelBounds(): { min: Pixel };
  getSize(): Pixel;
  getZoom(): number;
  getPanes(): { overlayPane: HTMLElement };
}

export function map(element: HTMLElement, options: object): LeafletMap;
export function tileLayer(url: string): { addTo(target: LeafletMap): void };
export const DomUtil: { setPosition(element: HTMLElement, pixel: Pixel): void };
