/** @file Plotly's layout: the frame, the axes and the type. */

/** @import { Look } from './style.js' */

import { plain } from './plotly.js';

/**
 * @param {string} title
 * @param {Look} look
 */
export function axisLayout(title, look) {
  return {
    title: {
      text: plain(title).replace('Eb/N0', 'E<sub>b</sub>/N<sub>0</sub>'),
      standoff: 8,
      font: { size: look.fontSize + 1 },
    },
    automargin: true,
    showline: true,
    mirror: true,
    zeroline: false,
    ticks: 'inside',
    ticklen: 4,
    ticklabelstandoff: 4,
    linecolor: look.frame,
    tickcolor: look.frame,
    gridcolor: look.grid,
    exponentformat: 'power',
  };
}

/** @param {Look} look */
export function baseLayout(look) {
  const font = { family: look.font, size: look.fontSize, color: look.ink };
  return {
    font,
    paper_bgcolor: look.paper,
    plot_bgcolor: look.paper,
    margin: { l: 8, r: 12, t: 10, b: 8 },
    showlegend: false,
    hovermode: 'closest',
    hoverlabel: { bgcolor: look.paper, bordercolor: look.frame, font, align: 'left' },
  };
}
