// What the server adds to the engine, and how time and memory grow. These are always by the wall clock.
import { cpus } from 'node:os';
import { smallSpec } from '../../support/lab.mjs';
import { framesFor, labMegabytes, timeEngine, timeExperiment, timeFrames, withLab } from '../measure.mjs';
import { turboLink } from './turbo.mjs';

const LINK = turboLink(1024, 0.7);

function median(values) {
  return [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)];
}

async function repeat(times, measure) {
  const results = [];
  while (results.length < times) results.push(await measure());
  return results;
}

async function latency(report) {
  const runs = await withLab({}, (lab) =>
    repeat(9, () => timeExperiment(lab, smallSpec({ seed: Date.now() % 2 ** 32 }))),
  );
  const slowest = Math.max(...runs.map((run) => run.seen));
  report.result('a small experiment, slowest of 9', 1000 * slowest, 'ms', { atMost: 200 });
}

/** The runs take turns, so that a drift of the processor's clock touches all alike. */
async function overheadAndScaling(report, one, two) {
  const frames = await framesFor(one, LINK, 4);
  const rounds = await repeat(3, async () => ({
    bare: (await timeEngine(LINK, frames, 'bare')).wall,
    one: (await timeFrames(one, LINK, frames)).wall,
    two: (await timeFrames(two, LINK, 2 * frames)).wall,
  }));
  const overhead = median(rounds.map((round) => round.one / round.bare - 1));
  report.result('time over the bare engine', 100 * overhead, '%', { atMost: 3 });
  const speedup = median(rounds.map((round) => (2 * round.one) / round.two));
  if (cpus().length < 2) report.skip('two workers over one', 'this machine has one core');
  else report.result('two workers over one', speedup, 'times', { atLeast: 1.9 });
}

async function growthWithFrames(report, lab) {
  const frames = await framesFor(lab, LINK, 1);
  const usual = await timeFrames(lab, LINK, frames);
  const megabytes = labMegabytes(lab);
  const tenfold = await timeFrames(lab, LINK, 10 * frames);
  report.result('ten times the frames: time', tenfold.wall / usual.wall, 'times', { atMost: 11 });
  report.result('ten times the frames: memory', labMegabytes(lab) / megabytes, 'times', { atMost: 1.05 });
}

/** The limit leaves room for a long block that no longer fits the cache. Quadratic work would give 100. */
async function growthWithLength(report, lab, name, linkOf, k) {
  const frames = await framesFor(lab, linkOf(k), 0.4);
  const usual = await timeFrames(lab, linkOf(k), frames);
  const tenfold = await timeFrames(lab, linkOf(10 * k), frames);
  report.result(`${name}, k = ${10 * k} over ${k}: time`, tenfold.wall / usual.wall, 'times', { atMost: 13 });
}

export async function checks(report) {
  report.heading('The service');
  await latency(report);
  await withLab({}, (one) => withLab({ workers: 2 }, (two) => overheadAndScaling(report, one, two)));
  report.heading('Growth');
  await withLab({}, async (lab) => {
    await growthWithFrames(report, lab);
    await growthWithLength(report, lab, 'turbo', (k) => turboLink(k, 0.7), 608);
    const uncoded = (k) => ({ code: { type: 'none', k }, modulation: '16qam', ebn0_db: 10 });
    await growthWithLength(report, lab, 'uncoded', uncoded, 4096);
  });
}
