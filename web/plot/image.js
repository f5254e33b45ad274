/** @file A figure as SVG or PNG, set for print: black on white, in a paper's type and at a column's width. */

/** @import { Drawing, Plotly } from '../types.js' */
/** @import { Option } from '../ui/controls.js' */
/** @import { Scene } from './scene.js' */

import { h } from '../dom.js';
import { fileName } from '../format.js';
import { oneAtATime } from '../poll.js';
import { button, choice } from '../ui/controls.js';
import { openDialog } from '../ui/dialog.js';
import { download } from '../ui/download.js';
import { drawScene } from './scene.js';
import { PRINT, swatch } from './style.js';

const PIXELS_PER_INCH = 96;
const PNG_DOTS_PER_INCH = 600;
const LEGEND_ROW_PIXELS = 19;
const MOST_ENTRIES_INSIDE = 5;

/** @type {Option[]} */
const WIDTHS = [
  ['3.5', 'One column (3.5 in)'],
  ['5', 'Text width (5 in)'],
  ['7.16', 'Two columns (7.16 in)'],
];
/** @type {Record<string, object>} */
const LEGENDS = {
  'Bottom left': { x: 0.02, y: 0.03, xanchor: 'left', yanchor: 'bottom' },
  'Bottom right': { x: 0.98, y: 0.03, xanchor: 'right', yanchor: 'bottom' },
  'Top left': { x: 0.02, y: 0.97, xanchor: 'left', yanchor: 'top' },
  'Top right': { x: 0.98, y: 0.97, xanchor: 'right', yanchor: 'top' },
  Above: { x: 0, y: 1.02, xanchor: 'left', yanchor: 'bottom', orientation: 'h', borderwidth: 0, maxheight: 1 },
  None: {},
};

/**
 * @param {Drawing} drawing
 * @returns {string[]}
 */
function legendEntries({ data }) {
  const listed = data.filter((trace) => trace.type === 'scatter' && trace.showlegend !== false && trace.x.length > 0);
  return listed.map((trace) => trace.name);
}

/**
 * @param {Drawing} drawing
 * @param {{ inches: string, legend: string }} settings
 */
function page(drawing, { inches, legend }) {
  const entries = legendEntries(drawing);
  const width = Math.round(+inches * PIXELS_PER_INCH);
  const entryWidth = 50 + 5.5 * Math.max(0, ...entries.map((name) => name.length));
  const rows = legend === 'Above' ? Math.ceil(entries.length / Math.max(1, Math.floor((width - 60) / entryWidth))) : 0;
  const layout = {
    ...drawing.layout,
    showlegend: legend !== 'None' && entries.length > 0,
    legend: { bordercolor: '#888888', borderwidth: 0.5, font: { size: 11 }, ...LEGENDS[legend] },
  };
  const height = Math.round(90 + 0.55 * width) + rows * LEGEND_ROW_PIXELS;
  return { figure: { data: drawing.data, layout, config: { typesetMath: false } }, size: { width, height } };
}

/**
 * @param {Scene} scene
 * @param {string[]} labels changed in place
 * @param {() => void} onChange
 */
function labelInputs({ view }, labels, onChange) {
  const inputs = labels.map((label, index) => {
    const input = h('input', { value: label, 'aria-label': `Legend entry ${index + 1}` });
    input.addEventListener('input', () => {
      labels[index] = input.value;
      onChange();
    });
    return !view.hidden.includes(index) && h('div', { class: 'control' }, swatch(index), input);
  });
  return h('div', { class: 'columns picks' }, inputs);
}

/**
 * @param {Plotly} plotly
 * @param {Scene} scene
 * @param {string} name
 */
export function openImageDialog(plotly, scene, name) {
  const labels = scene.content.curves.map((curve) => curve.label);
  const draw = () => {
    const curves = scene.content.curves.map((curve, index) => ({ ...curve, label: labels[index] }));
    return drawScene({ ...scene, content: { ...scene.content, curves } }, PRINT);
  };
  const entries = legendEntries(draw()).length;
  const settings = { inches: '5', legend: scene.axes.log && entries <= MOST_ENTRIES_INSIDE ? 'Bottom left' : 'Above' };
  const preview = h('img', { alt: 'The figure as it will be saved' });

  /** @param {'svg' | 'png'} format */
  function render(format) {
    const { figure, size } = page(draw(), settings);
    const scale = format === 'png' ? PNG_DOTS_PER_INCH / PIXELS_PER_INCH : 1;
    return plotly.toImage(figure, { ...size, format, scale });
  }

  const show = oneAtATime(async () => preview.setAttribute('src', await render('svg')));
  /** @param {Partial<typeof settings>} changes */
  const change = (changes) => {
    Object.assign(settings, changes);
    show();
  };
  /** @param {'svg' | 'png'} format */
  const save = async (format) => download(fileName(name, format), await render(format));
  const places = Object.keys(LEGENDS).map((place) => /** @type {Option} */ ([place, place]));
  const tools = [
    choice('Width', WIDTHS, settings.inches, (inches) => change({ inches })),
    entries > 0 && choice('Legend', places, settings.legend, (legend) => change({ legend })),
  ];
  const savers = [button('Save PNG', () => save('png')), button('Save SVG', () => save('svg'), { class: 'primary' })];
  const dialog = openDialog('Figure for a paper', (close) => [
    h('div', { class: 'toolbar' }, tools),
    h('div', { class: 'preview' }, preview),
    entries > 0 && labelInputs(scene, labels, show),
    h('div', { class: 'actions' }, button('Close', close), savers),
  ]);
  dialog.classList.add('wide');
  return show();
}
