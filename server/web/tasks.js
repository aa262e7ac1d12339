// Background work that an AbortSignal ends.

/**
 * @param {number} milliseconds
 * @param {AbortSignal} signal Cuts the pause short.
 * @returns {Promise<void>}
 */
export function pause(milliseconds, signal) {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : milliseconds);
    signal.addEventListener("abort", end);
  });
}

/**
 * Runs `step` again and again. A slow step earns a longer rest, to spare a busy server.
 * @param {number} milliseconds
 * @param {AbortSignal} signal
 * @param {() => Promise<void>} step
 */
export async function repeat(milliseconds, signal, step) {
  while (!signal.aborted) {
    const started = performance.now();
    await step();
    const rest = Math.min(5 * (performance.now() - started), 10 * milliseconds);
    await pause(Math.max(milliseconds, rest), signal);
  }
}

/**
 * Runs the tasks side by side, and ends them all as soon as one ends.
 * @param {AbortSignal} signal
 * @param {((signal: AbortSignal) => Promise<void>)[]} tasks
 */
export async function race(signal, ...tasks) {
  if (signal.aborted) return;
  const group = new AbortController();
  signal.addEventListener("abort", () => group.abort(), { signal: group.signal });
  try {
    await Promise.race(tasks.map((task) => task(group.signal)));
  } finally {
    group.abort();
  }
}
