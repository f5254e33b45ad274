// GET /experiments/ID/frames: a worker makes a point's frames again.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Shell } from '../support/command.mjs';
import { endlessSpec, Lab, smallSpec, until } from '../support/lab.mjs';
import {
  addResearcher,
  NEEDS_640_MIB,
  npyFile,
  pluginLab,
  submitDetector,
  upload,
} from '../support/server_plugins.mjs';
import { busyWorker, localWorkerPids, metric } from '../support/workers.mjs';

const SUMMARY = `
import json, sys, numpy, scipy.io
def summary(path):
    arrays = scipy.io.loadmat(path) if path.endswith('.mat') else numpy.load(path)
    wrong = arrays['bits'] != arrays['decided']
    return {'frames': arrays['frame'].ravel().tolist(), 'block_errors': int(wrong.any(1).sum()),
            'bit_errors': int(wrong.sum()), 'y': float(abs(arrays['y'].astype(complex)).sum().round(6))}
print(json.dumps([summary(path) for path in sys.argv[1:]]))
`;

/** Asks on a connection of its own, which `leave` closes. */
function askAndLeave(client, path) {
  const controller = new AbortController();
  const headers = { authorization: `Bearer ${client.token}` };
  fetch(`${client.lab.url}/api/v1${path}`, { headers, signal: controller.signal }).catch(() => {});
  return () => controller.abort();
}

function capturing(lab) {
  return until(async () => (await lab.get('/workers')).workers.find((worker) => worker.capturing), 'a capture');
}

test('the frames are those that the point counted, and those of `waterfall capture`', async (t) => {
  const lab = await Lab.for(t);
  const shell = await Shell.signedIn(t, lab);
  const spec = smallSpec({ seed: 7, curves: [{ label: 'a' }, { label: 'b', link: { modulation: 'qpsk' } }] });
  const { id, curves } = await lab.run(spec);
  const { frames, block_errors: blockErrors, bit_errors: bitErrors } = curves[1].points[2];
  const fetched = async (name, query) => {
    const reply = await lab.request('GET', `/experiments/${id}/frames?curve=1&point=2&${query}`);
    assert.equal(reply.status, 200, `${reply.bytes}`);
    return shell.write(name, reply.bytes);
  };
  const choice = ['--frames', 3, '--first', 5, '--failed', '--curve', 'b', '--x', 6];
  await shell.ok(['capture', shell.write('spec.json', spec), ...choice, '-o', 'local.npz']);
  await shell.ok(['frames', id, ...choice, '-o', 'remote.mat']);
  const files = [
    await fetched('all.npz', `frames=${frames}`),
    await fetched('failed.npz', 'frames=3&first=5&failed=true'),
  ];
  const [all, failed, local, remote] = JSON.parse(await shell.python(SUMMARY, ...files, 'local.npz', 'remote.mat'));
  assert.deepEqual([all.frames.length, all.block_errors, all.bit_errors], [frames, blockErrors, bitErrors]);
  assert.ok(failed.block_errors === 3 && failed.frames[0] >= 5);
  assert.deepEqual([local, remote], [failed, failed]);
  await shell.fails(['frames', id, '--curve', 'c', '-o', 'none.npz'], 3, /no curve "c"/);
});

test('a request for frames that cannot be made is refused with the cause', async (t) => {
  const lab = await Lab.for(t);
  const { id } = await lab.run(smallSpec());
  const formula = await lab.run(smallSpec({ method: { type: 'analytic' }, stop: undefined }));
  for (const [path, status, cause] of [
    [`${id}/frames?curve=1`, 422, /no curve 1/],
    [`${id}/frames?point=3`, 422, /no point 3/],
    [`${id}/frames?frames=0`, 400, /frames must be/],
    [`${id}/frames?format=csv`, 400, /npz or mat/],
    [`${id}/frames?frames=1000000`, 422, /limit of 64.0 MiB allows at most \d+ frames/],
    [`${formula.id}/frames`, 422, /formulas/],
  ]) {
    const reply = await lab.request('GET', `/experiments/${path}`);
    assert.equal(reply.status, status, path);
    assert.match(reply.body.detail, cause);
  }
  assert.equal(await metric(lab, 'leases_lost_total'), 0);
  const method = { type: 'threshold', target_bler: 0.1, precision_db: 0.5 };
  const threshold = await lab.run(smallSpec({ sweep: { parameter: 'code.k', values: [50] }, method }));
  await lab.get(`/experiments/${threshold.id}/frames`);
});

test('a capture is charged to who asks, takes turns, and ends when its client leaves', async (t) => {
  const lab = await Lab.for(t);
  const ada = await lab.addUser('ada');
  const id = await lab.submit(endlessSpec());
  await lab.call('PATCH', `/experiments/${id}`, { shared: true });
  await lab.post(`/experiments/${id}/pause`);
  const endless = `/experiments/${id}/frames?failed=true`;
  const leave = askAndLeave(ada, endless);
  assert.equal((await capturing(lab)).owner, 'ada');
  await lab.run(smallSpec());
  await ada.get(`/experiments/${id}/frames`);
  const [worker] = localWorkerPids(lab);
  leave();
  await until(async () => (await metric(lab, 'captures')) + (await metric(lab, 'workers_busy')) === 0);
  await lab.run(smallSpec({ seed: 2 }));
  assert.deepEqual(localWorkerPids(lab), [worker]);

  const { cpu_used_seconds: used } = await ada.get('/me');
  assert.ok(used > 0);
  await lab.call('PATCH', '/users/ada', { cpu_budget_seconds: used + 0.05 });
  for (const path of [endless, `/experiments/${id}/frames`]) {
    const { status, body } = await ada.request('GET', path);
    assert.equal(status, 403);
    assert.match(body.detail, /CPU budget/);
  }
});

test("an administrator who stops a user's work stops the requests for frames too", async (t) => {
  const lab = await pluginLab(t);
  const ada = await addResearcher(lab, 'ada');
  const id = await submitDetector(ada, 'time.sleep(3000)', {}, { timeout_seconds: 3600 });
  await ada.post(`/experiments/${id}/cancel`);
  for (const [path, stop] of [
    ['frames', () => lab.post('/users/ada/cancel')],
    ['inspection?view=average', () => lab.post('/users/ada/pause')],
    ['frames', () => lab.call('PATCH', '/users/ada', { may_run_plugins: false })],
    ['frames', () => lab.call('PATCH', '/users/ada', { disabled: true })],
  ]) {
    await lab.call('PATCH', '/users/ada', { may_run_plugins: true });
    const reply = ada.request('GET', `/experiments/${id}/${path}`);
    await capturing(lab);
    await stop();
    await until(async () => (await metric(lab, 'captures')) + (await metric(lab, 'workers_busy')) === 0, path, 30);
    assert.match((await reply).body.detail, /stopped by an administrator/);
  }
});

test('frames that a sick worker cannot make are made by another', async (t) => {
  const lab = await pluginLab(t, { workers: 0 });
  const id = await submitDetector(lab, NEEDS_640_MIB);
  await lab.post(`/experiments/${id}/cancel`);
  lab.startWorker({ args: ['--plugins'], env: { WATERFALL_PLUGIN_MEMORY: '256MiB' } });
  const [{ pid: sick }] = await lab.waitForWorkers(1);
  assert.match((await lab.request('GET', `/experiments/${id}/frames`)).body.detail, /memory/);
  lab.startWorker({ args: ['--plugins'] });
  await lab.waitForWorkers(2);
  await until(async () => {
    await Promise.all([0, 1].map((first) => lab.get(`/experiments/${id}/frames?first=${first}`)));
    return lab.log.includes(`(process ${sick}) failed a lease of a capture`);
  });
});

test('a user has only a few captures at once', async (t) => {
  const lab = await Lab.for(t, { workers: 0, args: ['--lease-timeout', 600] });
  const path = `/experiments/${await lab.submit(smallSpec())}/frames`;
  const [leave, ...others] = Array.from({ length: 8 }, () => askAndLeave(lab, path));
  await until(async () => (await metric(lab, 'captures')) === 8);
  assert.equal((await lab.request('GET', path)).status, 429);
  leave();
  await until(async () => (await metric(lab, 'captures')) === 7);
  await lab.stop();
  for (const other of others) other();
});

test("a capture goes before a lease that never ends, and a plug-in's failure is its reply", async (t) => {
  const lab = await pluginLab(t);
  const ada = await addResearcher(lab, 'ada');
  const failed = await submitDetector(ada, 'raise ValueError("no")');
  await ada.wait(failed, 'failed');
  const working = await ada.wait(await submitDetector(ada));
  await submitDetector(lab, 'time.sleep(3000)', {}, { timeout_seconds: 3600 });
  await busyWorker(lab);
  assert.equal((await ada.request('GET', `/experiments/${working.id}/frames`)).status, 200);
  const { status, body } = await ada.request('GET', `/experiments/${failed}/frames`);
  assert.deepEqual([status, body.detail], [422, 'mine.py, line 4: ValueError: no']);
});

test("a shared experiment's frames do not give away a recording that its owner has deleted", async (t) => {
  const lab = await Lab.for(t);
  const ada = await lab.addUser('ada');
  const file = await upload(ada, 'street.npy', npyFile([2, 1, 1, 1, 1], [1, 2]));
  const { id } = await ada.run(smallSpec({ link: { ...smallSpec().link, channel: { type: 'recorded', file } } }));
  await ada.call('PATCH', `/experiments/${id}`, { shared: true });
  const status = async (client) => (await client.request('GET', `/experiments/${id}/frames`)).status;
  assert.equal(await status(lab), 200);
  await ada.call('DELETE', `/files/${file}`);
  assert.deepEqual([await status(ada), await status(lab)], [200, 403]);
});
