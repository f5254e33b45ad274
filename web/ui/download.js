/** @file Hands a file to the user. */

import { h } from '../dom.js';

const RELEASE_MS = 60000;

/**
 * @param {string} name
 * @param {Blob | string} content a blob, or a data URL
 */
export function download(name, content) {
  const href = typeof content === 'string' ? content : URL.createObjectURL(content);
  h('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), RELEASE_MS);
}
