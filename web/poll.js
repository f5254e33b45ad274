/** @file Keeps a page up to date. Polling, unlike an event stream, does not use up the browser's few connections. */

import { ApiError } from './api.js';

const TICK_MS = 100;

/**
 * Calls `step` again and again while the page is in sight. A request that fails is simply tried at the next turn.
 * @param {AbortSignal} signal
 * @param {() => number} pauseMs asked at every tick, so that a long pause can be cut short
 * @param {() => Promise<unknown>} step
 */
export async function poll(signal, pauseMs, step) {
  let last = performance.now();
  while (!signal.aborted) {
    if (!document.hidden && performance.now() - last >= pauseMs()) {
      await step().catch((error) => {
        if (!(error instanceof ApiError)) reportError(error);
      });
      last = performance.now();
    }
    await new Promise((resolve) => setTimeout(resolve, TICK_MS));
  }
}

/**
 * Wraps a task so that one runs at a time. Calls that come meanwhile lead to one more run, after it.
 * @param {() => Promise<unknown>} task
 * @returns {() => Promise<void>} settles once a run that began after the call has ended
 */
export function oneAtATime(task) {
  /** @type {Promise<unknown>} */
  let running = Promise.resolve();
  /** @type {Promise<void> | null} */
  let waiting = null;
  return () => {
    waiting ??= running.then(async () => {
      waiting = null;
      await task();
    });
    running = waiting.catch(() => {});
    return waiting;
  };
}

/**
 * @param {number} delayMs
 * @param {() => unknown} action called once the calls have paused for that long
 * @param {AbortSignal} signal
 */
export function debounced(delayMs, action, signal) {
  let timer = 0;
  signal.addEventListener('abort', () => clearTimeout(timer));
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, delayMs);
  };
}
