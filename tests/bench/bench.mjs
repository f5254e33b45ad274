// The benchmark. Each argument is a module of tests/bench/rows, which exports one or both of:
//
//   rows     [{name, link, peers, megabytes}]. `link` is a whole link with its snr_db or ebn0_db, and `megabytes` an
//            optional limit. Each of `peers` is {peer, atLeast, aim, sameLink}: a peer from peers.mjs, the targets for
//            our speed over its speed, and whether it runs the same link, in which case our BLER must be no worse.
//            Where nearly every frame is wrong, `sameBer` compares the BER instead.
//   checks   async (report) => {}, for any other figure. See measure.mjs and report.mjs.
import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { pathToFileURL } from 'node:url';
import { CLOCK, measureLink, timeEngine } from './measure.mjs';
import { figure, Report } from './report.mjs';

const cpuFlags = readFileSync('/proc/cpuinfo', 'utf8');
const SETS = ['avx512', 'avx2', 'baseline'].filter((set) => set === 'baseline' || cpuFlags.includes(set));
const [WIDEST] = SETS.slice(Math.max(0, SETS.indexOf(process.env.WATERFALL_SIMD)));

function speedAndErrors({ mbps, frames, blockErrors }) {
  const bler = (blockErrors / frames).toExponential(2);
  return `${`${figure(mbps)} Mb/s`.padEnd(14)} BLER ${bler} (${blockErrors} of ${frames})`;
}

// Two sound decoders differ a little: on these links, a tenth more block errors is worth about 0.01 dB.
const EQUAL_BLER = 1.1;

/** By how many standard errors our BLER lies above what counts as equal to the peer's. */
function blerExcess(ours, theirs) {
  const pooled = (ours.blockErrors + theirs.blockErrors) / (ours.frames + theirs.frames);
  const error = Math.sqrt(pooled * (1 - pooled) * (1 / ours.frames + 1 / theirs.frames));
  return error > 0 ? (ours.blockErrors / ours.frames - (EQUAL_BLER * theirs.blockErrors) / theirs.frames) / error : 0;
}

async function compare(report, ours, { peer, sameLink, sameBer, ...target }) {
  const theirs = await peer.measure();
  if (!theirs) return report.skip(peer.name, 'give its program as AFF3CT=path');
  report.line(peer.name, speedAndErrors(theirs));
  report.result('  our speed over its', ours.mbps / theirs.mbps, 'times', target);
  if (sameLink)
    report.result(`  our BLER above ${EQUAL_BLER} times its`, blerExcess(ours, theirs), 'sigma', { atMost: 3 });
  if (sameBer) report.result('  our BER over its', ours.point.ber / theirs.ber, 'times', { atMost: 1.02 });
}

async function stepShares(link, frames) {
  const { steps } = await timeEngine(link, 64 * Math.ceil(frames / 64 / 5), 'steps');
  const total = Object.values(steps).reduce((sum, seconds) => sum + seconds);
  return Object.entries(steps)
    .map(([step, seconds]) => `${step} ${Math.round((100 * seconds) / total)}%`)
    .join(', ');
}

async function runRow(report, { name, link, peers = [], megabytes }) {
  report.heading(name);
  const ours = await measureLink(link);
  report.line(`Waterfall, ${WIDEST}`, speedAndErrors(ours));
  report.line('  time by stage', await stepShares(link, ours.frames));
  if (ours.point.mean_iterations) report.result('  decoder iterations', ours.point.mean_iterations, 'a frame');
  report.result('  peak memory, server and worker', ours.megabytes, 'MB', { atMost: megabytes });
  if (WIDEST === 'avx512') {
    const narrow = await measureLink(link, { simd: 'avx2' });
    report.line('Waterfall, avx2', speedAndErrors(narrow));
    report.result('  over avx512', narrow.mbps / ours.mbps, 'times', { atLeast: 0.5 });
  }
  for (const comparison of peers) await compare(report, ours, comparison);
}

const report = new Report();
console.log(`${cpus()[0].model}, ${cpus().length} cores. One worker through the server, by ${CLOCK} time.`);
console.log('Speeds are in information bits, from random data to counted errors.');
for (const path of process.argv.slice(2)) {
  const group = await import(pathToFileURL(path));
  for (const row of group.rows ?? []) await runRow(report, row);
  await group.checks?.(report);
}
report.summary();
process.exitCode = report.missed.length > 0 ? 1 : 0;
