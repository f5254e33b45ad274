// The operations of schema/openapi.json, and a check of real replies against them.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import Ajv from 'ajv/dist/2020.js';

const document = JSON.parse(readFileSync(new URL('../../schema/openapi.json', import.meta.url), 'utf8'));
const ajv = new Ajv({ strict: false, allErrors: true }).addSchema(document, 'openapi');
const escaped = (key) => encodeURIComponent(key.replaceAll('~', '~0').replaceAll('/', '~1'));

/** Each has `method`, `path`, `name` (both together) and the fields of its OpenAPI operation. */
export const operations = Object.entries(document.paths).flatMap(([path, item]) =>
  Object.entries(item)
    .filter(([key]) => key !== 'parameters')
    .map(([key, operation]) => {
      const method = key.toUpperCase();
      return { ...operation, method, path, name: `${method} ${path}`, pointer: `/paths/${escaped(path)}/${key}` };
    }),
);

function assertValid(pointer, value, what) {
  const validate = ajv.getSchema(`openapi#${pointer}/schema`);
  assert.ok(validate(value), `${what}: ${JSON.stringify(validate.errors)} in ${JSON.stringify(value).slice(0, 2000)}`);
}

export function assertRequestConforms(operation, body) {
  if (operation.requestBody?.content['application/json']) {
    assertValid(`${operation.pointer}/requestBody/content/application~1json`, body, `the body of ${operation.name}`);
  }
}

export function assertReplyConforms(operation, { status, headers, bytes, body }) {
  const isListed = status in operation.responses;
  assert.ok(isListed || status >= 400, `${operation.name} does not list the status ${status}`);
  const pointer = isListed ? `${operation.pointer}/responses/${status}` : '/components/responses/Problem';
  const { content } = isListed ? operation.responses[status] : document.components.responses.Problem;
  if (!content) return assert.equal(bytes.length, 0);
  const type = headers['content-type'].split(';')[0];
  assert.ok(type in content, `${operation.name} does not list the type ${type}`);
  if (content[type].schema) assertValid(`${pointer}/content/${escaped(type)}`, body, `${operation.name} ${status}`);
  if (!isListed) assert.equal(body.status, status);
}
