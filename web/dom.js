/** @file Builds elements. Strings only ever become text nodes, so users' text cannot become markup. */

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * Replaces an element's children. False, null and undefined are left out.
 * @param {Element} parent
 * @param {...(Child | Child[])} children
 */
export function fill(parent, ...children) {
  const present = children.flat().filter((child) => child !== false && child !== null && child !== undefined);
  parent.replaceChildren(...present.map((child) => (typeof child === 'number' ? String(child) : child)));
}

/**
 * @param {Element} element
 * @param {Attributes} attributes
 */
function assign(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.replace(/^on/, ''), value);
    else if (value === true) element.setAttribute(name, '');
    else if (value !== false && value !== null && value !== undefined) element.setAttribute(name, String(value));
  }
}

/**
 * An HTML element. A function among the attributes, such as `onclick`, is added as a listener.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {...(Child | Child[])} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  assign(element, attributes);
  fill(element, ...children);
  return element;
}

/**
 * An SVG element.
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  assign(element, attributes);
  fill(element, ...children);
  return element;
}

/**
 * Makes `old` like `next`, and replaces as little as it can. A control is replaced whole, with its listeners.
 * @param {Element} old
 * @param {Element} next
 */
function patchChildren(old, next) {
  const wanted = [...next.childNodes];
  if (old.childNodes.length !== wanted.length) {
    old.replaceChildren(...wanted);
    return;
  }
  for (const [index, child] of [...old.childNodes].entries()) {
    const other = wanted[index];
    if (child.isEqualNode(other)) continue;
    const isContainer = child instanceof Element && !child.matches('a, button, input, select');
    if (isContainer && other instanceof Element && child.cloneNode().isEqualNode(other.cloneNode())) {
      patchChildren(child, other);
    } else child.replaceWith(other);
  }
}

/**
 * Like `fill`, for parts that are drawn again while the user works in them. What has not changed stays, so a click
 * that spans an update is not lost, and the keyboard focus returns to the control with the same `data-key`.
 * A control that stays keeps its old listeners: they must not hold on to what an update changes.
 * @param {Element} parent
 * @param {...(Child | Child[])} children
 */
export function refresh(parent, ...children) {
  keepingFocus(parent, () => patchChildren(parent, h('div', {}, ...children)));
}

/**
 * @param {Element} parent
 * @param {() => void} redraw
 */
export function keepingFocus(parent, redraw) {
  const key = parent.contains(document.activeElement) && document.activeElement?.getAttribute('data-key');
  redraw();
  const control = key && parent.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (control instanceof HTMLElement) control.focus({ preventScroll: true });
}
