// The programs under ThreadSanitizer. It cannot see inside the libraries, so the counts of one thread and of several
// must agree too.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { countsOf, Shell } from '../support/command.mjs';
import { Lab, runProgram, smallSpec } from '../support/lab.mjs';
import { OPENBLAS_LINK } from '../support/openblas_link.mjs';

// GCC 12's ThreadSanitizer does not start under the wider address randomisation of newer kernels.
const UNRANDOMISED = ['setarch', '--addr-no-randomize'];
const wrapper = (await runProgram('/bin/true', [], { wrapper: UNRANDOMISED })).status === 0 ? UNRANDOMISED : [];
const HAMMING = '1 1 0 1 1 0 0\n1 0 1 1 0 1 0\n0 1 1 1 0 0 1\n';

/** Between them, these links use every choice in the schema. */
const RECORDS = readFileSync(new URL('../links/fingerprints.txt', import.meta.url), 'utf8')
  .match(/(?<=^\w+ \w+ ){.*/gm)
  .map((text) => JSON.parse(text));

const RECORDS_FOLDER = fileURLToPath(new URL('../data', import.meta.url));

/** A curve of neighbouring points, which different threads set up and run at the same time. */
function curveOf({ snr_db, ebn0_db, ...link }, label, points = 2) {
  const values = Array.from({ length: points }, (_, i) => (snr_db ?? ebn0_db) + i / 4);
  return { label, link, sweep: { parameter: snr_db === undefined ? 'ebn0_db' : 'snr_db', values } };
}

async function run(spec, threads, cwd) {
  const args = ['run', '-', '--format', 'json', '--threads', threads];
  const { status, stdout, stderr } = await runProgram('waterfall', args, { input: JSON.stringify(spec), wrapper, cwd });
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout);
}

async function assertThreadsAgree(spec, cwd, resultsOf = countsOf) {
  assert.deepEqual(resultsOf(await run(spec, 4, cwd)), resultsOf(await run(spec, 1, cwd)));
}

test('the programs are built with ThreadSanitizer', async () => {
  const { stderr } = await runProgram('waterfall', ['--version'], { env: { TSAN_OPTIONS: 'help=1' }, wrapper });
  assert.match(stderr, /ThreadSanitizer/);
});

test('every stage', async () => {
  const curves = RECORDS.filter(({ method }) => !method).map(({ link }, i) => curveOf(link, `link ${i}`));
  assert.ok(curves.length > 50);
  for (let first = 0; first < curves.length; first += 100) {
    const spec = { link: {}, curves: curves.slice(first, first + 100), stop: { max_frames: 64 } };
    assert.equal((await run(spec, 4, RECORDS_FOLDER)).state, 'done');
  }
});

test('a link that calls OpenBLAS for each frame', () =>
  assertThreadsAgree({
    link: OPENBLAS_LINK,
    sweep: { parameter: 'snr_db', values: [57, 58, 59, 60] },
    stop: { block_errors: 1e6, max_frames: 10000 },
  }));

test('formulas and the optimiser, which call GSL and NLopt', async () => {
  const formulas = RECORDS.filter(({ method }) => method);
  assert.ok(formulas.some(({ method }) => method.type === 'optimise'));
  const resultsOf = ({ curves }) => curves[0].points.map(({ bler, optimum }) => [bler, optimum]);
  for (const { link, method } of formulas)
    await assertThreadsAgree({ link: {}, curves: [curveOf(link, 'formula', 4)], method }, undefined, resultsOf);
});

test('matrices from a file, built in and generated, which the threads share', (t) => {
  const shell = new Shell(t);
  const matrices = [shell.write('hamming.txt', HAMMING), 'wifi-648-1of2', 'peg-96-3-6'];
  const curves = matrices.map((matrix) => curveOf({ code: { type: 'ldpc', matrix }, ebn0_db: 2 }, matrix, 4));
  return assertThreadsAgree({ link: {}, curves, stop: { max_frames: 256 } }, shell.home);
});

test("the server's jobs, and a worker's two threads", async (t) => {
  const lab = await Lab.for(t, { workers: 2, wrapper });
  const users = await Promise.all(['ada', 'bob'].map((name) => lab.addUser(name)));
  const work = async (user) => {
    const matrix = (await user.post('/matrices', HAMMING)).id;
    const { id } = await user.run(smallSpec({ link: { code: { type: 'ldpc', matrix } } }));
    for (const format of ['csv', 'mat']) await user.get(`/experiments/${id}/export?format=${format}`);
    await user.post('/files?name=long.bin', randomBytes(4 << 20)); // long enough for checkpoints
    await user.post('/experiments/evaluate', smallSpec({ method: { type: 'analytic' }, stop: undefined }));
  };
  await Promise.all([lab, ...users].map(work));
  assert.doesNotMatch(lab.log, /ThreadSanitizer/);
});
