/** @file How curves and axes look. Colours are Okabe and Ito's, which the colour-blind can tell apart. */

import { svg } from '../dom.js';
import { isDark } from '../theme.js';

/**
 * @typedef {object} Look
 * @property {string[]} colours
 * @property {string} ink
 * @property {string} frame
 * @property {string} grid
 * @property {string} minorGrid
 * @property {string} paper
 * @property {string} font
 * @property {number} fontSize
 * @property {number} markerSize
 */

/** @type {Look} */
const LIGHT = {
  colours: ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#333a45'],
  ink: '#1d2530',
  frame: '#aab2bd',
  grid: '#dfe3e8',
  minorGrid: '#f1f3f5',
  paper: '#ffffff',
  font: 'Inter, -apple-system, Segoe UI, Roboto, Helvetica, Arial, sans-serif',
  fontSize: 13,
  markerSize: 7.5,
};

/** @type {Look} */
const DARK = {
  ...LIGHT,
  colours: ['#56b4e9', '#f58238', '#1fc296', '#e292bf', '#f0e442', '#7f96ff', '#d5dae1'],
  ink: '#e3e7ec',
  frame: '#566170',
  grid: '#303845',
  minorGrid: '#20262f',
  paper: '#191e26',
};

/** @type {Look} */
export const PRINT = {
  ...LIGHT,
  ink: '#000000',
  frame: '#000000',
  grid: '#cccccc',
  minorGrid: '#ebebeb',
  font: 'Times New Roman, Times, serif',
  fontSize: 12,
  markerSize: 6,
};

export function screenLook() {
  return isDark() ? DARK : LIGHT;
}

/** Plotly's name and our outline of each marker. Seven colours and eight markers give 56 pairs before one repeats. */
const MARKERS = [
  ['circle', 'M4 0A4 4 0 1 1-4 0A4 4 0 1 1 4 0'],
  ['square', 'M-3.7-3.7H3.7V3.7H-3.7Z'],
  ['diamond', 'M0-5 5 0 0 5-5 0Z'],
  ['triangle-up', 'M0-5 5 3.5H-5Z'],
  ['cross', 'M-1.6-5H1.6V-1.6H5V1.6H1.6V5H-1.6V1.6H-5V-1.6H-1.6Z'],
  ['star', 'M0-5.5 1.3-1.7H5.3L2.1.7 3.3 4.5 0 2.2-3.3 4.5-2.1.7-5.3-1.7H-1.3Z'],
  ['x', 'M0-2.3 2.3-4.6 4.6-2.3 2.3 0 4.6 2.3 2.3 4.6 0 2.3-2.3 4.6-4.6 2.3-2.3 0-4.6-2.3-2.3-4.6Z'],
  ['pentagon', 'M0-4.7 4.5-1.4 2.8 3.8H-2.8L-4.5-1.4Z'],
];
const DASHES = ['none', '7px,3px', '9px,3px,2px,3px'];

/**
 * @param {number} index of the curve
 * @param {Look} look
 */
export function curveStyle(index, { colours }) {
  const [symbol, outline] = MARKERS[index % MARKERS.length];
  const dash = DASHES[Math.floor(index / colours.length) % DASHES.length];
  return { colour: colours[index % colours.length], symbol, outline, dash };
}

/**
 * A sample of a curve's line and marker.
 * @param {number} index
 */
export function swatch(index) {
  const { colour, outline, dash } = curveStyle(index, screenLook());
  return svg(
    'svg',
    { class: 'swatch', viewBox: '-14 -6 28 12', 'aria-hidden': 'true' },
    svg('path', { d: 'M-14 0H14', stroke: colour, 'stroke-width': 1.6, 'stroke-dasharray': dash }),
    svg('path', { d: outline, fill: colour }),
  );
}
