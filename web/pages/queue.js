/** @file What the lab's workers are doing, and what waits for them. */

/** @import { Page, QueueEntry, Worker } from '../types.js' */

import { api, route } from '../api.js';
import { h, refresh } from '../dom.js';
import { count, duration, MISSING, plural } from '../format.js';
import { poll } from '../poll.js';
import { address } from '../router.js';
import { badge, pageHeader, panel, progress, scroller, table } from '../ui/parts.js';
import { emptyState } from '../ui/states.js';

const PAUSE_MS = 1500;

/**
 * @param {{ id: string | null, name: string | null } | null} experiment
 * @param {string | null} owner
 */
function experimentLink(experiment, owner) {
  if (!experiment?.id) return h('span', { class: 'muted' }, owner ? `Private to ${owner}` : MISSING);
  return h('a', { href: address(route(['experiments', experiment.id])), 'data-key': experiment.id }, experiment.name);
}

/** @param {QueueEntry[]} entries */
function queueTable(entries) {
  if (entries.length === 0) return emptyState('Nothing is waiting', 'A new experiment starts at once.');
  return table(
    [
      { title: 'Experiment', kind: 'name', cell: (entry) => experimentLink(entry, entry.owner) },
      { title: 'Owner', cell: (entry) => entry.owner },
      { title: 'State', cell: (entry) => [badge(entry.state), ' ', progress(entry)] },
      { title: 'Workers', kind: 'number', cell: (entry) => entry.workers },
      { title: 'CPU', kind: 'number', cell: (entry) => duration(entry.cpu_seconds) },
    ],
    entries,
  );
}

/** @param {Worker} worker */
function placeOf({ local, slurm_job: job, host }) {
  if (local) return 'This server';
  return job ? `${host}, Slurm job ${job}` : host;
}

/** @param {Worker[]} workers */
function workersTable(workers) {
  if (workers.length === 0) {
    const command = h('code', {}, `waterfall-worker --server ${location.origin} --token-file FILE`);
    return emptyState('No worker has joined', 'Experiments wait until one does. Start one with ', command);
  }
  return table(
    [
      { title: 'Name', cell: (worker) => worker.name },
      { title: 'Where', cell: placeOf },
      { title: 'State', cell: (worker) => badge(worker.state) },
      { title: 'Working on', kind: 'name', cell: (worker) => experimentLink(worker.experiment, worker.owner) },
      { title: 'Frames', kind: 'number', cell: (worker) => count(worker.frames) },
      { title: 'CPU', kind: 'number', cell: (worker) => duration(worker.cpu_seconds) },
      { title: 'Instructions', cell: (worker) => worker.instruction_set },
      { title: 'Engine', cell: (worker) => worker.engine_version },
    ],
    workers,
  );
}

/** @type {Page} */
export async function queuePage({ signal }) {
  const [queueBody, workersBody] = [scroller(), scroller()];
  const summary = h('span', { class: 'muted' });

  async function load() {
    const [queue, { workers }] = await Promise.all([api.get('/queue'), api.get('/workers')]);
    summary.textContent = `${queue.busy_workers} of ${plural(queue.workers, 'worker')} busy`;
    refresh(queueBody, queueTable(queue.experiments));
    refresh(workersBody, workersTable(workers));
  }

  await load();
  poll(signal, () => PAUSE_MS, load);
  return h(
    'div',
    { class: 'stack' },
    pageHeader('Queue', 'Workers are shared by CPU time: first between users, then between a user’s experiments.'),
    panel('Experiments', null, queueBody),
    panel('Workers', summary, workersBody),
  );
}
