import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { outputOf } from '../measure.mjs';
import { figure } from '../report.mjs';

const BLOCK = 8;

function readChecks(name) {
  const lines = readFileSync(join('tests/data', name), 'utf8').trim().split('\n');
  const [columns] = lines[0].split(' ').map(Number);
  return lines.slice(4 + columns).map((line) => line.trim().split(' ').map(Number));
}

/** C = [G y]' diag(1, -1) [G y] of one vector, with its bits in the order I1 Q1 I2 Q2 ... */
function costMatrix(channel, received) {
  const rows = channel.flatMap((gains, antenna) => [
    [...gains.flatMap(([re, im]) => [re * Math.SQRT1_2, -im * Math.SQRT1_2]), -received[antenna][0]],
    [...gains.flatMap(([re, im]) => [im * Math.SQRT1_2, re * Math.SQRT1_2]), -received[antenna][1]],
  ]);
  return rows[0].map((_, i) => rows[0].map((_, j) => rows.reduce((sum, row) => sum + row[i] * row[j], 0)));
}

/** The joint program in SDPA's format, with the off-diagonal entries as its unknowns: that form has the fewest. */
function sdpaProgram({ H, y, code }) {
  const costs = [];
  const entries = [];
  const unknownOfBit = [];
  let constant = 0;
  H.forEach((channel, vector) => {
    const cost = costMatrix(channel, y[vector]);
    for (let i = 0; i <= BLOCK; i++) {
      constant += cost[i][i];
      entries.push([0, vector + 1, i + 1, i + 1, -1]);
      for (let j = i + 1; j <= BLOCK; j++) {
        entries.push([costs.push(2 * cost[i][j]), vector + 1, i + 1, j + 1, 1]);
        if (j === BLOCK) unknownOfBit.push(costs.length);
      }
    }
  });
  // For each odd sign pattern theta of a check: degree - 2 - theta . x >= 0.
  let inequalities = 0;
  for (const bits of readChecks(code)) {
    for (let pattern = 0; pattern < 2 ** bits.length; pattern++) {
      const theta = bits.map((_, i) => ((pattern >> i) & 1 ? -1 : 1));
      if (theta.reduce((a, b) => a * b) > 0) continue;
      const place = [H.length + 1, ++inequalities, inequalities];
      entries.push(
        [0, ...place, 2 - bits.length],
        ...bits.map((bit, i) => [unknownOfBit[bit - 1], ...place, -theta[i]]),
      );
    }
  }
  const head = [[costs.length], [H.length + 1], [...H.map(() => BLOCK + 1), -inequalities], costs];
  return { text: `${[...head, ...entries].map((line) => line.join(' ')).join('\n')}\n`, constant };
}

async function timeCsdp(instance) {
  const { text, constant } = sdpaProgram(instance);
  const folder = mkdtempSync(join(tmpdir(), 'waterfall-csdp-'));
  try {
    writeFileSync(join(folder, 'program.dat-s'), text);
    const start = performance.now();
    const output = await outputOf('/usr/bin/env', ['csdp', join(folder, 'program.dat-s')], {
      env: { OPENBLAS_NUM_THREADS: '1' },
    });
    const seconds = (performance.now() - start) / 1000;
    return { seconds, objective: constant + Number(output.match(/Dual objective value: *(\S+)/)[1]) };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const rows = [
  {
    name: 'Joint SDR, 4x4 QPSK, (256, 128) LDPC, three passes, 5 dB',
    link: {
      code: { type: 'ldpc', matrix: 'peg-256-3-6' },
      modulation: 'qpsk',
      antennas: { tx: 4, rx: 4 },
      channel: { type: 'rayleigh' },
      receiver: { type: 'joint_sdr', passes: 3 },
      snr_db: 5,
    },
  },
];

export async function checks(report) {
  const flags = readFileSync('/proc/cpuinfo', 'utf8');
  const set = process.env.WATERFALL_SIMD ?? ['avx512', 'avx2'].find((name) => flags.includes(name)) ?? 'baseline';
  for (const number of [1, 2]) {
    report.heading(`The joint SDR program, instance ${number}`);
    const timer = join(process.env.WATERFALL_BIN, '..', set, 'tests/bench/sdp_time');
    const ours = JSON.parse(await outputOf(timer, [String(number)]));
    const theirs = await timeCsdp(JSON.parse(readFileSync(`tests/data/sdp_instance_${number}.json`, 'utf8')));
    report.line(`Waterfall, ${set}`, `${figure(1e6 * ours.seconds)} us, objective ${ours.objective.toFixed(3)}`);
    report.line('CSDP', `${figure(theirs.seconds)} s, objective ${theirs.objective.toFixed(3)}`);
    report.result('  our speed over its', theirs.seconds / ours.seconds, 'times', { atLeast: 10000 });
    report.result('  objectives apart', 100 * Math.abs(ours.objective / theirs.objective - 1), '%', { atMost: 0.5 });
  }
}
