/** @file Buttons, choices and fields. */

/** @import { Attributes, Child } from '../dom.js' */

import { h } from '../dom.js';
import { messageOf, toast } from './states.js';

/** @typedef {[value: string, label: string]} Option */

/**
 * Runs a control's action, unless its last one is still under way, and shows the error if it fails.
 * @param {HTMLElement} control
 * @param {() => unknown} action
 */
async function perform(control, action) {
  if (control.hasAttribute('aria-busy')) return;
  control.setAttribute('aria-busy', 'true');
  try {
    await action();
  } catch (error) {
    toast(messageOf(error), 'danger');
  } finally {
    control.removeAttribute('aria-busy');
  }
}

/**
 * @param {string} label
 * @param {() => unknown} action
 * @param {Attributes} [attributes]
 */
export function button(label, action, attributes = {}) {
  const element = h('button', { type: 'button', 'data-key': label, ...attributes }, label);
  element.addEventListener('click', () => perform(element, action));
  return element;
}

/**
 * A button that asks for a file.
 * @param {string} label
 * @param {(file: File) => unknown} action
 * @param {Attributes} [attributes]
 */
export function fileButton(label, action, attributes = {}) {
  const input = h('input', { type: 'file', hidden: true });
  const opener = button(label, () => input.click(), attributes);
  input.addEventListener('change', async () => {
    const file = input.files?.[0];
    if (file) await perform(opener, () => action(file));
    input.value = '';
  });
  return h('span', {}, opener, input);
}

/**
 * @param {Option[]} options
 * @param {string} chosen
 * @param {(value: string) => unknown} [onChange]
 * @param {Attributes} [attributes]
 */
export function select(options, chosen, onChange, attributes = {}) {
  const items = options.map(([value, label]) => h('option', { value, selected: value === chosen }, label));
  const element = h('select', attributes, items);
  element.addEventListener('change', () => onChange?.(element.value));
  return element;
}

/**
 * A select with its label before it, for a toolbar.
 * @param {string} label
 * @param {Option[]} options
 * @param {string} chosen
 * @param {(value: string) => unknown} onChange
 */
export function choice(label, options, chosen, onChange) {
  const control = select(options, chosen, onChange, { 'data-key': label, 'aria-label': label });
  return h('label', { class: 'inline' }, label, control);
}

/**
 * A few options side by side.
 * @param {string} label
 * @param {Option[]} options
 * @param {string} chosen
 * @param {(value: string) => unknown} onChange
 */
export function segments(label, options, chosen, onChange) {
  const buttons = options.map(([value, text]) =>
    button(text, () => onChange(value), { 'aria-pressed': String(value === chosen) }),
  );
  return h('div', { class: 'segments', role: 'group', 'aria-label': label }, buttons);
}

/**
 * @param {string} label
 * @param {boolean} checked
 * @param {(checked: boolean) => unknown} onChange
 */
export function checkbox(label, checked, onChange) {
  const input = h('input', { type: 'checkbox', checked, 'data-key': label });
  input.addEventListener('change', () => onChange(input.checked));
  return h('label', { class: 'inline' }, input, label);
}

/**
 * A control under its label.
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} [help]
 */
export function field(label, control, help) {
  control.setAttribute('aria-label', label);
  return h('label', { class: 'field' }, h('span', {}, label), control, help && h('small', {}, help));
}

/**
 * A list of buttons and links that opens under its label.
 * @param {string} label
 * @param {...(Child | Child[])} items
 */
export function menu(label, ...items) {
  const summary = h('summary', { class: 'button', 'data-key': label }, h('span', {}, label));
  const close = () => {
    element.open = false;
    summary.focus();
  };
  const list = h('div', { class: 'menu-items' }, ...items);
  const element = h('details', { class: 'menu' }, summary, list);
  list.addEventListener('click', close, { capture: true });
  element.addEventListener('keydown', (event) => event.key === 'Escape' && close());
  element.addEventListener('focusout', ({ relatedTarget }) => {
    const inside = relatedTarget instanceof Node ? element.contains(relatedTarget) : list.matches(':hover');
    if (!inside) element.open = false;
  });
  return element;
}
