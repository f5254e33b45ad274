// The bound method on a server, the lines of the Theory switch, and the gap to the limit.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { Shell } from '../support/command.mjs';
import { Lab } from '../support/lab.mjs';

const CODED = { code: { type: 'nr_ldpc', k: 100, n: 200 }, modulation: 'qpsk' };
const ONE_FADE = { type: 'rayleigh', coherence: 1000 };
const MIMO = { ...CODED, antennas: { tx: 2, rx: 2 }, channel: ONE_FADE };
const near = (value, wanted, margin) => assert.ok(Math.abs(value - wanted) < margin, `${value} is not near ${wanted}`);

describe('the limits', () => {
  let lab;
  before(async () => {
    lab = await Lab.start();
  });
  after(() => lab.close());

  test('a capacity needs no SNR, and the other bounds say that they need one', async () => {
    const { curves } = await lab.run({ link: CODED, method: { type: 'bound', bound: 'capacity' } });
    near(curves[0].points[0].required_ebn0_db, 0.187, 0.001);
    const refusal = await lab.request('POST', '/experiments', {
      link: MIMO,
      method: { type: 'bound', bound: 'outage' },
    });
    assert.match(refusal.body.errors[0].detail, /Nothing sets the SNR/);
  });

  test("a precoded link, which can beat its constellation's capacity on fading, is not held to it", async () => {
    const link = {
      code: { type: 'nr_ldpc', k: 4000, n: 4352 },
      modulation: 'qpsk',
      waveform: { type: 'ofdm', subcarriers: 1088 },
      channel: { type: 'rayleigh' },
    };
    const spread = { ...link, precoder: 'dft' };
    const { limits } = await lab.post('/limits', { links: [link, spread, { ...spread, channel: 'awgn' }] });
    const snr_db = limits[0].capacity.required_snr_db - 0.5;
    const { curves } = await lab.run({ link: { ...spread, snr_db }, stop: { max_frames: 64 } });
    assert.ok(curves[0].points[0].bler < 0.1);
    assert.deepEqual([limits[1].capacity, limits[1].bound], [null, 'outage']);
    assert.ok(limits[2].capacity);
  });

  test('a sampled outage has an interval, and is the same on a worker, at once and in the command', async (t) => {
    const method = { type: 'bound', bound: 'outage', draws: 5000 };
    const spec = { link: MIMO, sweep: { parameter: 'snr_db', values: [4, 8, 60] }, method };
    const shell = new Shell(t);
    const results = [
      await lab.run(spec),
      await lab.post('/experiments/evaluate', spec),
      await shell.json(['run', shell.write('spec.json', spec)], { env: { WATERFALL_SIMD: 'baseline' } }),
    ];
    const [first, ...others] = results.map(({ curves }) =>
      curves[0].points.map((point) => [point.bler, point.bler_ci]),
    );
    assert.deepEqual(others, [first, first]);
    assert.ok(first[0][1][0] < first[0][0] && first[0][0] < first[0][1][1] && first[1][0] < first[0][0]);
    near(first[2][1][1], 3.69 / 5000, 1e-6);
  });

  test('each link gets the lines that apply to it, or the reason', async () => {
    const links = [CODED, MIMO, { code: { type: 'none', k: 10 } }, { code: { type: 'turbo' } }, 7];
    const [awgn, fading, ...without] = (await lab.post('/limits', { links })).limits;
    assert.deepEqual([awgn.bound, fading.bound, fading.capacity], ['normal_approximation', 'outage', null]);
    near(awgn.capacity.bicm_required_snr_db, 0.187, 0.001);
    for (const { points } of [awgn, fading]) {
      near(points[0].bler, 0.99, 0.001);
      assert.ok(points.at(-1).bler < 1e-3 && points.every((point, i) => i === 0 || point.bler <= points[i - 1].bler));
    }
    assert.deepEqual(
      without.map(({ bound, reason }) => [bound, typeof reason]),
      Array(3).fill([null, 'string']),
    );
    assert.match(without[0].reason, /code rate below 1/);
  });

  test('answers give the gap to the tightest limit, on the server and from a file', async (t) => {
    const matrix = await lab.post('/matrices', readFileSync('tests/data/regular_256_128.alist'));
    const curves = [
      { label: 'awgn', link: { code: { type: 'ldpc', matrix: matrix.id } } },
      { label: 'fast', link: { channel: { type: 'rayleigh' } } },
      { label: 'slow', link: { channel: ONE_FADE } },
      { label: 'harq', link: { harq: { type: 'chase' } } },
    ];
    const sweep = { parameter: 'snr_db', values: [-8, 0, 1.5, 2.5, 4, 14] };
    const done = await lab.run({ link: CODED, curves, sweep, stop: { block_errors: 20, max_frames: 1024 } });
    const ask = async (query) => (await lab.get(`/experiments/${done.id}/answers?target=0.3&${query}`)).curves;
    const rows = await ask('');
    assert.deepEqual(
      rows.map((row) => row.limit),
      ['normal_approximation', 'capacity', 'outage', null],
    );
    near(rows[1].limit_db, 1.83, 0.005);
    near(rows[2].limit_db, -10 * Math.log10(-Math.log(0.7)), 1e-6);
    near(rows[0].gap_db, rows[0].required_db - rows[0].limit_db, 1e-9);
    near(rows[0].gap_ci[1], rows[0].required_ci[1] - rows[0].limit_db, 1e-9);
    assert.ok(rows[0].gap_db > 0.3);
    assert.match(rows[3].limit_reason, /HARQ/);
    assert.equal((await ask('metric=first_bler'))[3].limit, 'normal_approximation');
    const ofBer = await ask('metric=ber');
    assert.deepEqual([ofBer[0].limit, ofBer[2].limit], ['capacity', null]);
    assert.ok(!('gap_db' in (await ask('limits=false'))[0]));

    const shell = new Shell(t);
    const command = ['answers', shell.write('done.json', done), '--target', 0.3];
    const local = (await shell.json(command)).curves;
    assert.deepEqual(local.slice(1), rows.slice(1));
    assert.deepEqual([local[0].required_db, local[0].limit], [rows[0].required_db, null]);
    assert.match(await shell.ok(command), /gap.*\n.*outage/is);
  });
});
