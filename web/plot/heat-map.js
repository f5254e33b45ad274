/** @file A metric as colour over two parameters, with any further parameters held at one value each. */

/** @import { Curve, Drawing, Point } from '../types.js' */
/** @import { Metric } from './metrics.js' */
/** @import { Look } from './style.js' */

import { decimal, interval, literal } from '../format.js';
import { axisLayout, baseLayout } from './layout.js';
import { axisTitle, reading } from './metrics.js';
import { plain } from './plotly.js';

/** @typedef {{ at: Map<string, string>, point: Point }} Cell */
/** @typedef {{ key: string, values: string[] }} Dimension */
/** @typedef {{ level: number, bound: boolean, text: string, hover: string }} Tile */

/** Stands for the spec's own `curves`, which the grid multiplies. No path in a link has this name. */
export const CURVE_DIMENSION = 'curve';
const MOST_ANNOTATED_CELLS = 120;

/**
 * Every point with its place, and the parameters that take more than one value: the sweep, then the grid.
 * @param {Curve[]} curves
 */
export function cellsOf(curves) {
  /** @type {Map<string, number>} */
  const repeats = new Map();
  /** @type {Cell[]} */
  const cells = curves.flatMap((curve) => {
    const grid = Object.entries(curve.grid ?? {}).map(([path, value]) => /** @type {const} */ ([path, literal(value)]));
    const base = (repeats.get(String(grid)) ?? 0) + 1;
    repeats.set(String(grid), base);
    return curve.points.map((point) => {
      const swept = /** @type {const} */ ([curve.parameter ?? 'x', decimal(point.x)]);
      return { point, at: new Map([swept, ...grid, [CURVE_DIMENSION, String(base)]]) };
    });
  });
  const dimensions = [...new Set(cells.flatMap(({ at }) => [...at.keys()]))].map((key) => {
    const values = [...new Set(cells.flatMap(({ at }) => at.get(key) ?? []))];
    return { key, values: values.every((value) => Number.isFinite(+value)) ? values.sort((a, b) => +a - +b) : values };
  });
  return { cells, dimensions: dimensions.filter(({ values }) => values.length > 1) };
}

/**
 * @param {Dimension} dimension
 * @param {Look} look
 */
function categoryAxis({ key, values }, look) {
  const every = Math.ceil(values.length / 16);
  const tickvals = [...values.keys()].filter((index) => index % every === 0);
  const ticktext = tickvals.map((index) => plain(values[index]));
  return { ...axisLayout(axisTitle(key), look), tickvals, ticktext, ticks: '', showgrid: false, fixedrange: true };
}

/**
 * Colours stand for logarithms; the bar names the rates.
 * @param {number[]} exponents
 */
function decadeTicks(exponents) {
  const low = Math.floor(Math.min(...exponents));
  const high = Math.max(Math.ceil(Math.max(...exponents)), low + 1);
  const every = Math.ceil((high - low) / 10);
  const tickvals = Array.from({ length: Math.floor((high - low) / every) + 1 }, (_, index) => high - index * every);
  const ticktext = tickvals.map((exponent) => `10<sup>${String(exponent).replace('-', '−')}</sup>`);
  return { range: { zmin: low, zmax: high }, ticks: { tickvals, ticktext } };
}

/**
 * @param {Point | undefined} point
 * @param {string[]} place lines that say where it lies
 * @param {{ metric: Metric, log: boolean }} axes
 * @returns {Tile | null}
 */
function tileOf(point, place, { metric, log }) {
  const read = point && reading(point, metric);
  if (!read || (log && read.value <= 0)) return null;
  const text = `${read.bound ? '< ' : ''}${metric.format(read.value)}`;
  const lines = [...place, `${metric.title}: ${text}`];
  if (read.limits) lines.push(`95% interval: ${interval(read.limits, metric.format)}`);
  const level = log ? Math.log10(read.value) : read.value;
  return { level, bound: read.bound, text: plain(text), hover: lines.map(plain).join('<br>') };
}

/**
 * @param {(Tile | null)[][]} all
 * @param {boolean} bounds whether to draw the upper bounds, or the values
 */
function layer(all, bounds) {
  const rows = all.map((row) => row.map((tile) => (tile?.bound === bounds ? tile : null)));
  return {
    type: 'heatmap',
    z: rows.map((row) => row.map((tile) => tile?.level ?? null)),
    text: rows.map((row) => row.map((tile) => tile?.text ?? '')),
    hovertext: rows.map((row) => row.map((tile) => tile?.hover ?? '')),
    hoverinfo: 'text',
    hoverongaps: false,
    texttemplate: rows[0].length <= 16 && rows.flat().length <= MOST_ANNOTATED_CELLS ? '%{text}' : '',
    // Without gaps plotly scales the image by a style attribute, which the security policy would refuse.
    xgap: 1,
    ygap: 1,
  };
}

/**
 * A bound is grey: its own colour would make a cell without errors look worse than its neighbours.
 * @param {Cell[]} cells those of one slice
 * @param {{ across: Dimension, up: Dimension, metric: Metric, log: boolean }} axes
 * @param {Look} look
 * @returns {Drawing}
 */
export function drawHeatMap(cells, axes, look) {
  const { across, up, metric, log } = axes;
  const found = new Map(cells.map(({ at, point }) => [`${at.get(across.key)}\n${at.get(up.key)}`, point]));
  /** @type {(x: string, y: string) => string[]} */
  const place = (x, y) => [`${axisTitle(across.key)}: ${x}`, `${axisTitle(up.key)}: ${y}`];
  const rows = up.values.map((y) => across.values.map((x) => tileOf(found.get(`${x}\n${y}`), place(x, y), axes)));
  const levels = rows.flat().flatMap((tile) => (tile && !tile.bound ? tile.level : []));
  const decades = log && levels.length > 0 ? decadeTicks(levels) : undefined;
  const title = { text: plain(metric.title), side: 'right' };
  const colorbar = { title, thickness: 12, outlinewidth: 0, ticks: 'outside', ticklen: 3, ...decades?.ticks };
  const grey = { showscale: false, colorscale: [0, 1].map((end) => [end, look.grid]), textfont: { color: look.ink } };
  return {
    data: [
      { ...layer(rows, false), colorscale: 'Viridis', colorbar, ...decades?.range },
      ...(rows.flat().some((tile) => tile?.bound) ? [{ ...layer(rows, true), ...grey }] : []),
    ],
    layout: { ...baseLayout(look), xaxis: categoryAxis(across, look), yaxis: categoryAxis(up, look) },
  };
}
