/** @file The closed forms of simulated curves. The server's analytic method knows which links have one. */

/** @import { Curve } from '../types.js' */

import { api, hasStatus } from '../api.js';
import { sweepsSnr } from './metrics.js';

/** Along an SNR axis the formula is evaluated in this many steps, which draws a smooth line. */
const STEPS = 48;

/** @param {Curve} curve */
export function isSimulated(curve) {
  return Boolean(curve.link && curve.parameter) && curve.points.some((point) => 'block_errors' in point);
}

/** @param {Curve} curve */
function analyticSpec(curve) {
  const places = curve.points.map((point) => point.x);
  const [first, last] = [Math.min(...places), Math.max(...places)];
  const dense = Array.from({ length: STEPS + 1 }, (_, step) => +(first + ((last - first) * step) / STEPS).toFixed(6));
  const link = sweepsSnr(curve) ? { ...curve.link, snr_db: undefined, ebn0_db: undefined } : curve.link;
  const values = [...new Set(sweepsSnr(curve) ? dense : places)];
  return JSON.stringify({ link, sweep: { parameter: curve.parameter, values }, method: { type: 'analytic' } });
}

/** Returns a function that finds each curve's closed form, and asks the server only about what is new. */
export function createTheory() {
  /** @type {Map<string, Curve | undefined>} */
  const known = new Map();

  /** @param {string} spec */
  async function evaluate(spec) {
    try {
      return (await api.post('/experiments/evaluate', spec)).curves[0];
    } catch (error) {
      if (!hasStatus(error, 422)) throw error;
    }
  }

  return async (/** @type {Curve[]} */ curves) => {
    const specs = curves.map((curve) => (isSimulated(curve) ? analyticSpec(curve) : ''));
    for (const spec of specs) {
      if (spec && !known.has(spec)) known.set(spec, await evaluate(spec));
    }
    return specs.map((spec) => known.get(spec));
  };
}
