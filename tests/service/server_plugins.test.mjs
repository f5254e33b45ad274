// Plug-ins on a server: who may run them, where they run, and what they cannot do to others.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Shell } from '../support/command.mjs';
import { Lab, PASSWORD, scratchFolder, smallSpec, until } from '../support/lab.mjs';
import {
  addResearcher,
  descendants,
  detector,
  detectorSpec,
  NEEDS_640_MIB,
  pluginLab,
  submitDetector,
  upload,
} from '../support/server_plugins.mjs';
import {
  busyWorker,
  cleanReport,
  countsOf,
  framesOf,
  genuineGreeting,
  isAlive,
  localWorkerPids,
  metric,
} from '../support/workers.mjs';

const ENDLESS = { stop: { block_errors: 1e12, max_frames: 1e12 } };
const pointOf = ({ curves }) => curves[0].points[0];

test('a member needs the right to submit, extend, resume and capture', async (t) => {
  const lab = await pluginLab(t);
  const ada = await lab.addUser('ada');
  const spec = detectorSpec(await upload(ada, 'mine.py', detector()), ENDLESS);
  const refusal = await ada.request('POST', '/experiments', spec);
  assert.equal(refusal.status, 403);
  assert.match(refusal.body.detail, /may_run_plugins/);
  const hidden = smallSpec({ curves: [{ label: 'a' }, { label: 'b', link: { receiver: spec.link.receiver } }] });
  assert.equal((await ada.request('POST', '/experiments', hidden)).status, 403);
  assert.equal((await ada.request('PATCH', '/users/ada', { may_run_plugins: true })).status, 403);
  await ada.post('/experiments/validate', spec);

  assert.ok((await lab.call('PATCH', '/users/ada', { may_run_plugins: true })).may_run_plugins);
  const [id, plain] = [await ada.submit(spec), await ada.submit(smallSpec(ENDLESS))];
  await ada.wait(id, (experiment) => framesOf(experiment) > 0);
  await lab.call('PATCH', '/users/ada', { may_run_plugins: false });
  assert.match((await ada.wait(id, 'paused')).error, /may no longer run plug-ins/);
  assert.notEqual((await ada.get(`/experiments/${plain}`)).state, 'paused');
  for (const [method, action, body] of [
    ['POST', 'resume'],
    ['POST', 'extend', { stop: {} }],
    ['GET', 'frames'],
  ]) {
    assert.equal((await ada.request(method, `/experiments/${id}/${action}`, body)).status, 403, action);
  }
  const created = await lab.post('/users', { name: 'ben', password: PASSWORD, may_run_plugins: true });
  assert.deepEqual([created.may_run_plugins, (await lab.get('/me')).may_run_plugins], [true, true]);
});

test('work with plug-ins waits for a worker that offers them, and says so', async (t) => {
  const lab = await Lab.for(t);
  const receiver = { type: 'plugin', file: await upload(lab, 'mine.py', detector()) };
  const id = await lab.submit(smallSpec({ curves: [{ label: 'built in' }, { label: 'own', link: { receiver } }] }));
  const waiting = await lab.wait(id, ({ curves }) => curves[0].points.every(({ state }) => state === 'done'));
  assert.match(waiting.waiting_for, /worker that runs plug-ins.*--plugins/);
  assert.ok(waiting.curves[1].points.every(({ frames }) => frames === 0));
  assert.equal((await lab.get('/queue')).experiments[0].waiting_for, waiting.waiting_for);
  assert.equal((await lab.run(smallSpec({ seed: 2 }))).waiting_for, null);

  lab.startWorker({ args: ['--plugins'] });
  const done = await lab.wait(id);
  assert.equal(done.waiting_for, null);
  const errors = done.curves.map(({ points }) => points.map((point) => point.bit_errors));
  assert.deepEqual(errors[1], errors[0]);
});

test('without bubblewrap a worker offers no plug-ins, says why, and runs none', async (t) => {
  const folder = scratchFolder(t);
  const lab = await Lab.for(t, { args: ['--plugins'], env: { WATERFALL_BWRAP: join(folder, 'missing') } });
  const remote = lab.startWorker({ args: ['--plugins'], env: { WATERFALL_BWRAP: '/bin/false' } });
  await remote.printed(/runs no plug-ins: The sandbox cannot start/);
  const workers = await lab.waitForWorkers(2);
  assert.ok(workers.every(({ plugins, plugins_failure: cause }) => !plugins && /bubblewrap/.test(cause)));
  assert.match(lab.log, /local-1 runs no plug-ins: .*bubblewrap/);

  const id = await submitDetector(lab, `open(${JSON.stringify(join(folder, 'ran'))}, 'w')`);
  await lab.run(smallSpec());
  const experiment = await lab.get(`/experiments/${id}`);
  assert.match(experiment.waiting_for, /cannot: .*bubblewrap/);
  assert.deepEqual([experiment.state, existsSync(join(folder, 'ran'))], ['queued', false]);
});

const PROBE = `import json, os, socket, numpy as np

def works(action):
    try:
        return bool(action())
    except OSError:
        return False

def detect(y, h, noise_variance, prior, link, data, outside, worker, port):
    process = f"/proc/{worker}"
    found = {
        "database": works(lambda: open(data + "/waterfall.db", "rb").read(1)),
        "token file": works(lambda: open(data + "/worker.token").read()),
        "worker": works(lambda: "WATERFALL_KEPT_TOKEN" in "".join(os.readlink(f"{process}/fd/{n}") for n in os.listdir(process + "/fd"))),
        "environment": "LAB_SECRET" in os.environ or "WATERFALL_POOL_KEY" in os.environ,
        "writing": works(lambda: open(outside + "/written", "w").write("x")),
        "port": works(lambda: socket.create_connection(("127.0.0.1", port), 5)),
        "scratch": works(lambda: open("scratch", "w").write("x")),
    }
    print(json.dumps(found))
    return np.ones_like(prior)
`;

test("the sandbox hides the server's data, the worker's token and the network", async (t) => {
  const env = { LAB_SECRET: 'yes' };
  const lab = await pluginLab(t, { env });
  const [worker] = localWorkerPids(lab);
  assert.ok(readFileSync(`/proc/${worker}/cmdline`, 'utf8').includes(`--hide\0${lab.data}\0`));
  const parameters = { data: lab.data, outside: scratchFolder(t), worker, port: Number(new URL(lab.url).port) };
  const spec = (file) => detectorSpec(file, { stop: { max_frames: 1 } }, { parameters });
  const findings = (output) => Object.entries(JSON.parse(output.match(/^\{.*\}$/m)[0]));

  const confined = findings((await lab.run(spec(await upload(lab, 'probe.py', PROBE)))).plugin_output);
  assert.deepEqual(
    confined.filter(([, works]) => works),
    [['scratch', true]],
  );
  assert.ok(!existsSync(join(parameters.outside, 'written')));

  // Outside the sandbox the same plug-in does all of it.
  const shell = new Shell(t);
  const { stderr } = await shell.run(['run', shell.write('spec.json', spec(shell.write('probe.py', PROBE)))], { env });
  assert.deepEqual(
    findings(stderr).filter(([, works]) => !works),
    [],
  );
});

test('a plug-in that misbehaves fails its own experiment, and nothing else', async (t) => {
  const lab = await pluginLab(t, {
    workers: 2,
    args: ['--lease-timeout', 4],
    env: { WATERFALL_PLUGIN_MEMORY: '256MiB' },
  });
  const [ada, ben] = [await addResearcher(lab, 'ada'), await addResearcher(lab, 'ben')];
  const workers = localWorkerPids(lab);
  const faults = [
    ['while True: pass', /line 4: .*time limit of 5 s/, { timeout_seconds: 5 }],
    ['raise ValueError("no such idea")', /line 4: ValueError: no such idea/],
    ['os._exit(3)', /line \d: .*exited with status 3/],
    ['import ctypes; ctypes.string_at(0)', /line 4: .*segmentation fault/],
    ['return prior[..., 0]', /line 3: .*shape/],
    ['return prior + np.nan', /line 3: .*NaN/],
    ['while True: print("x" * 999)', /line 4: .*printed too much/],
    ['kept = [np.ones(1 << 20) for _ in range(128)]; time.sleep(60)', /line 4: .*memory/],
    ['os.fork() or time.sleep(600); raise KeyError(7)', /line 4: KeyError: 7/],
  ];
  const ids = [];
  for (const [statement, , receiver] of faults) ids.push(await submitDetector(ada, statement, {}, receiver));
  await ben.run(smallSpec());
  await ben.wait(await submitDetector(ben));

  for (const [index, [statement, message]] of faults.entries()) {
    const experiment = await ada.wait(ids[index], 'failed');
    assert.match(experiment.error, new RegExp(`^mine.py, ${message.source}`), statement);
    assert.equal(pointOf(experiment).state, 'failed');
    assert.ok(experiment.plugin_output.length < 64 * 1024);
  }
  await until(() => workers.flatMap(descendants).length === 0, 'the plug-ins to end', 10);
  assert.deepEqual(localWorkerPids(lab), workers);
  assert.deepEqual([await metric(lab, 'leases_lost_total'), await metric(lab, 'workers_set_aside')], [0, 0]);
});

test('a plug-in that fails only on a sick worker runs on the others, and one that fails on all says why', async (t) => {
  const lab = await pluginLab(t, { workers: 0 });
  lab.startWorker({ args: ['--plugins'], env: { WATERFALL_PLUGIN_MEMORY: '256MiB' } });
  await lab.waitForWorkers(1);
  const healthy = lab.startWorker({ args: ['--plugins'] });
  await lab.waitForWorkers(2);
  const sweep = { parameter: 'snr_db', values: [8, 9, 10] };
  const id = await submitDetector(lab, NEEDS_640_MIB, { sweep, stop: { block_errors: 1e9, max_frames: 64 } });
  assert.equal((await lab.wait(id)).plugin_output, '');
  assert.match(lab.log, new RegExp(`worker \\S+ .*failed a lease of experiment ${id}`));
  assert.doesNotMatch(lab.log, /mine\.py/);

  const broken = await lab.wait(await submitDetector(lab, 'raise KeyError(7)', { sweep }), 'failed');
  assert.match(broken.error, /^mine.py, line 4: KeyError: 7/);
  assert.equal(broken.plugin_output.match(/Traceback/g).length, 1);

  const endless = await submitDetector(lab, NEEDS_640_MIB, { seed: 2, stop: { block_errors: 1e9 } });
  await lab.server.printed(new RegExp(`failed a lease of experiment ${endless}`));
  await healthy.stop();
  assert.match((await lab.wait(endless, 'failed')).error, /memory/);
  assert.equal(await metric(lab, 'workers_set_aside'), 0);
});

test("a plug-in's output and traceback reach only its owner, and stay bounded", async (t) => {
  const lab = await pluginLab(t);
  const ada = await addResearcher(lab, 'ada');
  const failed = await submitDetector(ada, 'print("pri" + "vate \\x1b[2J é"); 1 / 0');
  const { plugin_output: output } = await ada.wait(failed, 'failed');
  assert.match(output, /^private \\x1b\[2J é\nTraceback.*mine\.py", line 4.*ZeroDivisionError/s);
  await ada.call('PATCH', `/experiments/${failed}`, { shared: true });
  for (const path of ['', '/export?format=json']) {
    assert.doesNotMatch(JSON.stringify(await lab.get(`/experiments/${failed}${path}`)), /private|Traceback/);
  }
  assert.doesNotMatch(lab.log, /private|Traceback/);

  const sweep = { parameter: 'snr_db', values: [1, 2, 3] };
  const chatty = await ada.wait(await submitDetector(ada, 'print("x" * 15000)', { sweep }));
  assert.match(chatty.plugin_output, /^[x\n]{32768}\n?\[Further output was dropped\.\]\n$/);
  await lab.stop();
  await lab.start();
  assert.equal((await ada.get(`/experiments/${failed}`)).plugin_output, output);
});

test("a plug-in's CPU time counts as it passes, and a budget ends one that hangs", async (t) => {
  const lab = await pluginLab(t);
  const ada = await addResearcher(lab, 'ada');
  await lab.call('PATCH', '/users/ada', { cpu_budget_seconds: 1 });
  const cut = await ada.wait(await submitDetector(ada, 'while True: pass', {}, { timeout_seconds: 3600 }));
  assert.equal(pointOf(cut).stop_reason, 'user_cpu_budget');
  assert.ok((await ada.get('/me')).cpu_used_seconds >= 1);
  await until(() => localWorkerPids(lab).flatMap(descendants).length === 0, 'the plug-in to end', 10);
});

test('a plug-in that hangs is stopped while another user has the worker', async (t) => {
  const lab = await pluginLab(t);
  const ada = await addResearcher(lab, 'ada');
  await submitDetector(ada, 'while True: pass', {}, { timeout_seconds: 3600 });
  await busyWorker(lab);
  await lab.run(smallSpec());
  await lab.submit(smallSpec(ENDLESS));
  const isStopped = (pid) => /\(python.*\) T /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  await until(() => localWorkerPids(lab).flatMap(descendants).some(isStopped), 'the plug-in to be stopped', 30);
});

test('a plug-in counts alike on one worker or several, and after kill -9', async (t) => {
  const lab = await pluginLab(t);
  const changes = { reuse: false, sweep: { parameter: 'snr_db', values: [8, 12] }, stop: { block_errors: 2500 } };
  const submit = () => submitDetector(lab, 'time.sleep(0.003)', changes);
  const expected = await lab.wait(await submit());

  lab.startWorker({ args: ['--plugins'] });
  await lab.waitForWorkers(2);
  assert.deepEqual(countsOf(await lab.wait(await submit())), countsOf(expected));
  assert.ok((await lab.get('/workers')).workers.every(({ frames }) => frames > 0));

  const id = await submit();
  const [worker] = localWorkerPids(lab);
  await lab.wait(id, (experiment) => framesOf(experiment) > 0);
  const plugins = await until(() => descendants(worker).length > 0 && descendants(worker));
  process.kill(worker, 'SIGKILL');
  await lab.stop('SIGKILL');
  await until(() => !plugins.some(isAlive), 'the plug-in to end with its worker', 10);
  await lab.start();
  assert.deepEqual(countsOf(await lab.wait(id)), countsOf(expected));
});

test('counts are reused only for the same user and the same files, and are not portable', async (t) => {
  const lab = await pluginLab(t);
  const ada = await addResearcher(lab, 'ada');
  const run = async (client, statement, weights) => {
    const files = [await upload(client, 'weights.txt', weights)];
    return pointOf(await client.wait(await submitDetector(client, statement, {}, { files })));
  };
  const first = await run(ada, 'pass', '1');
  assert.deepEqual([first.portable, first.reused_frames], [false, 0]);
  assert.equal((await run(ada, 'pass', '1')).reused_frames, first.frames);
  for (const other of [
    [lab, 'pass', '1'],
    [ada, 'pass # edited', '1'],
    [ada, 'pass', '2'],
  ]) {
    assert.equal((await run(...other)).reused_frames, 0);
  }
});

test("no experiment inherits the state of another's plug-in", async (t) => {
  const lab = await pluginLab(t, { workers: 1 });
  const ada = await addResearcher(lab, 'ada');
  const source = `calls = []
def detect(y, h, noise_variance, prior, link):
    calls.append(1)
    return prior + (1 if len(calls) == 1 else -1)
`;
  const spec = detectorSpec(await upload(ada, 'stateful.py', source), { reuse: false, stop: { max_frames: 64 } });
  assert.deepEqual(countsOf(await ada.run(spec)), countsOf(await ada.run(spec)));
});

test('a plug-in that never repeats itself is not audited', async (t) => {
  const lab = await Lab.for(t, { workers: 0 });
  const greeting = { ...(await genuineGreeting()), plugins: true };
  const client = lab.as(lab.workerToken);
  const workers = [];
  for (const host of ['a', 'b']) workers.push(await client.post('/work/join', { ...greeting, host }));

  /** Both workers claim far more CPU time than an audit costs. Returns whether any range of frames came twice. */
  async function seesAudit(id) {
    const seen = new Set();
    for (let turn = 0; turn < 40; turn++) {
      const worker = workers[turn % 2];
      const { lease } = await client.post('/work/lease', { ...worker, report: worker.report, wait_seconds: 1 });
      if (seen.has(lease.bounds[0])) return true;
      seen.add(lease.bounds[0]);
      worker.report = cleanReport(lease, turn < 2 ? 1e-6 : 1);
    }
    await lab.post(`/experiments/${id}/cancel`);
    return false;
  }
  assert.equal(await seesAudit(await submitDetector(lab, 'return np.random.randn(*prior.shape)', ENDLESS)), false);
  assert.equal(await seesAudit(await lab.submit(detectorSpec('', { ...ENDLESS, link: smallSpec().link }))), true);
});

test('a plug-in that sleeps gets no more of a worker than its share', async (t) => {
  const lab = await pluginLab(t);
  const ada = await addResearcher(lab, 'ada');
  const sleeper = await submitDetector(ada, 'time.sleep(0.1)', ENDLESS);
  const sleptSeconds = (experiment) => (0.1 * framesOf(experiment)) / 64;
  const before = sleptSeconds(await ada.wait(sleeper, (experiment) => framesOf(experiment) > 0));
  await lab.wait(await lab.submit(smallSpec(ENDLESS)), (experiment) => experiment.cpu_seconds > 2.2, 60);
  assert.ok(sleptSeconds(await ada.get(`/experiments/${sleeper}`)) - before < 8);
});

test('the command uploads what a spec names, manages files and the right, and shows the output', async (t) => {
  const lab = await Lab.for(t);
  const shell = await Shell.signedIn(t, lab);
  shell.write('study/code/mine.py', detector('print(open("gain.txt").read(), parameters)'));
  shell.write('study/gain.txt', 'four');
  const receiver = { files: ['gain.txt'], parameters: { file: 'not a file', matrix: 'no matrix' } };
  const spec = shell.write('study/spec.json', detectorSpec('code/mine.py', {}, receiver));
  const waiting = shell.start(['submit', spec, '--wait']);
  await waiting.printed(/Waiting for a worker that runs plug-ins/);
  lab.startWorker({ args: ['--plugins'] });
  assert.equal(await waiting.ended, 0, waiting.output);
  assert.match(waiting.stderr, /^four \{'file': 'not a file', 'matrix': 'no matrix'\}$/m);
  await shell.fails(['submit', shell.write('lost.json', detectorSpec('lost.py'))], 3, /file "lost.py" is neither/);

  const { files } = await shell.json(['files']);
  assert.deepEqual(
    files.map(({ name }) => name),
    ['gain.txt', 'mine.py'],
  );
  const { id } = await shell.json(['files', 'upload', 'study/gain.txt']);
  assert.equal(id, files[0].id);
  assert.equal(await shell.ok(['files', 'download', id, '-']), 'four');
  assert.ok((await shell.json(['files', 'share', id])).shared);
  await shell.ok(['files', 'delete', id]);
  await shell.fails(['files', 'download', id, 'copy.txt'], 5, /no file/);

  await lab.addUser('ada');
  assert.equal((await shell.json(['users', 'allow-plugins', 'ada'])).may_run_plugins, true);
  assert.equal((await shell.json(['users', 'deny-plugins', 'ada'])).may_run_plugins, false);
});
