// The counts do not depend on how many workers there are, on who is killed when, or on how the run was asked for.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Lab, until } from '../support/lab.mjs';
import { countsOf, framesOf, localWorkerPids, turboSpec } from '../support/workers.mjs';

/** Runs the spec, and deletes it so that nothing of it can be reused. */
async function freshCounts(lab, spec) {
  const experiment = await lab.run(spec);
  await lab.call('DELETE', `/experiments/${experiment.id}`);
  return countsOf(experiment);
}

function seededRandom(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (state >>> 8) % below;
  };
}

test('one worker, four with different instruction sets, and an extended run count alike', async (t) => {
  const lab = await Lab.for(t);
  const alone = await freshCounts(lab, turboSpec());
  assert.deepEqual(
    alone[0].map((point) => point.stop_reason),
    ['block_errors', 'block_errors', 'max_frames', 'min_bler'],
  );

  for (const simd of ['baseline', 'avx2', 'avx512']) lab.startWorker({ env: { WATERFALL_SIMD: simd } });
  await lab.waitForWorkers(4);
  assert.deepEqual(await freshCounts(lab, turboSpec()), alone);

  const { id } = await lab.run(turboSpec({ stop: { block_errors: 30, max_frames: 1001, min_bler: 0.2 } }));
  await lab.post(`/experiments/${id}/extend`, { stop: turboSpec().stop });
  assert.deepEqual(countsOf(await lab.wait(id)), alone);
});

const VICTIMS = {
  async local(lab, random) {
    const pids = await until(() => localWorkerPids(lab).length === 2 && localWorkerPids(lab), 'two local workers');
    process.kill(pids[random(2)], 'SIGKILL');
    await until(() => String(localWorkerPids(lab)) !== String(pids), 'the worker to end');
  },
  async remote(lab) {
    await lab.remoteWorkers.at(-1).stop('SIGKILL');
    lab.startWorker();
  },
  async server(lab) {
    await lab.stop('SIGKILL');
    await lab.start();
  },
};

test('60 random kills of workers and of the server leave the counts of an undisturbed run', async (t) => {
  const lab = await Lab.for(t, { workers: 2, args: ['--lease-timeout', 1] });
  lab.startWorker();
  const random = seededRandom(2024);
  const specOf = (seed) => turboSpec({ seed, stop: { block_errors: 1500, max_frames: 60001 } });
  const ids = [await lab.submit(specOf(0))];

  for (let kills = 0, seen = 0; kills < 60; ) {
    await sleep(random(40));
    // Waiting for progress now and then keeps a slow machine from making the kills look like a spec's fault.
    const mustGrow = kills % 4 === 0;
    const experiment = await lab.wait(ids.at(-1), (now) => !mustGrow || now.state === 'done' || framesOf(now) > seen);
    assert.ok(framesOf(experiment) >= seen, 'counts that were shown have been lost');
    seen = framesOf(experiment);
    if (experiment.state === 'done') {
      ids.push(await lab.submit(specOf(ids.length)));
      seen = 0;
    } else {
      await VICTIMS[['local', 'local', 'remote', 'server'][random(4)]](lab, random);
      kills++;
    }
  }

  const calm = await Lab.for(t);
  for (const [seed, id] of ids.entries()) {
    assert.deepEqual(countsOf(await lab.wait(id)), countsOf(await calm.run(specOf(seed))));
  }
});
