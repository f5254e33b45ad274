/** @file Where a comparison's curves come from: a search among the experiments, and imported files. */

/** @import { ExperimentSummary, ImportSummary, User } from '../types.js' */
/** @import { Option } from '../ui/controls.js' */

import { api, route } from '../api.js';
import { fill, h } from '../dom.js';
import { date } from '../format.js';
import { oneAtATime } from '../poll.js';
import { button, field, select } from '../ui/controls.js';
import { ask, openDialog } from '../ui/dialog.js';
import { ownerButtons, ownerText } from '../ui/owned.js';
import { panel, scroller, table } from '../ui/parts.js';
import { emptyState, errorState, loadingState, toast } from '../ui/states.js';

/** @typedef {(key: string) => void} Add */

/** @type {Option[]} */
const BARE_SNR = [
  ['', 'Do not guess'],
  ['snr_db', 'SNR, or Es/N0'],
  ['ebn0_db', 'Eb/N0'],
];

/** @param {Add} add */
export function pickExperiment(add) {
  const search = h('input', { type: 'search', placeholder: 'Search by name', 'aria-label': 'Search' });
  const list = h('div', { class: 'picks' }, loadingState());
  const load = oneAtATime(async () => {
    try {
      /** @type {{ experiments: ExperimentSummary[] }} */
      const { experiments } = await api.get(route(['experiments'], { search: search.value.trim(), limit: 30 }));
      const picks = experiments.map(({ id, name, owner, created_at: created }) => {
        const about = h('small', {}, `${owner}, ${date(created)}`);
        return h('button', { type: 'button', onclick: () => pick(id) }, h('span', {}, name), about);
      });
      fill(list, picks.length > 0 ? picks : emptyState('No experiment was found'));
    } catch (error) {
      fill(list, errorState(error, load));
    }
  });
  search.addEventListener('input', load);
  const dialog = openDialog('Add an experiment’s curves', (close) => [
    h('div', { class: 'stack' }, search, list, h('div', { class: 'actions' }, button('Close', close))),
  ]);
  dialog.classList.add('wide');
  /** @param {string} id */
  function pick(id) {
    dialog.close();
    add(`e:${id}`);
  }
  return load();
}

/** @param {Add} add */
export function askForImport(add) {
  const input = h('input', { type: 'file', required: true });
  const fields = [
    field('File', input, 'An AFF3CT trace, or CSV with a column of SNRs and columns of error rates or counts.'),
    field('A column named just “SNR” holds', select(BARE_SNR, '', undefined, { name: 'axis' })),
  ];
  ask({ title: 'Import curves', confirm: 'Import', fields }, async ({ axis }) => {
    const file = input.files?.[0];
    const { id, warnings = [] } = await api.post(route(['imports'], { name: file?.name, axis }), file);
    for (const { detail } of warnings) toast(detail);
    add(`i:${id}`);
  });
}

/**
 * @param {ImportSummary[]} imports
 * @param {{ user: User, reload: () => void }} context
 * @param {Add} add
 */
export function importsPanel(imports, { user, reload }, add) {
  const effects = { changed: reload, deleted: reload, loss: 'Comparisons that use it lose its curves.' };
  /** @param {ImportSummary} item */
  const controls = (item) => [
    button('Add', () => add(`i:${item.id}`), { class: 'quiet' }),
    ...(item.owner === user.name ? Object.values(ownerButtons('imports', () => item, effects, 'quiet')) : []),
  ];
  const list = table(
    [
      { title: 'Name', kind: 'name', cell: (item) => item.name },
      { title: 'Format', cell: (item) => item.format.toUpperCase() },
      { title: 'Curves', kind: 'number', cell: (item) => item.curve_count },
      { title: 'Owner', cell: ownerText },
      { title: 'Imported', cell: (item) => date(item.created_at) },
      { title: '', kind: 'controls', cell: controls },
    ],
    imports,
  );
  return panel('Imported files', null, scroller(list));
}
