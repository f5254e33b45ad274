// Requests that are too large for one turn of the server's loop get the same replies as small ones.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { after, before, describe, test } from 'node:test';
import { storeExperiments } from '../bench/rows/load.mjs';
import { countsOf, Shell } from '../support/command.mjs';
import { curveOfPoints } from '../support/disk.mjs';
import { endlessSpec, Lab, smallSpec, until } from '../support/lab.mjs';
import { cleanReport, genuineGreeting } from '../support/workers.mjs';

const range = (length, item) => Array.from({ length }, (_, i) => item(i));
const padded = (body) => `${JSON.stringify(body)}${' '.repeat(100_000)}`;

/** Sends a whole request, and returns its socket without waiting for the reply. */
async function send({ lab, token }, method, path, body = '') {
  const [host, port] = lab.address.split(':');
  const socket = connect({ host, port }).on('error', () => {});
  const headers = `Host: ${lab.address}\r\nAuthorization: Bearer ${token}\r\nContent-Length: ${body.length}`;
  await new Promise((resolve) =>
    socket.write(`${method} /api/v1${path} HTTP/1.1\r\n${headers}\r\n\r\n${body}`, resolve),
  );
  return socket;
}

/** Fills the client's share of the lane for documents with minutes of work. Returns the function that ends it. */
async function occupyDocuments(t, client) {
  const grid = { 'code.matrix': range(100, (seed) => `peg-16200-3-6-${seed + 1}`) };
  const spec = JSON.stringify(smallSpec({ link: { code: { type: 'ldpc' } }, grid }));
  const sockets = await Promise.all(range(40, () => send(client, 'POST', '/experiments/validate', spec)));
  t.after(() => {
    for (const socket of sockets) socket.destroy();
  });
  await client.get('/me');
  return () => {
    assert.ok(
      sockets.some((socket) => socket.bytesRead === 0),
      'the slow requests are over',
    );
    for (const socket of sockets) socket.resetAndDestroy();
  };
}

describe('large bodies', () => {
  let lab, id;
  before(async () => {
    lab = await Lab.start({ workers: 0 });
    id = await lab.submit(smallSpec());
    await lab.post(`/experiments/${id}/pause`);
  });
  after(() => lab.close());

  test('are accepted and refused like small ones', async () => {
    const imported = await lab.post('/imports', 'snr_db,bler\n0,0.5\n1,0.1\n2,0.001\n');
    const curves = [{ import: imported.id }];
    const figure = await lab.post('/figures', { name: 'Figure', description: { curves } });
    const cases = [
      [200, 'POST', '/experiments/batch', { action: 'pause', ids: [id, 'a "b"\n'] }],
      [422, 'POST', '/experiments/batch', { action: 'stop', ids: [id] }],
      [422, 'PATCH', `/experiments/${id}`, { tags: ['a,b'] }],
      [400, 'PATCH', `/experiments/${id}`, { note: '' }],
      [404, 'PATCH', '/experiments/none', { note: '' }],
      [200, 'POST', '/answers', { curves, target: 0.01 }],
      [400, 'POST', '/answers', { curves: [{}], target: 0.01 }],
      [200, 'POST', '/envelopes', { curves }],
      [404, 'POST', '/envelopes', { curves: [{ experiment: 'none' }] }],
      [200, 'POST', '/exports?format=svg', { curves, name: 'A name', view: { greyscale: true } }],
      [400, 'POST', '/exports?format=gif', { curves }],
      [422, 'POST', '/exports', { curves, view: { grey: true } }],
      [200, 'PATCH', `/figures/${figure.id}`, { description: { curves, theory: [{ name: 'Limit', x: [0.1] }] } }],
      [404, 'POST', '/figures', { name: 'Figure', description: { experiment: 'none' } }],
      [400, 'POST', '/work/lease', { worker: 'none', report: {} }],
      [404, 'POST', '/work/lease', { worker: 'none' }],
      [204, 'POST', '/work/leave', { worker: 'none' }],
    ];
    const seen = ({ status, body, headers }) => [status, body, headers['content-type'], headers['content-disposition']];
    for (const [status, method, path, body] of cases) {
      const small = await lab.request(method, path, body);
      assert.equal(small.status, status, path);
      assert.deepEqual(seen(await lab.request(method, path, padded(body))), seen(small), path);
    }
    assert.equal((await lab.call('PATCH', `/experiments/${id}`, padded({ notes: 'Noted' }))).notes, 'Noted');
  });

  test('a large figure is stored whole, and exported as it was given', async () => {
    const values = range(3000, (i) => (i + 1) / 3001);
    const description = { experiment: id, theory: [{ name: 'Line', x: values, y: values }] };
    const figure = await lab.post('/figures', { name: 'Large', description });
    assert.deepEqual((await lab.get(`/figures/${figure.id}`)).description, description);
    const unsaved = await lab.post('/exports?format=json', { ...description, name: 'Large' });
    assert.deepEqual(await lab.get(`/figures/${figure.id}/export?format=json`), unsaved);
  });

  test('an import of many pieces is read whole, and only by those who may', async () => {
    const { warnings, tables, ...created } = await lab.post('/imports', curveOfPoints(5000));
    assert.deepEqual([Array.isArray(warnings), tables.length, created.curves[0].points.length], [true, 1, 5000]);
    assert.deepEqual(await lab.get(`/imports/${created.id}`), created);
    const other = await lab.post('/imports', curveOfPoints(4000));
    const both = await lab.post('/exports?format=json', { curves: [{ import: created.id }, { import: other.id }] });
    assert.deepEqual(
      both.curves.map(({ points }) => points.length),
      [5000, 4000],
    );
    assert.equal((await (await lab.addUser('ada')).request('GET', `/imports/${created.id}`)).status, 404);
  });

  test("a worker's large report is counted", async () => {
    const own = await lab.submit(endlessSpec());
    const { worker } = await lab.post('/work/join', await genuineGreeting());
    const { lease } = await lab.post('/work/lease', { worker, wait_seconds: 20 });
    assert.equal((await lab.post('/work/lease', padded({ worker, report: cleanReport(lease) }))).accepted, true);
    await lab.post('/work/leave', padded({ worker }));
    assert.equal((await lab.get(`/experiments/${own}`)).curves[0].points[0].frames, lease.bounds.at(-1));
    assert.deepEqual((await lab.get('/workers')).workers, []);
  });

  test("a worker's large message does not wait for users' slow specs", { timeout: 60_000 }, async (t) => {
    const release = await occupyDocuments(t, lab);
    const { worker } = await lab.post('/work/join', await genuineGreeting());
    await lab.post('/work/lease', padded({ worker }));
    await lab.post('/work/leave', padded({ worker }));
    release();
  });

  test('a reply of over 8 MiB arrives whole', async () => {
    const keys = Object.fromEntries(range(100, (i) => [`key${i}`, 0]));
    const name = 'n'.repeat(100_000);
    const reply = await lab.request('POST', '/exports', { experiment: id, view: { styles: { [name]: keys } } });
    assert.deepEqual(
      reply.body.errors.map(({ pointer }) => pointer),
      Object.keys(keys).map((key) => `/view/styles/${name}/${key}`),
    );
  });

  test('clients may leave, and the server may stop, while they are being read', async () => {
    const ones = range(10000, () => 1);
    const body = JSON.stringify({ experiment: id, theory: range(8, () => ({ name: 'Line', x: ones, y: ones })) });
    const sockets = await Promise.all(range(8, () => send(lab, 'POST', '/exports?format=svg', body)));
    for (const socket of sockets.splice(4)) socket.resetAndDestroy();
    await once(sockets[0], 'data');
    await lab.stop();
    for (const socket of sockets) socket.destroy();
    assert.doesNotMatch(lab.log, /: 500 /);
  });
});

test("all of a user's many experiments are stopped, even if the server is busy and the client leaves", async (t) => {
  const lab = await Lab.for(t, { workers: 0 });
  const first = await lab.submit(endlessSpec());
  await lab.stop();
  storeExperiments(lab, 5000);
  await lab.start();
  const anyIn = async (state) => (await lab.get(`/experiments?owner=admin&state=${state}`)).experiments.length > 0;
  const queue = async () => (await lab.get('/queue')).experiments;

  await lab.post('/users/admin/pause');
  assert.equal(await anyIn('queued'), false);
  assert.ok((await queue()).every(({ owner }) => owner !== 'admin'));

  const release = await occupyDocuments(t, lab);
  const socket = await send(lab, 'POST', '/users/admin/cancel');
  const { error } = await lab.wait(first, 'cancelled');
  socket.resetAndDestroy();
  assert.equal(error, 'it was cancelled by the administrator admin');
  await until(async () => !(await anyIn('paused')), 'the last cancellation', 60);
  release();

  // The other users have the even numbers, and their queue takes many steps to print.
  const entries = await until(async () => {
    const listed = await queue();
    return listed.length === 2500 && listed.map(({ entry }) => entry);
  }, "the other users' queue");
  assert.deepEqual(
    entries,
    range(2500, (i) => 2 * i + 2),
  );
});

test('requests that wait while their account is disabled start no work', async (t) => {
  const lab = await Lab.for(t, { workers: 0, args: ['--lease-timeout', 1] });
  const ada = await lab.addUser('ada');
  const [cancelled, paused] = [await ada.submit(endlessSpec()), await ada.submit(endlessSpec())];
  await ada.post(`/experiments/${cancelled}/cancel`);
  await ada.post(`/experiments/${paused}/pause`);
  const release = await occupyDocuments(t, ada);
  const replies = [
    ada.request('POST', '/experiments', endlessSpec()),
    ada.request('POST', `/experiments/${cancelled}/extend`, { stop: {} }),
    ada.request('GET', `/experiments/${paused}/frames`),
    ada.request('POST', '/experiments/batch', padded({ action: 'resume', ids: [paused] })),
  ];
  await ada.get('/me');
  await lab.call('PATCH', '/users/ada', { disabled: true });
  release();
  // One that the server has read only after the change gets 401.
  const statuses = (await Promise.all(replies)).map(({ status, body }) => body.results?.[0].status ?? status);
  assert.deepEqual(
    statuses.filter((status) => status !== 403 && status !== 401),
    [],
  );
  assert.deepEqual((await lab.get('/queue')).experiments, []);
});

test('a long list of workers has each once, and a list goes on past the rows of others', async (t) => {
  const lab = await Lab.for(t, { workers: 0 });
  const greeting = await genuineGreeting();
  const joined = [];
  while (joined.length < 600) joined.push((await lab.post('/work/join', { ...greeting, pid: joined.length })).worker);
  assert.deepEqual(
    (await lab.get('/workers')).workers.map(({ id }) => id),
    joined,
  );

  const halfClosed = (await send(lab, 'GET', '/workers')).end();
  assert.match(await text(halfClosed), new RegExp(`HTTP/1.1 200 .*${joined.at(-1)}`, 's'));

  const ada = await lab.addUser('ada');
  const [token, file] = [await ada.post('/tokens', { name: 'Own' }), await lab.post('/files?name=a&shared=true', 'a')];
  for (let i = 0; i < 110; i++)
    await Promise.all([lab.post('/tokens', { name: `${i}` }), lab.post('/files?name=b', `${i}`)]);
  const ids = async (kind) => (await ada.get(`/${kind}`))[kind].map(({ id }) => id);
  assert.deepEqual([await ids('tokens'), await ids('files')], [[token.id], [file.id]]);
});

test('a long spec runs as it does locally, and is renamed, extended and charged for to the byte', async (t) => {
  const [lab, shell] = [await Lab.for(t), new Shell(t)];
  const powers = range(64, (i) => 1 / (i + 3));
  const channel = { type: 'multipath', delays_samples: range(64, (i) => i), powers };
  const spec = {
    link: { code: { type: 'none', k: 64 }, waveform: { type: 'ofdm', subcarriers: 64, cyclic_prefix: 64 }, snr_db: 5 },
    curves: range(200, (i) => ({ label: `${i}`, link: { channel, snr_db: i / 20 } })),
    stop: { max_frames: 2 },
  };
  const { id, ...done } = await lab.run(spec);
  assert.ok(JSON.stringify(done.spec).length > 256 << 10);
  assert.deepEqual(countsOf(done), countsOf(await shell.json(['run', shell.write('long.json', spec)])));

  const used = async () => (await lab.get('/me')).storage_used_bytes;
  await lab.call('PATCH', `/experiments/${id}`, { name: 'a' });
  const usedBefore = await used();
  const renamed = await lab.call('PATCH', `/experiments/${id}`, { name: 'aü' });
  assert.deepEqual(renamed.spec, { ...done.spec, name: 'aü' });
  assert.equal(await used(), usedBefore + 2);

  assert.equal((await lab.post(`/experiments/${id}/extend`, { stop: { max_frames: 3 } })).spec.name, 'aü');
  assert.ok((await lab.wait(id)).curves.every(({ points }) => points[0].frames === 3));
});

test('a spec that would resolve to over 2 MiB is refused', async (t) => {
  const shell = new Shell(t);
  const parameters = { weights: range(130_000, () => '1e15') };
  const receiver = { type: 'plugin', file: shell.write('mine.py', 'def detect(**all): pass\n'), parameters };
  const text = JSON.stringify(smallSpec({ link: { code: { type: 'none', k: 20 }, receiver } }));
  const { stderr } = await shell.run(['run', shell.write('long.json', text.replaceAll('"1e15"', '1e15'))]);
  assert.match(stderr, /takes 2.1 MiB, and the limit is 2 MiB/);
});
