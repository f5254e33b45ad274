// The pgfplots export under pdfLaTeX.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Shell } from '../support/command.mjs';
import { smallSpec } from '../support/lab.mjs';

const characters = (from, to) => String.fromCodePoint(...Array.from({ length: to - from }, (_, i) => from + i));

async function compile(t, spec) {
  const shell = new Shell(t);
  await shell.ok(['run', shell.write('spec.json', spec), '-o', 'figure.tex']);
  await shell.ok(['-interaction=nonstopmode', '-halt-on-error', 'figure.tex'], { program: '/usr/bin/pdflatex' });
  const log = readFileSync(join(shell.home, 'figure.log'), 'latin1');
  assert.match(log, /Output written on figure.pdf \(1 page/);
  assert.doesNotMatch(log, /Missing character/);
}

test('any label compiles, and so do points without errors', (t) => {
  const labels = [
    '[a] \\end{axis}',
    '^^M\n\n%',
    '日本 \u{1F4E1}',
    characters(0x390, 0x3d0),
    characters(0x2010, 0x2030),
  ];
  for (let from = 1; from < 0x190; from += 50) labels.push(characters(from, from + 50));
  return compile(
    t,
    smallSpec({
      name: '\n\\stop',
      curves: labels.map((label) => ({ label })),
      sweep: { parameter: 'snr_db', values: [2, 6, 20] },
      stop: { max_frames: 500 },
    }),
  );
});

test('a threshold is drawn over its own parameter', (t) =>
  compile(
    t,
    smallSpec({
      sweep: { parameter: 'antennas.rx', values: [1, 2] },
      method: { type: 'threshold', target_bler: 0.1, precision_db: 0.5 },
    }),
  ));
