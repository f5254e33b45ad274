// No request within the limits may hold the server's loop for long: the largest bodies, replies and lists of each route.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { endlessSpec, smallSpec, until } from '../../support/lab.mjs';
import { genuineGreeting } from '../../support/workers.mjs';
import { discard, finished, LIMIT_MS, watching, withServer } from '../loop_probe.mjs';
import { storeExperiments } from './load.mjs';

const MIB = 2 ** 20;
const range = (length, item) => Array.from({ length }, (_, i) => item(i));

// What takes longest to parse, to print and to check, in so many bytes.
const zeros = (bytes) => range(Math.floor(bytes / 2) - 1000, () => 0);
const fractions = (bytes) => range(Math.floor(bytes / 21), (i) => (i + 1) / 99991);
const unknownKeys = (count, length) =>
  Object.fromEntries(range(count, (i) => [i.toString(36).padStart(length, 'k'), 0]));

/** Sends a request, which must get `status`, and returns the reply's body. */
async function expect(status, client, method, path, body) {
  const reply = await client.request(method, path, body);
  if (reply.status === status) return reply.body;
  throw new Error(`${method} ${path} gave ${reply.status}: ${reply.bytes.subarray(0, 500)}`);
}

async function refusedBodies(lab, time) {
  const id = await lab.submit(smallSpec());
  const routes = [
    'experiments/batch',
    'answers',
    'envelopes',
    'limits',
    'exports',
    'figures',
    'work/lease',
    'work/leave',
  ];
  const toAll = (bodyOf) => async () => {
    await expect(400, lab, 'PATCH', `/experiments/${id}`, bodyOf(MIB));
    for (const route of routes)
      await expect(400, lab, 'POST', `/${route}`, bodyOf(route === 'figures' ? MIB / 2 : MIB));
  };
  await time(
    'refused bodies: 1 MiB of numbers',
    toAll((bytes) => ({ other: zeros(bytes) })),
  );
  await time(
    '  100,000 keys',
    toAll((bytes) => unknownKeys(bytes / 10, 4)),
  );
  await time(
    '  1,000 long keys',
    toAll((bytes) => unknownKeys(1000, bytes / 1024 - 8)),
  );
  await time(
    '  1,000 keys in 8 KiB',
    toAll(() => unknownKeys(1000, 3)),
  );
  await time('  a figure with 600 errors in 2 KiB', () =>
    expect(422, lab, 'POST', '/exports', { experiment: id, theory: range(300, () => ({})) }),
  );
  await time('  a spec with 1,000 errors', () => {
    const curves = range(200, (i) => ({ label: `${i}`, link: unknownKeys(5, 1000) }));
    return expect(422, lab, 'POST', '/experiments', smallSpec({ curves }));
  });
  await time('  frames that nobody waits for', () =>
    expect(404, lab, 'POST', '/work/frames/none', Buffer.alloc(66 * MIB)),
  );
  await time('  a bundle of 256 MiB', () => expect(422, lab, 'POST', '/bundles', Buffer.alloc(256 * MIB)));
}

async function labels(lab, time) {
  const ids = [];
  while (ids.length < 200) ids.push(await lab.submit(smallSpec({ name: 'ü'.repeat(200) })));
  const tags = range(20, (i) => `${i}`.padEnd(40, 'ü'));
  const batch = (body) => lab.post('/experiments/batch', { ids, ...body });
  await time('200 experiments: tag', () => batch({ action: 'tag', tags }));
  await time('  list', () => lab.get('/experiments?limit=200'));
  await time('  compare', () => lab.post('/exports', { curves: ids.map((experiment) => ({ experiment })) }));
  const relabel = (notes) => lab.call('PATCH', `/experiments/${ids[0]}`, { tags, notes });
  await time('  notes that fold to 18 times their length', () => relabel('\ufdfa'.repeat(10000)));
  await time('  notes of accents alone', () => relabel('\u0301'.repeat(5000) + '\u0323'.repeat(5000)));
  await time('  a search for 3,000 words', async () => {
    const words = range(3000, (i) => i.toString(36));
    await relabel(words.join(' ').slice(0, 10000));
    await lab.get(`/experiments?search=${words.join('+')}`);
  });
  await time('  delete', () => batch({ action: 'delete' }));
  await time('  an id of 1 MiB', () => batch({ action: 'pause', ids: ['\n'.repeat(MIB / 2 - 100)] }));
}

async function importedCurves(lab, time) {
  const names = range(200, (i) => `bler ${i} ${'x'.repeat(300)}`);
  const rows = range(50, (row) => `${row / 7},${names.map((_, i) => 1 / (row * row + i + 3))}\n`);
  const file = `snr_db,${names}\n${rows.join('')}`;
  const { id } = await time('an import of 200 curves: create', () => lab.post('/imports?metric=bler', file));
  await time('  get', () => lab.get(`/imports/${id}`));
  const curves = range(200, (curve) => ({ import: id, curve, label: '\n'.repeat(2500) }));
  await time('  answers, with long labels', () => lab.post('/answers', { curves, target: 0.01 }));
  return id;
}

async function figures(lab, time, imported) {
  const lines = (values, count) => range(count, (i) => ({ name: `${i}`, x: values, y: values }));
  for (const [kind, theory] of [
    [
      '240,000 numbers',
      lines(
        range(10000, () => 1),
        12,
      ),
    ],
    ['24,000 fractions', lines(fractions(21 * 6000), 2)],
  ]) {
    const figure = { name: 'Theory', description: { curves: [{ import: imported }], theory } };
    const { id } = await time(`a figure of ${kind}: save`, () => lab.post('/figures', figure));
    await time('  change, get, list', async () => {
      await lab.call('PATCH', `/figures/${id}`, figure);
      await lab.get(`/figures/${id}`);
      await lab.get('/figures');
    });
    await time('  export', () => discard(lab, `/figures/${id}/export?format=svg`));
    await time('  export unsaved', () => lab.post('/exports?format=svg', figure.description));
    await time('  delete', () => lab.call('DELETE', `/figures/${id}`));
  }
}

async function results(lab, time) {
  const link = { code: { type: 'none', k: 20 } };
  const spec = {
    link,
    sweep: { parameter: 'snr_db', from: 0, to: 4.9, step: 0.1 },
    grid: { 'code.k': range(200, (i) => i + 10) },
    stop: { max_frames: 1 },
  };
  await time('200 curves of 50 points: validate, outline', async () => {
    await lab.post('/experiments/validate', spec);
    await lab.post('/experiments/outline', spec);
  });
  await time('  evaluate', () => lab.post('/experiments/evaluate', { ...spec, method: { type: 'analytic' } }));
  const experiment = await finished(lab, await lab.submit(spec));
  const path = `/experiments/${experiment.id}`;
  await time('  export in every format', async () => {
    for (const format of ['csv', 'json', 'mat', 'tex', 'svg', 'pdf', 'drawing'])
      await discard(lab, `${path}/export?format=${format}`);
  });
  await time('  answers', () => lab.get(`${path}/answers?target=0.5`));
  await time('  envelope', () => lab.get(`${path}/envelope`));
  await time('  methods', () => lab.get(`${path}/methods`));
  await time('  limits', () => lab.post('/limits', { links: range(200, () => ({ ...link, snr_db: 0 })) }));
  await time('  reproduction', () => lab.post(`${path}/reproduction`, experiment));
  const bundle = await time('  bundle', () => lab.request('GET', `${path}/export?format=bundle`));
  await time('  open the bundle', () => lab.post('/bundles', bundle.bytes));
  await time('  inspection', () => lab.get(`${path}/inspection`));
  const long = await lab.run(smallSpec({ link: { code: { type: 'none', k: 10000 } }, stop: { max_frames: 1 } }));
  await time('100 long frames', () => discard(lab, `/experiments/${long.id}/frames?frames=100`));
}

const withPlugin = (file, more) => ({ receiver: { type: 'plugin', file, ...more } });

async function uploads(lab, time) {
  const upload = async (name, content) => (await lab.post(`/files?name=${name}`, content)).id;
  const plugin = await upload('detector.py', 'def detect(y, h, noise_variance, prior, link, **parameters): pass\n');
  const content = randomBytes(128 * MIB);
  const large = await time('a file of 128 MiB: upload', () => upload('weights.bin', content));
  await time('  download', () => discard(lab, `/files/${large}/content`));
  const id = await time('  name in a spec', () =>
    lab.submit(smallSpec({ link: { ...smallSpec().link, ...withPlugin(plugin, { files: [large] }) } })),
  );
  await time('  bundle', () => discard(lab, `/experiments/${id}/export?format=bundle`));
  await time('  delete', async () => {
    await lab.call('DELETE', `/experiments/${id}`);
    await lab.call('DELETE', `/files/${large}`);
  });

  const curves = [];
  while (curves.length < 199) {
    const files = await Promise.all(range(5, (i) => upload(`${i}.bin`, `${curves.length}`)));
    curves.push({ label: `${curves.length}`, link: withPlugin(plugin, { files }) });
  }
  const user = await time('an experiment with 996 files: submit', () => lab.submit(smallSpec({ curves })));
  await time('  get', () => lab.get(`/experiments/${user}`));
  await time('  share', () => lab.call('PATCH', `/experiments/${user}`, { shared: true }));
  const other = await lab.addUser('other');
  await time('  list the files as another user', () => other.get('/files'));
  await time('  delete', () => lab.call('DELETE', `/experiments/${user}`));
  return plugin;
}

async function largeLeases(lab, time, greeting, plugin) {
  const { worker } = await lab.post('/work/join', { ...greeting, plugins: true });
  for (const [kind, weights] of [
    ['390,000 numbers', zeros(780000)],
    ['50,000 fractions', fractions(MIB - 1000)],
  ]) {
    const link = { ...smallSpec().link, ...withPlugin(plugin, { parameters: { weights } }) };
    const id = await time(`a link of ${kind}: submit`, () => lab.submit(endlessSpec({ link })));
    const { lease } = await time('  lease', () => lab.post('/work/lease', { worker, wait_seconds: 10 }));
    const report = { lease: lease.id + 1, cpu_seconds: 1, run_seconds: 1, results: [{ weights }] };
    await time('  a late report as large', () => lab.post('/work/lease', { worker, report }));
    await lab.post(`/experiments/${id}/pause`);
    await time('  lease its frames', async () => {
      const frames = expect(422, lab, 'GET', `/experiments/${id}/frames`);
      const { lease } = await lab.post('/work/lease', { worker, wait_seconds: 20 });
      await lab.post('/work/lease', { worker, report: { ...report, lease: lease.id, results: [], failure: 'none' } });
      await frames;
    });
    await time('  delete', () => lab.call('DELETE', `/experiments/${id}`));
  }
}

async function parkedWorkers(lab, time, greeting, plugin) {
  const weights = fractions(MIB - 10000);
  const link = { ...smallSpec().link, ...withPlugin(plugin, { parameters: { weights } }) };
  const id = await lab.submit(endlessSpec({ link, sweep: { parameter: 'snr_db', values: range(100, (i) => i) } }));
  await lab.post(`/experiments/${id}/pause`);
  const workers = [];
  for (let pid = 1; pid <= 100; pid++)
    workers.push((await lab.post('/work/join', { ...greeting, pid, plugins: true })).worker);
  const leases = workers.map((worker) => lab.post('/work/lease', { worker, wait_seconds: 20 }));
  await time('100 waiting workers get a link of 1 MiB', () =>
    Promise.all([...leases, lab.post(`/experiments/${id}/resume`)]),
  );
}

function runSql(lab, input) {
  const script = 'import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.stdin.read())';
  execFileSync('python3', ['-c', script, join(lab.data, 'waterfall.db')], { input });
}

const numbers = (count) =>
  `WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${count})`;

async function longLists(report, lab) {
  await lab.submit(endlessSpec());
  await lab.stop();
  storeExperiments(lab, 100_000);
  runSql(
    lab,
    `${numbers(5000)} INSERT INTO users SELECT 'user' || n, 'member', '', 0, 0, 0 FROM numbers;
     ${numbers(50000)} INSERT INTO tokens SELECT n, randomblob(32), 'user1', 'api', n, NULL, 0, NULL, NULL FROM numbers;
     ${numbers(5000)} INSERT INTO invitations SELECT n, n, randomblob(32), n, 'member', 0, 'admin', 0, 1e10 FROM numbers;`,
  );
  await lab.start();
  await watching(report, lab, async (time) => {
    // It asks seldom, since reading so long a reply would keep the probe from a core.
    const isFull = async () => (await sleep(1000).then(() => lab.get('/queue'))).experiments.length >= 21 * 128;
    await time('100,000 queued experiments of 21 users: take them up', () => until(isFull, 'the queue to fill'));
    await time('  queue', () => lab.get('/queue'));
    await time('  metrics', () => lab.get('/metrics'));
    const member = await lab.addUser('member');
    await time('5,000 users', () => lab.get('/users'));
    await time('5,000 invitations', () => lab.get('/invitations'));
    await time('50,000 tokens', () => lab.get('/tokens'));
    await time("  a member's", () => member.get('/tokens'));
    await time("a user's 50,000 experiments: pause", () => lab.post('/users/admin/pause'));
    await time('  cancel', () => lab.post('/users/admin/cancel'));
    await time('disable a user', () => lab.call('PATCH', '/users/user2', { disabled: true }));
  });
}

/** As many as the server has connections by default. They have one name, so each action concerns them all. */
async function manyWorkers(lab, time, greeting) {
  for (let pid = 0; pid < 2048; pid++) await lab.post('/work/join', { ...greeting, name: 'node', pid });
  await time('2,048 workers: list', () => lab.get('/workers'));
  await time('  set aside', () => lab.post('/workers/node/set-aside'));
  await time('  suppliers', () => lab.get('/suppliers'));
  await time('  readmit', () => lab.post('/workers/node/readmit'));
  await time('  metrics', () => lab.get('/metrics'));
}

async function fixedDocuments(lab) {
  for (const path of ['standard-tests', 'examples', 'schema/experiment', 'schema/openapi', 'matrices'])
    await lab.get(`/${path}`);
  await lab.call('GET', '/vendor/plotly.js', undefined, { prefix: '' });
}

export async function checks(report) {
  report.heading(`No route holds the loop over ${LIMIT_MS} ms`);
  const greeting = await genuineGreeting();
  const watched = (workers, steps) => withServer(workers, (lab) => watching(report, lab, (time) => steps(lab, time)));
  await watched(0, async (lab, time) => {
    await time('schemas, examples and the largest script', () => fixedDocuments(lab));
    await refusedBodies(lab, time);
    await labels(lab, time);
    await figures(lab, time, await importedCurves(lab, time));
  });
  await watched(1, results);
  await watched(0, async (lab, time) => {
    const plugin = await uploads(lab, time);
    await largeLeases(lab, time, greeting, plugin);
    await parkedWorkers(lab, time, greeting, plugin);
  });
  await watched(0, (lab, time) => manyWorkers(lab, time, greeting));
  await withServer(0, (lab) => longLists(report, lab));
}
