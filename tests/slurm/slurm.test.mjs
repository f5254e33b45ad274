// The server against a real Slurm.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { makeCertificate } from '../support/certificate.mjs';
import { endlessSpec, Lab, smallSpec, until } from '../support/lab.mjs';
import { Cluster } from './cluster.mjs';

test('Slurm', async (suite) => {
  const cluster = new Cluster();
  suite.after(() => cluster.stop());
  await cluster.start();

  const startLab = (t, partition, { args = [], ...options } = {}) =>
    Lab.for(t, {
      workers: 0,
      env: cluster.env,
      args: ['--slurm-partition', partition, '--slurm-max-jobs', 2, '--slurm-idle', 2, ...args],
      ...options,
    });

  await suite.test('jobs come with the work, replace a cancelled one, and end when idle', async (t) => {
    const lab = await startLab(t, 'short', makeCertificate(t));
    assert.deepEqual(cluster.jobs(), []);
    const name = "usertext $(touch x); '--wrap=";
    const id = await lab.submit(endlessSpec({ name, sweep: { parameter: 'snr_db', values: [9] } }));
    await lab.post(`/experiments/${id}/extend`, { stop: { block_errors: 1e12 } });
    const busyWorkers = async () => (await lab.get('/workers')).workers.filter(({ state }) => state === 'busy');
    const [victim] = await until(async () => {
      const workers = await busyWorkers();
      return workers.length === 2 && workers;
    });

    const submitted =
      cluster.run('scontrol', 'show', 'job') + cluster.run('scontrol', 'write', 'batch_script', victim.slurm_job, '-');
    assert.ok(submitted.includes('waterfall-worker') && !submitted.includes('usertext'), submitted);

    cluster.run('scancel', victim.slurm_job);
    await until(async () => {
      assert.ok(cluster.jobs().length <= 2);
      const workers = await busyWorkers();
      return workers.length === 2 && workers.every((worker) => worker.id !== victim.id);
    }, 'a job in place of the cancelled one');

    const [counted] = (await lab.post(`/experiments/${id}/pause`)).curves[0].points;
    await until(() => cluster.jobs().length === 0, 'the idle jobs to end');
    assert.doesNotMatch(lab.log, /trying again/);

    const undisturbed = await Lab.for(t, { workers: 2 });
    const stop = { block_errors: 1e12, max_frames: counted.frames };
    const { curves } = await undisturbed.run(smallSpec({ sweep: { parameter: 'snr_db', values: [9] }, stop }));
    assert.ok(counted.block_errors > 0);
    for (const count of ['frames', 'block_errors', 'bit_errors'])
      assert.equal(curves[0].points[0][count], counted[count]);
  });

  await suite.test('pending jobs are found again after a restart, and cancelled with the work', async (t) => {
    const lab = await startLab(t, 'closed');
    const id = await lab.submit(endlessSpec());
    await until(() => cluster.jobs().length === 2);
    await lab.stop('SIGKILL');
    await lab.start();
    await lab.post(`/experiments/${id}/cancel`);
    await until(() => cluster.jobs().length === 0, 'the pending jobs to be cancelled');
  });

  await suite.test('a refused submission is logged, and tried again later', async (t) => {
    const lab = await startLab(t, 'missing');
    await lab.submit(endlessSpec());
    await lab.server.printed(/warning: Slurm: trying again in 6 s: sbatch failed.*invalid partition/);
  });

  await suite.test('jobs whose workers never join are logged, with the remedy', async (t) => {
    const lab = await startLab(t, 'short', { args: ['--slurm-worker', "/no/such/o'worker"] });
    await lab.submit(endlessSpec());
    await lab.server.printed(/jobs ended before their workers joined; check --slurm-url and --slurm-worker/);
  });
});
