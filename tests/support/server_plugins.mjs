// For tests of users' files and plug-ins on a server.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { KINDS, kindsOf, trialSpec } from '../../web/plugins/kinds.js';
import { Lab } from './lab.mjs';
import { isAlive } from './workers.mjs';

/** A lab whose workers run plug-ins, once they have joined. */
export async function pluginLab(t, { workers = 1, args = [], ...options } = {}) {
  const lab = await Lab.for(t, { workers, args: ['--plugins', ...args], ...options });
  for (const worker of await lab.waitForWorkers(workers)) assert.equal(worker.plugins_failure, null);
  return lab;
}

/** A member who may run plug-ins. */
export async function addResearcher(lab, name) {
  const client = await lab.addUser(name);
  await lab.call('PATCH', `/users/${name}`, { may_run_plugins: true });
  return client;
}

/** Returns the file's id. */
export async function upload(client, name, content) {
  return (await client.post(`/files?name=${encodeURIComponent(name)}`, content)).id;
}

/** The kernel refuses this at once under a limit of 256 MiB. A smaller burst could pass between two checks. */
export const NEEDS_640_MIB = 'np.empty(80 << 20)';

/** A matched filter for BPSK. `statement` is its line 4. */
export function detector(statement = 'pass') {
  return `import os, sys, time, numpy as np

def detect(y, h, noise_variance, prior, link, **parameters):
    ${statement}
    return (4 * (h.conj() * y[..., None]).sum(2).real / noise_variance[..., None])[..., None]
`;
}

export function detectorSpec(file, changes = {}, receiver = {}) {
  return {
    name: 'Own detector',
    link: {
      code: { type: 'none', k: 20 },
      channel: { type: 'rayleigh' },
      receiver: { type: 'plugin', file, ...receiver },
    },
    sweep: { parameter: 'snr_db', values: [10] },
    stop: { block_errors: 50 },
    ...changes,
  };
}

export async function submitDetector(client, statement, changes, receiver) {
  return client.submit(detectorSpec(await upload(client, 'mine.py', detector(statement)), changes, receiver));
}

/** A .npy file of single-precision values. */
export function npyFile(shape, values) {
  const header = `{'descr': '<f4', 'fortran_order': False, 'shape': (${shape.join(', ')},), }`.padEnd(117);
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, 'latin1'),
    Buffer.from(Float32Array.from(values).buffer),
  ]);
}

/** The living processes below this one. */
export function descendants(pid) {
  try {
    const lists = readdirSync(`/proc/${pid}/task`).map((task) =>
      readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8'),
    );
    const children = lists.join(' ').split(' ').filter(Boolean).map(Number);
    return [...children.filter(isAlive), ...children.flatMap(descendants)];
  } catch {
    return [];
  }
}

/** At this SNR, the template's BLER must lie between these multiples of the first baseline's. */
const TRIALS = {
  detector: { snr_db: 3.5, low: 0.5, high: 2.5 },
  decoder: { snr_db: 1, low: 0.7, high: 2 },
  code: { snr_db: 0, low: 0.1, high: 0.3 },
  estimator: { snr_db: 1, low: 0.3, high: 1.1 },
  channel: { snr_db: -3, low: 0.7, high: 1.5 },
  precoder: { snr_db: -3, low: 0, high: 0.2 },
};

/** Runs each template of one language as the server gives it, in the experiment that the dashboard offers for it. */
export async function checkTemplates(t, extension) {
  const lab = await pluginLab(t, { workers: 2 });
  const kinds = KINDS.filter(({ functions }) => functions.length > 0);
  const run = async (kind) => {
    const name = `${kind.name}.${extension}`;
    const source = await lab.as().call('GET', `/templates/${name}`, undefined, { prefix: '' });
    assert.deepEqual(kindsOf(name, source), [kind]);
    const spec = trialSpec(kind, { id: await upload(lab, name, source), name });
    await lab.post('/experiments/validate', spec);
    const { snr_db: snr, low, high } = TRIALS[kind.name];
    const stop = { block_errors: 1e6, max_frames: kind.name === 'code' ? 1024 : 128 };
    const { curves, plugin_output: output } = await lab.run({
      ...spec,
      sweep: { parameter: 'snr_db', values: [snr] },
      stop,
    });
    const [baseline, own] = [curves[0], curves.at(-1)].map(({ points }) => points[0].bler);
    assert.ok(baseline > 0.1 && baseline < 0.9, `${name}: the baseline's BLER is ${baseline}`);
    assert.ok(own >= low * baseline && own <= high * baseline, `${name}: a BLER of ${own} against ${baseline}`);
    assert.equal(output, '', name);
  };
  const failures = await Promise.all(kinds.map((kind) => run(kind).catch((error) => `${kind.name}: ${error.message}`)));
  assert.deepEqual(failures.filter(Boolean), []);
}
