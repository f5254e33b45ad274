// Measures how long a request holds the server's loop. A second thread asks /health without a pause, and each figure is
// its longest wait during one request. With CLOCK=cpu, only the loop's CPU time in a wait counts.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { Lab, until } from '../support/lab.mjs';
import { CLOCK } from './measure.mjs';

export const LIMIT_MS = 50;

async function probe({ address, pid, longest }) {
  const [host, port] = address.split(':');
  const socket = connect({ host, port, noDelay: true }).on('error', () => {});
  const cpu = () => Number(readFileSync(`/proc/${pid}/schedstat`, 'utf8').split(' ')[0]) / 1e6;
  await once(socket, 'connect');
  parentPort.postMessage('ready');
  for (;;) {
    const [asked, cpuBefore] = [performance.now(), cpu()];
    socket.write(`GET /api/v1/health HTTP/1.1\r\nHost: ${address}\r\n\r\n`);
    for (let reply = ''; !reply.endsWith('}'); ) reply += await once(socket, 'data');
    const wait = Math.min(performance.now() - asked, CLOCK === 'cpu' ? cpu() - cpuBefore : Infinity);
    longest[0] = Math.max(longest[0], wait);
    await new Promise((resolve) => setTimeout(resolve, 1));
  }
}
if (!isMainThread) probe(workerData);

/** Calls `steps` with a function that reports the longest wait during an action, and returns that action's result. */
export async function watching(report, lab, steps) {
  const longest = new Float64Array(new SharedArrayBuffer(8));
  const workerData = { address: lab.address, pid: lab.server.pid, longest };
  const prober = new Worker(new URL(import.meta.url), { workerData });
  await once(prober, 'message');
  try {
    return await steps(async (name, action) => {
      longest[0] = 0;
      const result = await action();
      await lab.get('/health');
      report.result(name, longest[0], 'ms', { atMost: LIMIT_MS });
      return result;
    });
  } finally {
    await prober.terminate();
  }
}

/** Waits without fetching the curves, so that they are printed at the end all at once. */
export async function finished(lab, id) {
  const isDone = async () => (await lab.get(`/experiments?search=${id}`)).experiments[0].state === 'done';
  await until(isDone, 'the experiment', 900);
  return lab.get(`/experiments/${id}`);
}

/** Downloads what is too large to keep. */
export async function discard({ url, token }, path) {
  const reply = await fetch(`${url}/api/v1${path}`, { headers: { authorization: `Bearer ${token}` } });
  if (!reply.ok) throw new Error(`${path} gave ${reply.status}`);
  await reply.body.pipeTo(new WritableStream());
}

export async function withServer(workers, work, args = []) {
  const lab = await Lab.start({ workers, args });
  try {
    await work(lab);
  } finally {
    await lab.close();
  }
}
