/** @file A spec as text for the JSON editor. */

import { isObject } from './paths.js';

const LINE_WIDTH = 56;

/**
 * @param {unknown} value
 * @returns {string}
 */
function oneLine(value) {
  if (Array.isArray(value)) return `[${value.map(oneLine).join(', ')}]`;
  if (!isObject(value)) return JSON.stringify(value);
  const members = membersOf(value).map(([key, child]) => `${JSON.stringify(key)}: ${oneLine(child)}`);
  return `{${members.join(', ')}}`;
}

/** @param {object} value */
function membersOf(value) {
  return Object.entries(value).filter(([, child]) => child !== undefined);
}

/**
 * JSON as people write it: whatever is short stays on one line.
 * @param {any} value
 * @param {string} [indent]
 * @param {number} [taken] columns of the line that are already used
 * @returns {string}
 */
export function specText(value, indent = '', taken = LINE_WIDTH) {
  const line = oneLine(value);
  const isList = Array.isArray(value);
  const divisible = isList ? value.some((item) => typeof item === 'object') : isObject(value);
  if (!divisible || taken + line.length <= LINE_WIDTH) return line;
  const inner = `${indent}  `;
  const members = membersOf(value).map(([key, child]) => {
    const start = isList ? inner : `${inner}${JSON.stringify(key)}: `;
    return start + specText(child, inner, start.length);
  });
  return `${isList ? '[' : '{'}\n${members.join(',\n')}\n${indent}${isList ? ']' : '}'}`;
}

/**
 * The spec in a text, or null if the text is not a JSON object.
 * @param {string} text
 */
export function parseSpec(text) {
  try {
    const spec = JSON.parse(text.replace(/^\uFEFF/, ''));
    return isObject(spec) ? spec : null;
  } catch {
    return null;
  }
}

/**
 * The text of a file in UTF-8, or in UTF-16 with or without a byte order mark. A code page cannot be told from another,
 * so it is refused.
 * @param {Blob} file
 */
export async function fileText(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    const line = new TextDecoder().decode(bytes).split('\uFFFD')[0].split('\n').length;
    throw new Error(`Line ${line} of this file is not UTF-8. Save the file as UTF-8, and open it again.`);
  }
}
