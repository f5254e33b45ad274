// Exports, read back by Python's csv module and by SciPy.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Shell } from '../support/command.mjs';
import { smallSpec } from '../support/lab.mjs';

const LABEL = '=1+1, "µ" \u{1F4E1}\n;';
const spec = smallSpec({ seed: 4294967295, curves: [{ label: LABEL }], grid: { 'code.k': [100, 50] } });

async function readCsv(shell, file) {
  const script =
    'import csv, json, sys; print(json.dumps(list(csv.DictReader(open(sys.argv[1], encoding="utf-8-sig")))))';
  return JSON.parse(await shell.python(script, file));
}

test('CSV holds every point exactly, and the provenance', async (t) => {
  const shell = new Shell(t);
  const experiment = await shell.json(['run', shell.write('spec.json', spec)]);
  await shell.ok(['run', 'spec.json', '-o', 'out.csv']);
  const rows = await readCsv(shell, 'out.csv');
  assert.deepEqual(
    rows.map((row) => [row.label, +row.x, +row.frames, +row.ber, +row.bler_high, +row.seed, row.engine_version]),
    experiment.curves.flatMap(({ label, points }) =>
      points.map((p) => [`'${label}`, p.x, p.frames, p.ber, p.bler_ci[1], experiment.seed, experiment.engine_version]),
    ),
  );
  assert.deepEqual(JSON.parse(rows[0].spec), experiment.spec);
});

test('a spec too long for one cell goes on in the next', async (t) => {
  const shell = new Shell(t);
  const values = Array.from({ length: 2000 }, (_, i) => -i / 700);
  shell.write('spec.json', smallSpec({ method: 'analytic', sweep: { parameter: 'snr_db', values } }));
  await shell.ok(['run', 'spec.json', '-o', 'out.csv']);
  const rows = await readCsv(shell, 'out.csv');
  assert.equal(rows.length, values.length);
  assert.ok(rows[0].spec.length < 32767 && rows[1].spec_2 === '');
  assert.deepEqual(JSON.parse(rows[0].spec + rows[0].spec_2), await shell.json(['validate', 'spec.json']));
  assert.ok(Math.abs(rows[0].ber - 0.0786496) < 1e-6);
});

test('SciPy reads the MAT-file', async (t) => {
  const shell = new Shell(t);
  const experiment = await shell.json(['run', shell.write('spec.json', spec)]);
  await shell.ok(['run', 'spec.json', '-o', 'out.mat']);
  const script = `
import json, scipy.io
mat = scipy.io.loadmat("out.mat", simplify_cells=True)
print(json.dumps({key: mat[key] for key in mat if key[0] != "_"}, default=lambda array: array.tolist()))`;
  const mat = JSON.parse((await shell.python(script)).replaceAll('NaN', 'null'));
  assert.deepEqual([mat.name, mat.seed, mat.engine_version], [spec.name, spec.seed, experiment.engine_version]);
  assert.deepEqual(JSON.parse(mat.spec), experiment.spec);
  assert.equal(mat.curves.length, 2);
  for (const [i, { label, grid, points }] of experiment.curves.entries()) {
    assert.deepEqual(
      [mat.curves[i].label, mat.curves[i].grid_code_k],
      [label.replace('\u{1F4E1}', '\uFFFD'), grid['code.k']],
    );
    for (const field of ['x', 'ber', 'frames', 'stop_reason']) {
      assert.deepEqual(
        mat.curves[i][field],
        points.map((point) => point[field]),
      );
    }
    assert.deepEqual(
      mat.curves[i].ber_low,
      points.map((point) => point.ber_ci[0]),
    );
  }
});
