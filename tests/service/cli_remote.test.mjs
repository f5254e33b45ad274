// The commands that talk to a server.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { countsOf, Shell } from '../support/command.mjs';
import { endlessSpec, Lab, PASSWORD, smallSpec } from '../support/lab.mjs';

test('from signing in to an export', async (t) => {
  const lab = await Lab.for(t);
  await lab.addUser('ada');
  const shell = new Shell(t);
  await shell.fails(['list', '--server', lab.url], 4, /waterfall login/);
  await shell.fails(['login', lab.url], 4, /password/, { input: 'ada\nnot the password\n' });
  await shell.ok(['login', lab.url, '--user', 'ada'], { input: `${PASSWORD}\r\n` });
  const login = join(shell.home, '.config/waterfall/login.json');
  assert.equal(statSync(login).mode & 0o777, 0o600);

  const spec = shell.write('spec.json', smallSpec({ name: 'BPSK \x1B[31m& more' }));
  const first = await shell.json(['submit', spec, '--wait']);
  assert.deepEqual(countsOf(first), countsOf(await shell.json(['run', spec])));
  const listed = await shell.ok(['list', '--search', '& more']);
  assert.ok(listed.includes(first.id) && listed.includes('BPSK \\x1b[31m& more'));

  const more = await shell.json(['extend', first.id, '--block-errors', '2e2', '--values', '0,5', '--wait']);
  const atOnce = smallSpec({ stop: { block_errors: 200 }, sweep: { parameter: 'snr_db', values: [0, 2, 4, 5, 6] } });
  assert.deepEqual(countsOf(more), countsOf(await shell.json(['run', shell.write('at-once.json', atOnce)])));
  await shell.fails(['extend', first.id, '--block-errors', '0'], 3, /\/stop\/block_errors/);
  await shell.fails(['extend', first.id], 2, /how far/);

  assert.match(await shell.ok(['answers', first.id, '--target', '1e-2', '--metric', 'ber']), / 4\.\d{3} /);
  await shell.ok(['export', first.id, '-o', 'out.csv']);
  assert.equal(
    readFileSync(join(shell.home, 'out.csv'), 'utf8'),
    await lab.as(JSON.parse(readFileSync(login)).token).get(`/experiments/${first.id}/export?format=csv`),
  );
  assert.equal((await shell.json(['import', 'out.csv'])).curves[0].points.length, 5);
  assert.match(await shell.ok(['imports', 'list']), /out\.csv/);

  const { token } = JSON.parse(readFileSync(login));
  await shell.ok(['logout']);
  assert.ok(!existsSync(login));
  assert.equal((await lab.as(token).request('GET', '/me')).status, 401);
});

test('exit codes follow what became of an experiment', async (t) => {
  const lab = await Lab.for(t, { workers: 0 });
  const shell = await Shell.signedIn(t, lab);
  const waiting = shell.start(['submit', shell.write('spec.json', endlessSpec()), '--wait']);
  const [, id] = await waiting.printed(/experiment (\S+)\./);
  assert.equal((await shell.json(['pause', id])).state, 'paused');
  await shell.ok(['resume', id]);
  assert.equal((await shell.json(['rename', id, 'new "name"'])).name, 'new "name"');
  assert.equal((await shell.json(['share', id])).shared, true);
  assert.match(await shell.ok(['queue']), /new "name"/);
  await shell.ok(['cancel', id]);
  assert.equal(await waiting.ended, 7);
  await shell.ok(['delete', id]);
  await shell.fails(['show', id], 5, /experiment/);
  await shell.fails(['show', '../me'], 5, /waterfall:/);
  await shell.fails(['submit', shell.write('bad.json', smallSpec({ sed: 1 }))], 3, /\/sed: .*"seed"/);
  await lab.stop();
  await shell.fails(['list'], 6, /Cannot reach/);
});

test('waiting outlasts a restart of the server', async (t) => {
  const lab = await Lab.for(t, { workers: 0 });
  const shell = await Shell.signedIn(t, lab);
  const waiting = shell.start(['submit', shell.write('spec.json', smallSpec()), '--wait', '--format', 'json']);
  await waiting.printed(/Waiting/);
  await lab.stop('SIGKILL');
  await lab.start({ workers: 1 });
  assert.equal(await waiting.ended, 0, waiting.stderr);
  assert.equal(JSON.parse(waiting.stdout).state, 'done');
});

test('a stored token goes to no other server', async (t) => {
  const lab = await Lab.for(t, { workers: 0 });
  const shell = await Shell.signedIn(t, lab);
  const alias = lab.url.replace('127.0.0.1', 'localhost');
  await shell.fails(['whoami', '--server', alias], 4, /waterfall login/);
  const env = { WATERFALL_SERVER: alias, WATERFALL_TOKEN: lab.token };
  assert.equal((await shell.json(['whoami'], { env })).name, 'admin');
});

test('submit uploads the matrix files that a spec names', async (t) => {
  const lab = await Lab.for(t);
  const shell = await Shell.signedIn(t, lab);
  shell.write('codes/a b.txt', '1 1 0 1 1 0 0\n1 0 1 1 0 1 0\n0 1 1 1 0 0 1\n');
  const spec = shell.write('codes/spec.json', smallSpec({ link: { code: { type: 'ldpc', matrix: 'a b.txt' } } }));
  const experiment = await shell.json(['submit', spec, '--wait']);
  assert.deepEqual(countsOf(experiment), countsOf(await shell.json(['run', spec])));
  const [matrix] = (await shell.json(['matrices'])).matrices;
  assert.deepEqual([matrix.name, matrix.id], ['a b.txt', experiment.spec.link.code.matrix]);
  await shell.fails(['matrices', 'upload', spec], 3, /waterfall:/);
});

test("the administrator's tasks", async (t) => {
  const lab = await Lab.for(t, { workers: 0 });
  const [admin, ada] = [await Shell.signedIn(t, lab), new Shell(t)];
  await admin.ok(['users', 'add', 'ada'], { input: PASSWORD });
  await admin.ok(['users', 'password', 'ada'], { input: 'a second password' });
  await ada.ok(['login', lab.url], { input: 'ada\na second password\n' });
  await ada.ok(['password'], { input: 'a second password\na third password\n' });
  await lab.as().post('/login', { name: 'ada', password: 'a third password' });
  await ada.fails(['backup', 'copy.db'], 4, /waterfall:/);
  assert.equal((await admin.json(['users', 'budget', 'ada', '3600'])).cpu_budget_seconds, 3600);
  assert.equal((await admin.json(['users', 'budget', 'ada', 'none'])).cpu_budget_seconds, null);
  await admin.ok(['users', 'role', 'ada', 'admin']);
  await admin.ok(['users', 'disable', 'ada']);
  assert.match(await admin.ok(['users']), /ada +admin +yes/);
  await ada.fails(['list'], 4, /waterfall:/);

  admin.write('worker.token', await admin.ok(['tokens', 'create', 'node 1', '--kind', 'worker']));
  lab.startWorker({ tokenFile: join(admin.home, 'worker.token') });
  await lab.waitForWorkers(1);
  assert.match(await admin.ok(['workers']), /idle/);
  const { id } = (await admin.json(['tokens'])).tokens.find(({ name }) => name === 'node 1');
  await admin.ok(['tokens', 'revoke', id]);
  assert.doesNotMatch(await admin.ok(['tokens']), /node 1/);

  await admin.ok(['backup', 'copy.db']);
  assert.equal(readFileSync(join(admin.home, 'copy.db'), 'latin1').slice(0, 15), 'SQLite format 3');
  await admin.fails(['backup', 'copy.db'], 7, /never replaces/);
});
