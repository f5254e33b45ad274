/** @file The list of experiments, with search and paging. */

/** @import { ExperimentSummary, Page, PageContext } from '../types.js' */
/** @import { Option } from '../ui/controls.js' */

import { api, route } from '../api.js';
import { h, refresh } from '../dom.js';
import { caption, count, date, duration } from '../format.js';
import { debounced, oneAtATime, poll } from '../poll.js';
import { comparisonAddress } from '../results/selection.js';
import { address, go, remember } from '../router.js';
import { button, choice } from '../ui/controls.js';
import { ownerText } from '../ui/owned.js';
import { badge, isActive, pageHeader, progress, scroller, table } from '../ui/parts.js';
import { emptyState, messageOf, toast } from '../ui/states.js';

const PAGE_SIZE = 25;
const TYPING_PAUSE_MS = 200;
const LIVE_PAUSE_MS = 1500;
const IDLE_PAUSE_MS = 10000;
/** @type {Option[]} */
const STATES = ['', 'queued', 'running', 'paused', 'done', 'cancelled', 'failed'].map((state) => [
  state,
  caption(state || 'any'),
]);

/**
 * @param {ExperimentSummary[]} experiments
 * @param {Set<string>} ticked
 * @param {() => void} onTick
 */
function experimentsTable(experiments, ticked, onTick) {
  /** @param {ExperimentSummary} experiment */
  const nameCell = ({ id, name }) => {
    const onchange = () => {
      if (!ticked.delete(id)) ticked.add(id);
      onTick();
    };
    const attributes = { type: 'checkbox', checked: ticked.has(id), 'aria-label': `Select ${name}`, onchange };
    const link = h('a', { href: address(route(['experiments', id])), 'data-key': id }, name);
    return h('div', { class: 'control' }, h('input', { ...attributes, 'data-key': `tick ${id}` }), ' ', link);
  };
  return table(
    [
      { title: 'Name', kind: 'name', cell: nameCell },
      { title: 'State', cell: (row) => [badge(row.state), ' ', progress(row)] },
      { title: 'Points', kind: 'number', cell: (row) => `${count(row.points_done)} / ${count(row.points)}` },
      { title: 'CPU', kind: 'number', cell: (row) => duration(row.cpu_seconds) },
      { title: 'Owner', cell: ownerText },
      { title: 'Submitted', cell: (row) => date(row.created_at) },
    ],
    experiments,
  );
}

/** @param {boolean} isFiltered */
function nothingFound(isFiltered) {
  if (isFiltered) return emptyState('No experiment matches', 'Try a shorter search, or another state or owner.');
  const [example, own] = [h('a', { href: '#/' }, 'Run an example'), h('a', { href: '#/new' }, 'build a link')];
  return emptyState('No experiments yet', example, ', or ', own, ' of your own.');
}

/**
 * @param {Record<string, string>} filter changed in place
 * @param {Pick<PageContext, 'user' | 'signal'>} context
 * @param {() => Promise<void>} onChange
 */
function filterControls(filter, { user, signal }, onChange) {
  /** @param {Record<string, string>} changes */
  function narrow(changes) {
    remember(Object.assign(filter, changes));
    onChange().catch((error) => toast(messageOf(error), 'danger'));
  }
  const search = h('input', { type: 'search', placeholder: 'Search by name', 'aria-label': 'Search' });
  const searchSoon = debounced(TYPING_PAUSE_MS, () => narrow({ search: search.value.trim() }), signal);
  search.value = filter.search;
  search.addEventListener('input', searchSoon);
  /** @type {Option[]} */
  const owners = [
    ['', 'Anybody'],
    [user.name, 'Me'],
  ];
  return [
    search,
    choice('State', STATES, filter.state, (state) => narrow({ state })),
    choice('Owner', owners, filter.owner, (owner) => narrow({ owner })),
  ];
}

/** @type {Page} */
export async function experimentsPage({ query, user, signal }) {
  const filter = Object.fromEntries(['search', 'state', 'owner'].map((key) => [key, query.get(key) ?? '']));
  /** @type {string[]} the cursors that led to this page, the latest first */
  let trail = [];
  /** @type {{ experiments: ExperimentSummary[], next: string | null }} */
  let page = { experiments: [], next: null };
  /** @type {Set<string>} */
  const ticked = new Set();
  const list = scroller();
  const pager = h('div', { class: 'actions pager' });
  const compare = button('Compare selected', () => go(comparisonAddress([...ticked].map((id) => `e:${id}`))));

  function show() {
    const { experiments, next } = page;
    const isFiltered = Object.values(filter).some(Boolean);
    compare.disabled = ticked.size === 0;
    refresh(list, experiments.length > 0 ? experimentsTable(experiments, ticked, show) : nothingFound(isFiltered));
    const newer = button('Newer', () => turnTo(trail.slice(1)), { disabled: trail.length === 0 });
    const older = button('Older', () => page.next && turnTo([page.next, ...trail]), { disabled: !next });
    refresh(pager, h('span', { class: 'muted' }, `Page ${trail.length + 1}`), newer, older);
    pager.hidden = trail.length === 0 && !next;
  }

  const load = oneAtATime(async () => {
    page = await api.get(route(['experiments'], { ...filter, cursor: trail[0], limit: PAGE_SIZE }));
    show();
  });

  /** @param {string[]} cursors */
  function turnTo(cursors) {
    trail = cursors;
    return load();
  }

  const filters = filterControls(filter, { user, signal }, () => turnTo([]));
  await load();
  poll(signal, () => (page.experiments.some(({ state }) => isActive(state)) ? LIVE_PAUSE_MS : IDLE_PAUSE_MS), load);
  const create = h('a', { class: 'button primary', href: '#/new' }, 'Build a link');
  return h(
    'div',
    { class: 'stack' },
    pageHeader('Experiments', 'Yours, and those that others have shared with the lab.', compare, create),
    h('section', { class: 'panel' }, h('header', {}, h('div', { class: 'toolbar' }, filters)), list, pager),
  );
}
