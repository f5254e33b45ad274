// Users, passwords, sessions and tokens.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { endlessSpec, Lab, PASSWORD, smallSpec } from '../support/lab.mjs';

const login = (lab, name, password, options) => lab.as().request('POST', '/login', { name, password }, options);
const status = async (client) => (await client.request('GET', '/me')).status;
const quietLab = (t, options) => Lab.for(t, { workers: 0, ...options });

test('the first start writes private token files, which later starts keep', async (t) => {
  const lab = await quietLab(t);
  assert.equal(statSync(lab.data).mode & 0o777, 0o700);
  for (const file of ['admin.token', 'worker.token']) assert.equal(statSync(join(lab.data, file)).mode & 0o777, 0o600);
  const before = [lab.token, lab.workerToken];
  await lab.stop();
  await lab.start();
  assert.deepEqual([lab.token, lab.workerToken], before);
  assert.equal((await lab.get('/me')).role, 'admin');
  assert.equal((await login(lab, 'admin', '')).status, 401);
});

test('the printed link signs in once, and holds no lasting token', async (t) => {
  const lab = await quietLab(t, { args: ['--print-link'] });
  const [, url, code] = await lab.server.printed(/(http\S+)\/#token=(\w+)\n/);
  assert.equal(url, lab.url);
  assert.ok(!lab.log.includes(lab.token));
  assert.equal(await status(lab.as(code)), 401);
  const session = await lab.as().post('/login', { token: code });
  assert.equal((await lab.as(session.token).get('/me')).name, 'admin');
  assert.equal((await lab.as().request('POST', '/login', { token: code })).status, 401);
});

test('a login gives a token and a guarded cookie, and a logout ends both', async (t) => {
  const lab = await quietLab(t);
  await lab.addUser('Zoë O’Neil');
  const { body, headers } = await login(lab, 'zoë o’neil', PASSWORD);
  assert.equal(body.name, 'Zoë O’Neil');
  assert.match(headers['set-cookie'][0], new RegExp(`^waterfall_session=${body.token};.* HttpOnly; SameSite=Strict$`));
  const logout = await lab.as(body.token).request('POST', '/logout');
  assert.match(logout.headers['set-cookie'][0], /Max-Age=0/);
  assert.equal(await status(lab.as(body.token)), 401);

  const [wrong, unknown] = [await login(lab, body.name, 'wrong password'), await login(lab, 'nobody', PASSWORD)];
  assert.equal(wrong.status, 401);
  assert.deepEqual(wrong.body, unknown.body);
});

test('writes from another site are refused', async (t) => {
  const lab = await quietLab(t);
  const cookie = `waterfall_session=${(await lab.addUser('ada')).token}`;
  const cases = [
    [{ origin: 'http://elsewhere.example' }, 403],
    [{ origin: 'http://127.0.0.1:1' }, 403],
    [{ origin: 'null' }, 403],
    [{ 'sec-fetch-site': 'same-site' }, 403],
    [{ 'sec-fetch-site': 'cross-site', origin: lab.url }, 403],
    [{ origin: lab.url }, 201],
    [{ 'sec-fetch-site': 'same-origin', origin: 'https://proxy.example' }, 201],
  ];
  for (const [headers, expected] of cases) {
    const reply = await lab.as().request('POST', '/experiments', smallSpec(), { headers: { cookie, ...headers } });
    assert.equal(reply.status, expected, JSON.stringify(headers));
  }
  assert.equal((await login(lab, 'ada', PASSWORD, { headers: cases[0][0] })).status, 403);
});

test('bad users are refused with the cause', async (t) => {
  const lab = await quietLab(t);
  const cases = [
    [{ name: 'ADMIN' }, 409, /taken/],
    [{ name: ' ' }, 400, /blank/],
    [{ name: 'a\u001b[2J' }, 400, /control/],
    [{ name: 'a/b' }, 422, /slash/],
    [{ name: 'a'.repeat(65) }, 422, /64 characters/],
    [{ name: 7 }, 400, /name must be text/],
    [{ password: 'short' }, 422, /at least 8/],
    [{ password: undefined }, 400, /password is missing/],
    [{ role: 'root' }, 422, /member or admin/],
    [{ rolle: 'admin' }, 400, /did you mean "role"/],
  ];
  for (const [change, expected, detail] of cases) {
    const reply = await lab.request('POST', '/users', { name: 'ada', password: PASSWORD, ...change });
    assert.equal(reply.status, expected, JSON.stringify(change));
    assert.match(reply.body.detail, detail);
  }
  assert.equal((await lab.get('/users')).users.length, 1);
});

test('a changed or reset password ends the other sessions', async (t) => {
  const lab = await quietLab(t);
  const here = await lab.addUser('ada');
  const elsewhere = lab.as((await login(lab, 'ada', PASSWORD)).body.token);
  const change = (current) =>
    here.request('POST', '/me/password', { current_password: current, password: 'the second' });
  assert.equal((await change('not the password')).status, 403);
  assert.equal((await change(undefined)).status, 403);
  assert.equal((await change(PASSWORD)).status, 204);
  assert.deepEqual([await status(here), await status(elsewhere)], [200, 401]);
  assert.equal((await login(lab, 'ada', PASSWORD)).status, 401);

  await lab.call('PATCH', '/users/ada', { password: 'the third' });
  assert.equal(await status(here), 401);
  assert.equal((await login(lab, 'ada', 'the third')).status, 200);

  await lab.post('/me/password', { password: 'the first of admin' });
  assert.equal((await login(lab, 'admin', 'the first of admin')).status, 200);
});

test('disabling a user shuts them out and pauses their work, but never the last administrator', async (t) => {
  const lab = await quietLab(t);
  const script = lab.as((await (await lab.addUser('ada')).post('/tokens', { name: 'script' })).token);
  const id = await script.submit(endlessSpec());
  await lab.call('PATCH', '/users/ada', { disabled: true });
  assert.equal(await status(script), 401);
  assert.match((await login(lab, 'ada', PASSWORD)).body.detail, /disabled/);
  for (const change of [{ disabled: true }, { role: 'member' }]) {
    assert.equal((await lab.request('PATCH', '/users/admin', change)).status, 409);
  }
  await lab.call('PATCH', '/users/ada', { disabled: false, role: 'admin' });
  assert.equal((await script.get(`/experiments/${id}`)).state, 'paused');
  assert.equal((await script.get('/users')).users.length, 2);
});

test('tokens are named, shown once, revocable, and stored only as hashes', async (t) => {
  const lab = await quietLab(t, { args: ['--log-level', 'debug'] });
  const [ada, bob] = [await lab.addUser('ada'), await lab.addUser('bob')];
  const { id, token } = await ada.post('/tokens', { name: 'laptop' });
  const session = lab.as((await lab.as().post('/login', { token })).token);
  const [listed] = (await ada.get('/tokens')).tokens;
  assert.deepEqual([listed.name, listed.token, typeof listed.last_used_at], ['laptop', undefined, 'string']);

  const stored = readdirSync(lab.data)
    .filter((name) => name.startsWith('waterfall.db'))
    .map((name) => readFileSync(join(lab.data, name), 'latin1'))
    .join();
  assert.match(stored, /\$argon2id\$/);
  for (const secret of [token, ada.token, lab.token, lab.workerToken, PASSWORD]) {
    assert.ok(!stored.includes(secret.slice(3)) && !lab.log.includes(secret));
  }

  assert.deepEqual((await bob.get('/tokens')).tokens, []);
  assert.equal((await bob.request('DELETE', `/tokens/${id}`)).status, 404);
  assert.equal((await bob.request('POST', '/tokens', { name: 'node', kind: 'worker' })).status, 403);
  assert.equal((await lab.as().request('POST', '/login', { token: lab.workerToken })).status, 401);
  await ada.call('DELETE', `/tokens/${id}`);
  assert.deepEqual([await status(lab.as(token)), await status(session), await status(ada)], [401, 401, 200]);
});

test('failed logins are limited, also side by side, and lock out nobody else', async (t) => {
  const lab = await quietLab(t);
  const ada = await lab.addUser('ada');
  await lab.addUser('bob');
  const replies = await Promise.all(Array.from({ length: 13 }, (_, i) => login(lab, 'ada', `wrong ${i}`)));
  assert.deepEqual(replies.map((reply) => reply.status).sort(), [...Array(10).fill(401), 429, 429, 429]);
  const locked = await login(lab, 'ADA', PASSWORD);
  assert.equal(locked.status, 429);
  assert.ok(Number(locked.headers['retry-after']) > 0);
  assert.equal((await login(lab, 'bob', PASSWORD)).status, 200);
  assert.equal(await status(ada), 200);
});

test("an administrator sets and lifts a user's CPU budget", async (t) => {
  const lab = await quietLab(t);
  const ada = await lab.addUser('ada');
  await lab.call('PATCH', '/users/ada', { cpu_budget_seconds: 10, cpu_used_seconds: 10 });
  assert.equal((await ada.get('/me')).cpu_budget_seconds, 10);
  const refusal = await ada.request('POST', '/experiments', smallSpec());
  assert.equal(refusal.status, 403);
  assert.match(refusal.body.detail, /budget/);
  assert.equal((await lab.call('PATCH', '/users/ada', { cpu_budget_seconds: null })).cpu_used_seconds, 10);
  assert.equal((await ada.request('POST', '/experiments', smallSpec())).status, 201);
});

test('whoever holds the data folder can get back in', async (t) => {
  const lab = await quietLab(t);
  const first = lab.as(lab.token);
  await lab.stop();
  rmSync(join(lab.data, 'admin.token'));
  await lab.start();
  assert.notEqual(lab.token, first.token);
  assert.deepEqual([await status(lab), await status(first)], [200, 200]);

  await (await lab.addUser('usurper', 'admin')).call('PATCH', '/users/admin', { disabled: true, role: 'member' });
  await lab.stop();
  await lab.start({ args: ['--reset-admin'] });
  assert.equal((await lab.get('/me')).role, 'admin');
  assert.equal(await status(first), 401);
});
