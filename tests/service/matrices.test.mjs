import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { Lab, runProgram } from '../support/lab.mjs';

let lab;
let ada;
let bob;
before(async () => {
  lab = await Lab.start();
  ada = await lab.addUser('ada');
  bob = await lab.addUser('bob');
});
after(() => lab.close());

/** A different matrix for each `lifting`, with its last block column punctured. */
function table(lifting) {
  return `5 2 ${lifting}\n0 1 3 0 -1\n2 0 1 1 0\n1 1 1 1 0\n`;
}

function specFor(matrix) {
  return {
    link: { code: { type: 'ldpc', matrix } },
    sweep: { parameter: 'ebn0_db', values: [2] },
    stop: { max_frames: 128, block_errors: 10000 },
  };
}

async function statusOf(client, method, path, body) {
  return (await client.request(method, path, body)).status;
}

test('an upload is described, listed, and downloads as an alist with the same id', async () => {
  const reply = await ada.request('POST', '/matrices?name=%3Cb%3E%22mine%22', table(7));
  assert.equal(reply.status, 201);
  const { id, name, n, m, rank, k, sent_bits, format, shared, row_degrees, density } = reply.body;
  assert.deepEqual(
    { name, n, m, rank, k, sent_bits, format, shared },
    { name: '<b>"mine"', n: 35, m: 14, rank: 14, k: 21, sent_bits: 28, format: 'quasi_cyclic', shared: false },
  );
  assert.deepEqual(row_degrees, [
    { degree: 4, count: 7 },
    { degree: 5, count: 7 },
  ]);
  assert.equal(density.ones.flat().filter(Boolean).length, 63);
  assert.deepEqual(await ada.get(`/matrices/${id}`), reply.body);

  const again = await ada.post('/matrices', await ada.get(`/matrices/${id}/alist`));
  assert.deepEqual([again.id, again.name], [id, name]);
  assert.equal((await ada.get('/matrices')).matrices.filter((matrix) => matrix.id === id).length, 1);
});

test('a transposed alist is accepted with a warning, and a damaged one is refused with its line', async () => {
  const matrix = await ada.post('/matrices', '1 3\n3 1\n3\n1 1 1\n1 2 3\n1\n1\n1\n');
  assert.deepEqual([matrix.n, matrix.k, matrix.transposed], [3, 2, true]);
  assert.match(matrix.warnings[0], /transposed/);
  const refusal = await ada.request('POST', '/matrices', '3 1\n1 3\n1 1 1\n3\n1\n2\n');
  assert.equal(refusal.status, 422);
  assert.match(refusal.body.detail, /line 6/);
  assert.equal(await statusOf(ada, 'POST', '/matrices', ''), 422);
});

test('a matrix is private until it is shared, and only its owner changes it', async () => {
  const { id } = await ada.post('/matrices', table(8));
  const path = `/matrices/${id}`;
  const isListed = async () => (await bob.get('/matrices')).matrices.some((matrix) => matrix.id === id);
  assert.equal(await isListed(), false);
  assert.equal(await statusOf(bob, 'GET', path), 404);
  assert.equal(await statusOf(bob, 'GET', `${path}/alist`), 404);
  assert.equal(await statusOf(bob, 'GET', `${path}/packed`), 403);
  assert.equal(await statusOf(bob, 'DELETE', path), 404);
  await ada.post('/experiments/validate', specFor(id));
  await assert.rejects(bob.submit(specFor(id)), /There is no matrix/);

  assert.equal((await ada.call('PATCH', path, { shared: true, name: 'Ours' })).name, 'Ours');
  assert.equal(await isListed(), true);
  await bob.post('/experiments/validate', specFor(id));
  assert.equal(await statusOf(bob, 'PATCH', path, { name: 'Mine' }), 403);
  assert.equal(await statusOf(bob, 'DELETE', path), 403);

  await bob.post('/matrices?name=Mine', table(8));
  assert.equal((await ada.get(path)).name, 'Ours');
  await ada.call('DELETE', path);
  assert.equal((await bob.get(path)).name, 'Mine');
});

test('a deleted matrix is gone, unless an experiment still needs it', async () => {
  const [used, unused] = [await ada.post('/matrices', table(9)), await ada.post('/matrices', table(10))];
  const experiment = await ada.run(specFor(used.id));
  await ada.call('DELETE', `/matrices/${used.id}`);
  await ada.call('DELETE', `/matrices/${unused.id}`);
  assert.equal(await statusOf(ada, 'GET', `/matrices/${used.id}`), 404);
  assert.equal(await statusOf(lab.as(lab.workerToken), 'GET', `/matrices/${unused.id}/packed`), 404);

  await lab.stop();
  await lab.start();
  await ada.post(`/experiments/${experiment.id}/extend`, { stop: { max_frames: 256 } });
  assert.equal((await ada.wait(experiment.id)).curves[0].points[0].frames, 256);
});

test('a built-in name, its upload and its file give the same counts', async () => {
  const [name] = (await ada.get('/matrices')).builtin;
  assert.equal((await ada.get(`/matrices/${name}`)).k, 324);
  assert.equal(await statusOf(ada, 'DELETE', `/matrices/${name}`), 403);
  assert.equal(await statusOf(ada, 'GET', '/matrices/peg-1-2'), 404);
  const alist = await ada.get(`/matrices/${name}/alist`);
  const { id } = await ada.post('/matrices', alist);
  writeFileSync(join(lab.folder, 'code.alist'), alist);
  writeFileSync(join(lab.folder, 'spec.json'), JSON.stringify(specFor('code.alist')));
  const local = await runProgram('waterfall', ['run', join(lab.folder, 'spec.json'), '--format', 'json']);

  const experiments = [await ada.run(specFor(name)), await ada.run(specFor(id)), JSON.parse(local.stdout)];
  const [first, ...others] = experiments.map(({ curves }) => curves[0].points[0].mean_iterations);
  assert.ok(first > 2);
  assert.deepEqual(others, [first, first]);
});
