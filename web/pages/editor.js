/** @file Builds a spec in a form and as JSON, each in step with the other. The server checks it at every pause. */

/** @import { Fault, MatrixSummary, Page, Spec, Validation } from '../types.js' */
/** @import { Option } from '../ui/controls.js' */

import { ApiError, api, experimentSchema, route } from '../api.js';
import { fill, h } from '../dom.js';
import { createForm, revealField, showFaults } from '../form/form.js';
import { fileText, parseSpec, specText } from '../form/json-text.js';
import { fileName, plural } from '../format.js';
import { debounced, oneAtATime } from '../poll.js';
import { createDiagram } from '../results/diagram.js';
import { button, fileButton } from '../ui/controls.js';
import { download } from '../ui/download.js';
import { pageHeader, panel } from '../ui/parts.js';
import { messageOf } from '../ui/states.js';
import { runSpec } from './gallery.js';

const TYPING_PAUSE_MS = 250;

const STARTER = {
  name: 'Untitled',
  link: { code: { type: 'lte_turbo', k: 1024 }, modulation: 'qpsk', channel: { type: 'awgn' } },
  sweep: { parameter: 'ebn0_db', auto: true },
  stop: { block_errors: 100, min_bler: 1e-3 },
};

/**
 * The spec to start from: an experiment's, an example's, or a plain one, with a given matrix if there is one.
 * @param {URLSearchParams} query
 * @returns {Promise<Spec>}
 */
async function firstSpec(query) {
  const [from, example, matrix] = ['from', 'example', 'matrix'].map((key) => query.get(key));
  if (example) return api.get(route(['examples', ...example.split('/')]));
  if (matrix) return { ...STARTER, link: { ...STARTER.link, code: { type: 'ldpc', matrix } } };
  if (!from) return STARTER;
  const { name, spec } = await api.get(route(['experiments', from]));
  return { ...spec, name };
}

/** @returns {Promise<Option[]>} */
async function matrixOptions() {
  /** @type {{ matrices: MatrixSummary[], builtin: string[] }} */
  const { matrices, builtin } = await api.get('/matrices');
  return [
    ...matrices.map(({ id, name, n, k }) => /** @type {Option} */ ([id, `${name} (${n}, ${k})`])),
    ...builtin.map((name) => /** @type {Option} */ ([name, name])),
  ];
}

/**
 * @param {unknown} error
 * @returns {Fault[]}
 */
function faultsOf(error) {
  return error instanceof ApiError && error.faults.length > 0
    ? error.faults
    : [{ pointer: '', detail: messageOf(error) }];
}

/** @param {Validation} validation */
function summaryOf({ curves, points }) {
  const automatic = curves.some((curve) => curve.points.length === 0);
  return `${plural(curves.length, 'curve')}, ${automatic ? 'points placed by the run' : plural(points, 'point')}`;
}

/**
 * The server's last word on the spec, above the JSON text.
 * @param {(pointer: string) => void} reveal
 */
function createVerdict(reveal) {
  const status = h('h2', { role: 'status' }, 'Checking…');
  const list = h('div', { class: 'verdict' });
  return {
    status,
    list,
    /**
     * @param {'ready' | 'faulty'} outcome
     * @param {string} summary
     * @param {Fault[]} remarks faults, or else warnings
     */
    show(outcome, summary, remarks) {
      fill(status, h('span', { class: 'badge', 'data-state': outcome }, outcome), ' ', summary);
      const items = remarks.map(({ pointer, detail }) =>
        h('button', { type: 'button', onclick: () => reveal(pointer) }, h('code', {}, pointer), detail),
      );
      list.dataset.outcome = outcome;
      fill(list, items);
    },
  };
}

/** @type {Page} */
export async function editorPage({ query, signal }) {
  const [schema, matrices, first] = await Promise.all([experimentSchema(), matrixOptions(), firstSpec(query)]);
  // A draft outlives a reload, a look at another page and the end of a session, until it is run.
  const draftKey = `waterfall.draft?${query}`;
  const text = h('textarea', { class: 'json-text code', spellcheck: 'false', 'aria-label': 'The experiment as JSON' });
  const diagram = createDiagram(schema);
  const verdict = createVerdict((pointer) => revealField(form.element, pointer) || text.focus());
  const form = createForm(schema, matrices, (spec) => {
    text.value = specText(spec);
    edited();
  });

  /** @param {Fault[]} faults */
  function refuse(faults) {
    showFaults(form.element, faults);
    verdict.show('faulty', `${plural(faults.length, 'thing')} to mend`, faults);
    diagram.update(null);
  }

  const check = oneAtATime(async () => {
    try {
      /** @type {Validation} */
      const validation = await api.post('/experiments/validate', text.value);
      showFaults(form.element, []);
      verdict.show('ready', summaryOf(validation), validation.warnings);
      diagram.update(validation.curves);
    } catch (error) {
      refuse(faultsOf(error));
    }
  });
  const checkSoon = debounced(TYPING_PAUSE_MS, check, signal);

  function edited() {
    sessionStorage.setItem(draftKey, text.value);
    checkSoon();
  }

  /** @param {string} json */
  function setText(json) {
    if (text.value !== json) text.value = json;
    const spec = parseSpec(json);
    // While the text is not JSON, a change in the form would overwrite what is being typed.
    form.element.disabled = spec === null;
    if (spec) form.show(spec);
    edited();
  }

  async function run() {
    try {
      await runSpec(text.value);
      sessionStorage.removeItem(draftKey);
    } catch (error) {
      const faults = faultsOf(error);
      refuse(faults);
      if (!revealField(form.element, faults[0].pointer)) verdict.list.scrollIntoView({ block: 'center' });
    }
  }

  text.addEventListener('input', () => setText(text.value));
  form.show(first);
  setText(sessionStorage.getItem(draftKey) ?? specText(first));

  const save = () => download(fileName(String(parseSpec(text.value)?.name ?? ''), 'json'), new Blob([text.value]));
  const files = [
    fileButton('Open…', async (file) => setText(await fileText(file)), { class: 'quiet' }),
    button('Save', save, { class: 'quiet' }),
  ];
  const launch = h(
    'section',
    { class: 'panel' },
    h('header', {}, verdict.status, button('Run', run, { class: 'primary' })),
    verdict.list,
  );
  return h(
    'div',
    { class: 'stack' },
    pageHeader(
      'New experiment',
      'Fill in the form, or paste a spec as JSON.',
      button('Start again', () => setText(specText(first))),
    ),
    diagram.element,
    h('div', { class: 'editor' }, form.element, h('aside', { class: 'stack' }, launch, panel('JSON', files, text))),
  );
}
