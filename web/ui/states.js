/** @file What stands in for content that is missing, on its way or refused; and passing messages. */

/** @import { Child } from '../dom.js' */

import { h } from '../dom.js';

const TOAST_MS = 6000;

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

export function loadingState() {
  return h('div', { class: 'state loading', 'aria-busy': 'true' }, h('span', { class: 'spinner' }), 'Loading…');
}

/**
 * @param {string} title
 * @param {...Child} advice
 */
export function emptyState(title, ...advice) {
  return h('div', { class: 'state' }, h('strong', {}, title), h('p', {}, ...advice));
}

/**
 * @param {unknown} error
 * @param {() => void} retry
 */
export function errorState(error, retry) {
  return h(
    'div',
    { class: 'state', role: 'alert' },
    h('strong', {}, 'This could not be shown'),
    h('p', {}, messageOf(error)),
    h('button', { type: 'button', onclick: () => retry() }, 'Try again'),
  );
}

/**
 * @param {'info' | 'warning' | 'danger'} tone
 * @param {...(Child | Child[])} content
 */
export function notice(tone, ...content) {
  return h('div', { class: `notice ${tone}`, role: tone === 'danger' && 'alert' }, ...content);
}

/**
 * @param {string} text
 * @param {'info' | 'danger'} [tone]
 */
export function toast(text, tone = 'info') {
  const element = h('div', { class: `toast ${tone}` }, text);
  document.getElementById('toasts')?.append(element);
  setTimeout(() => element.remove(), tone === 'danger' ? 2 * TOAST_MS : TOAST_MS);
}
