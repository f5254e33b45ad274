// For tests of workers and leases: pretended workers, real processes, and the counts that must not change.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { Program, smallSpec, until } from './lab.mjs';

/** What a real worker says when it joins, its known answer included. */
export async function genuineGreeting() {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const args = ['--server', `127.0.0.1:${listener.address().port}`];
  const token = { wrapper: ['sh', '-c', 'echo token | "$@" --token-file /dev/stdin', 'sh'] };
  const worker = new Program('waterfall-worker', args, token);
  const [request, reply] = await once(listener, 'request');
  const greeting = await json(request);
  reply.writeHead(403, { connection: 'close' }).end();
  await worker.ended;
  listener.close();
  return greeting;
}

/** The report of a lease in which no frame failed. */
export function cleanReport({ id, bounds }, seconds = 0.001) {
  const frames = bounds.slice(1).map((end, i) => end - bounds[i]);
  const zeros = ['block_errors', 'bit_errors', 'bit_errors_squared', 'raw_bit_errors', 'iterations', 'singular_frames'];
  const counts = { frames, transmissions: frames, transmissions_squared: frames };
  for (const name of zeros) counts[name] = frames.map(() => 0);
  return { lease: id, cpu_seconds: seconds, run_seconds: seconds, counts };
}

/** About a third of a second of work, with a curve that min_bler ends. */
export function turboSpec(changes = {}) {
  return smallSpec({
    link: { code: { type: 'lte_turbo', k: 256 }, modulation: 'qpsk', channel: { type: 'rayleigh' } },
    sweep: { parameter: 'ebn0_db', values: [1.5, 2.5, 3, 4] },
    stop: { block_errors: 400, max_frames: 30001, min_bler: 0.02 },
    ...changes,
  });
}

/** An experiment's points without what may differ between two runs. */
export function countsOf({ curves }) {
  return curves.map(({ points }) => points.map(({ cpu_seconds, reused_frames, ...counts }) => counts));
}

export function framesOf({ curves }) {
  return curves.flatMap(({ points }) => points).reduce((sum, point) => sum + point.frames, 0);
}

export function localWorkerPids({ server: { pid } }) {
  return readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
}

/** False for a zombie too, which in a container may never be reaped. */
export function isAlive(pid) {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** Returns a worker's entry once one holds a lease. */
export function busyWorker(lab) {
  return until(async () => (await lab.get('/workers')).workers.find(({ state }) => state === 'busy'), 'a busy worker');
}

export async function metric(lab, name) {
  return Number((await lab.get('/metrics')).match(new RegExp(`^waterfall_${name} (\\S+)$`, 'm'))[1]);
}
