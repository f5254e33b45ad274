/** @file Loads plotly when a page first needs it, and keeps users' text from being read as its markup. */

/** @import { Plotly } from '../types.js' */

import { h } from '../dom.js';

/** @type {Promise<Plotly> | undefined} */
let loading;

/** @returns {Promise<Plotly>} */
export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const onerror = () => {
      loading = undefined;
      reject(new Error('The plotting library could not be loaded from the server.'));
    };
    document.head.append(h('script', { src: 'vendor/plotly.js', onload: () => resolve(window.Plotly), onerror }));
  });
  return loading;
}

/**
 * Plotly reads tags and entities in every text. Its SVG export decodes entities a second time, so a zero-width space
 * breaks up whatever looks like one.
 * @param {string} text
 */
export function plain(text) {
  return text
    .replace(/&(?=[^;\s]*;)/g, '&\u200b')
    .replaceAll('&', '&amp;')
    .replaceAll('<', '&lt;')
    .replaceAll('>', '&gt;');
}
