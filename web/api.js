/** @file Requests to the server. The login cookie authenticates them. */

/** @import { Fault, SchemaNode } from './types.js' */

import { inlineReferences } from './form/schema.js';

/** Sends `online` and `offline` as requests reach the server or not, and `signedout` when it refuses the cookie. */
export const connection = new EventTarget();

export class ApiError extends Error {
  /**
   * @param {number} status 0 if the server could not be reached
   * @param {{ detail?: string, errors?: Fault[] }} problem
   */
  constructor(status, { detail, errors = [] }) {
    const sentence = detail
      ?.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1))
      .replace(/[^.?]$/, '$&.');
    super(errors.map((fault) => fault.detail).join('\n') || sentence || `The server replied with status ${status}.`);
    this.status = status;
    this.faults = errors;
  }
}

/**
 * @param {unknown} error
 * @param {...number} statuses
 * @returns {error is ApiError}
 */
export function hasStatus(error, ...statuses) {
  return error instanceof ApiError && statuses.includes(error.status);
}

/**
 * A route from its segments, which may be any text, and its query, without the empty values.
 * @param {string[]} segments
 * @param {Record<string, string | number | null | undefined>} [query]
 */
export function route(segments, query = {}) {
  const given = Object.entries(query).filter(([, value]) => (value ?? '') !== '');
  const pairs = given.map(([key, value]) => `${key}=${encodeURIComponent(String(value))}`);
  return `/${segments.map(encodeURIComponent).join('/')}${pairs.length > 0 ? '?' : ''}${pairs.join('&')}`;
}

/**
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body] a file or a string is sent as it is, anything else as JSON
 * @param {Record<string, string>} [headers]
 */
export async function request(method, path, body, headers = {}) {
  const isFile = body instanceof Blob;
  const reply = await fetch(`api/v1${path}`, {
    method,
    cache: 'no-store',
    headers: { 'Content-Type': isFile ? 'application/octet-stream' : 'application/json', ...headers },
    body: isFile || typeof body === 'string' ? body : JSON.stringify(body),
  }).catch(() => null);
  connection.dispatchEvent(new Event(reply ? 'online' : 'offline'));
  if (!reply) throw new ApiError(0, { detail: 'The server cannot be reached.' });
  if (reply.ok || reply.status === 304) return reply;
  if (reply.status === 401 && path !== '/login') connection.dispatchEvent(new Event('signedout'));
  throw new ApiError(reply.status, await reply.json().catch(() => ({})));
}

/**
 * @param {string} method
 * @returns {(path: string, body?: unknown) => Promise<any>}
 */
function caller(method) {
  return async (path, body) => {
    const reply = await request(method, path, body);
    return reply.status === 204 ? null : reply.json();
  };
}

export const api = { get: caller('GET'), post: caller('POST'), patch: caller('PATCH'), delete: caller('DELETE') };

/**
 * Returns a function that fetches a document, or gives null if it has not changed since the last call.
 * @param {string} path
 * @returns {() => Promise<any>}
 */
export function changesOf(path) {
  let tag = '';
  return async () => {
    const reply = await request('GET', path, undefined, tag ? { 'If-None-Match': tag } : {});
    if (reply.status === 304) return null;
    const document = await reply.json();
    tag = reply.headers.get('ETag') ?? '';
    return document;
  };
}

/** @type {SchemaNode | undefined} */
let schema;

export async function experimentSchema() {
  schema ??= inlineReferences(await api.get('/schema/experiment'));
  return schema;
}
