// No request within the limits may hold the server's loop for long: large experiments, matrices and stores.
import { curveOfPoints } from '../../support/disk.mjs';
import { endlessSpec, smallSpec, until } from '../../support/lab.mjs';
import { detector, detectorSpec, upload } from '../../support/server_plugins.mjs';
import { discard, finished, LIMIT_MS, watching, withServer } from '../loop_probe.mjs';
import { storeExperiments } from './load.mjs';

async function allRoutes(lab, time, kind, spec, extension) {
  const { id } = await time(`${kind}: submit and run`, async () => finished(lab, await lab.submit(spec)));
  const copy = await time('  submit again', () => lab.submit(spec));
  await time('  extend', () => lab.post(`/experiments/${id}/extend`, extension));
  for (const action of ['pause', 'resume', 'cancel']) {
    await time(`  ${action}`, () => lab.request('POST', `/experiments/${id}/${action}`));
  }
  await time('  rename', () => lab.call('PATCH', `/experiments/${copy}`, { name: 'Renamed' }));
  await time('  export', () => lab.get(`/experiments/${copy}/export?format=csv`));
  await time('  compare', () => lab.post('/exports', { curves: [{ experiment: id }, { experiment: copy }] }));
  await time('  delete', () => lab.call('DELETE', `/experiments/${copy}`));
}

async function largeExperiments(lab, time) {
  const link = { code: { type: 'none', k: 20 }, snr_db: 0 };
  const snrs = { parameter: 'snr_db', from: 0, to: 0.9999, step: 0.0001 };
  const more = { stop: { block_errors: 1e9, max_frames: 1e9 } };
  await allRoutes(lab, time, '10,000 points', { link, sweep: snrs }, more);
  await allRoutes(lab, time, '10,000 formulas', { link, sweep: snrs, method: { type: 'analytic' } }, { stop: {} });
  const lengths = Array.from({ length: 200 }, (_, i) => i + 10);
  const sizes = { link, sweep: { parameter: 'antennas.rx', from: 1, to: 50, step: 1 }, grid: { 'code.k': lengths } };
  await allRoutes(lab, time, '10,000 links', { ...sizes, stop: { max_frames: 1 } }, more);
  const offsets = Array.from({ length: 16 }, (_, row) => Array.from({ length: 16 }, (_, i) => (row + i + 1) / 997));
  const ofdm = {
    ...link,
    antennas: { tx: 16, rx: 16 },
    channel: 'rayleigh',
    waveform: { type: 'ofdm', subcarriers: 2 },
  };
  const curves = lengths
    .slice(20)
    .map((k) => ({ label: `${k}`, link: { code: { k }, impairments: { frequency_offset: offsets } } }));
  await allRoutes(lab, time, 'a spec of 1 MiB', { link: ofdm, curves, stop: { max_frames: 1 } }, more);
  await time('recompute all of these', async () => {
    await lab.post('/workers/local-1/recompute');
    await until(async () => (await lab.get('/queue')).experiments.length > 0, 'the recomputation');
    await lab.post('/users/admin/cancel');
    await lab.post('/workers/local-1/readmit');
  });
}

/** A plug-in's parameters may fill the whole spec: with long numbers, with many, or with ones that resolve to 2 MiB. */
async function largeLinks(lab, time) {
  const file = await upload(lab, 'detector.py', detector());
  const kinds = [
    ['50,000 weights', Array.from({ length: 50_000 }, (_, i) => 1 / (2 + i / 5e4))],
    ['399,000 integers', Array(399_000).fill(1)],
    ['123,000 powers of ten', Array(123_000).fill('1e15')],
  ];
  for (const [kind, weights] of kinds) {
    const sweep = { parameter: 'receiver.parameters.weights.7', values: [1, 2, 3] };
    const spec = detectorSpec(file, { sweep, stop: { max_frames: 64 } }, { parameters: { weights } });
    spec.link.snr_db = 0;
    const text = JSON.stringify(spec).replaceAll('"1e15"', '1e15');
    await allRoutes(lab, time, `a link of ${kind}`, text, { stop: { block_errors: 1e9, max_frames: 1e9 } });
  }
}

/** A quasi-cyclic matrix with shifts that look random. */
function liftedMatrix(columns, rows, lifting) {
  const row = (r) => Array.from({ length: columns }, (_, c) => BigInt(columns * r + c + 7) ** 5n % BigInt(lifting));
  return `${columns} ${rows} ${lifting}\n${Array.from({ length: rows }, (_, r) => row(r).join(' ')).join('\n')}\n`;
}

async function largeFiles(report, lab, time) {
  const start = performance.now();
  await time('a matrix of 259,200 columns: upload', () => lab.post('/matrices', liftedMatrix(8, 4, 32400)));
  report.result('  its whole time', (performance.now() - start) / 1000, 's', { atMost: 5 });
  const { id } = await time('a matrix of 262,144 columns: upload', () =>
    lab.post('/matrices', liftedMatrix(64, 1, 4096)),
  );
  await time('  show', () => lab.get(`/matrices/${id}`));
  await time('  download', () => lab.get(`/matrices/${id}/alist`));
  await time('  fetch as a worker', () => lab.as(lab.workerToken).get(`/matrices/${id}/packed`));
  await time('  name in a spec', () =>
    lab.post('/experiments/validate', smallSpec({ link: { code: { type: 'ldpc', matrix: id } } })),
  );
  await time('  delete', () => lab.call('DELETE', `/matrices/${id}`));
  await time('an import of 10,000 points: all routes', async () => {
    const imported = await lab.post('/imports', curveOfPoints(10000));
    await lab.call('PATCH', `/imports/${imported.id}`, { name: 'Renamed' });
    await lab.call('DELETE', `/imports/${imported.id}`);
  });
}

async function pegMatrices(report, lab) {
  const specOf = (first) => {
    const names = Array.from({ length: 20 }, (_, i) => `peg-16200-3-6-${first + i}`);
    return endlessSpec({ link: { code: { type: 'ldpc' } }, grid: { 'code.matrix': names } });
  };
  const paused = await watching(report, lab, (time) => time('20 PEG matrices: submit', () => lab.submit(specOf(0))));
  await lab.post(`/experiments/${paused}/pause`);
  await lab.stop();
  await lab.start();
  await watching(report, lab, (time) => time('  resume', () => lab.post(`/experiments/${paused}/resume`)));
  const other = await lab.submit(specOf(20));
  await lab.stop();
  const start = performance.now();
  await lab.start();
  report.result('40 PEG matrices: time to start', (performance.now() - start) / 1000, 's', { atMost: 1 });
  await watching(report, lab, (time) => time('  take them up', () => lab.get(`/experiments/${other}`)));
}

async function largeStore(report, lab) {
  await lab.stop();
  storeExperiments(lab, 100_000);
  await lab.start();
  await watching(report, lab, async (time) => {
    await time('100,000 experiments: search', () => lab.get('/experiments?search=%C3%BC'));
    await time('  backup', () => discard(lab, '/backup'));
    await time("  cancel all of a user's", () => lab.post('/users/admin/cancel'));
  });
}

export async function checks(report) {
  report.heading(`No request within the limits holds the loop over ${LIMIT_MS} ms`);
  await withServer(1, (lab) => watching(report, lab, (time) => largeExperiments(lab, time)));
  await withServer(1, (lab) => watching(report, lab, (time) => largeLinks(lab, time)), ['--plugins']);
  await withServer(0, (lab) => watching(report, lab, (time) => largeFiles(report, lab, time)));
  await withServer(0, (lab) => pegMatrices(report, lab));
  await withServer(1, async (lab) => {
    await lab.run(smallSpec());
    await largeStore(report, lab);
  });
}
