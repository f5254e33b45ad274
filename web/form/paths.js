/** @file Places in a JSON document, as lists of keys. */

/** @typedef {(string | number)[]} Path */

/**
 * @param {unknown} value
 * @returns {value is Record<string, any>}
 */
export function isObject(value) {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/**
 * @param {any} root
 * @param {Path} path
 * @returns {any}
 */
export function valueAt(root, path) {
  return path.reduce(
    (value, key) => (typeof value === 'object' && value && Object.hasOwn(value, key) ? value[key] : undefined),
    root,
  );
}

/**
 * A copy with one value changed. Undefined removes it.
 * @param {any} root
 * @param {Path} path
 * @param {unknown} value
 * @returns {any}
 */
export function withValue(root, [key, ...rest], value) {
  const child = rest.length > 0 ? withValue(valueAt(root, [key]), rest, value) : value;
  if (typeof key === 'number') {
    const items = [root].flat();
    items.splice(key, 1, ...(child === undefined ? [] : [child]));
    return items;
  }
  const copy = { ...(isObject(root) && root), [key]: child };
  if (child === undefined) delete copy[key];
  return copy;
}

/**
 * The JSON pointer of RFC 6901.
 * @param {Path} path
 */
export function pointerOf(path) {
  return path.map((key) => `/${String(key).replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
}

/**
 * Every value that is not itself an object, by its dotted path.
 * @param {unknown} value
 * @param {string} [prefix]
 * @returns {[string, unknown][]}
 */
export function flatten(value, prefix = '') {
  if (!isObject(value)) return prefix ? [[prefix, value]] : [];
  return Object.entries(value).flatMap(([key, child]) => flatten(child, prefix ? `${prefix}.${key}` : key));
}

/**
 * A link under a curve's patch: a stage whose type changes is replaced whole, and null removes a key.
 * @param {any} base
 * @param {any} patch
 * @returns {any}
 */
export function patched(base, patch) {
  if (!isObject(patch)) return patch;
  const kept = isObject(base) && (patch.type === undefined || patch.type === base.type) ? base : {};
  const changes = Object.entries(patch).map(([key, value]) => [key, patched(valueAt(kept, [key]), value)]);
  return Object.fromEntries([...Object.entries(kept), ...changes].filter(([key]) => patch[key] !== null));
}
