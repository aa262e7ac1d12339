// Knows whether the server is there, and lets us in, from a WebSocket that is kept open.

import { ApiError, hasCode, subscribe } from "./api.js";

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 5000;
// A browser does not tell a page why its WebSocket was refused.
const FIRST_FAILURE_HINT =
  "A proxy must pass WebSockets on, and a host name may need tailbackd's --http-host";

export class Connection {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    /** @type {"connecting" | "live" | "lost" | "locked"} */
    this.state = "connecting";
    /** Unix time at which that state began. */
    this.since = 0;
    /** Why the last attempt ended. */
    this.reason = "";
    this.hasBeenLive = false;
    this.retryMs = FIRST_RETRY_MS;
  }

  async open() {
    const onUpdates = () => {
      this.retryMs = FIRST_RETRY_MS;
      this.hasBeenLive = true;
      this.enter("live");
    };
    try {
      await subscribe({ events_only: true }, onUpdates, new AbortController().signal);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      const neverAnswered = !this.hasBeenLive && hasCode(error, "UNAVAILABLE");
      this.reason = neverAnswered ? `${error.message}. ${FIRST_FAILURE_HINT}` : error.message;
      if (hasCode(error, "UNAUTHENTICATED", "PERMISSION_DENIED")) return this.enter("locked");
      this.enter("lost");
      setTimeout(() => this.open(), this.retryMs);
      this.retryMs = Math.min(1.5 * this.retryMs, LONGEST_RETRY_MS);
    }
  }

  /** @param {Connection["state"]} state */
  enter(state) {
    if (state === this.state) return;
    this.state = state;
    this.since = Date.now() / 1000;
    this.onChange();
  }
}
