// Real servers and workers on loopback, from the programs in $WATERFALL_BIN, and requests to them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const BIN = resolve(process.env.WATERFALL_BIN ?? 'build/bin');
export const PASSWORD = 'correct horse battery';

/** An experiment that is done in a few milliseconds. */
export function smallSpec(changes = {}) {
  return {
    name: 'Uncoded BPSK',
    link: { code: { type: 'none', k: 100 }, modulation: 'bpsk', channel: { type: 'awgn' } },
    sweep: { parameter: 'snr_db', values: [2, 4, 6] },
    stop: { block_errors: 50 },
    ...changes,
  };
}

/** An experiment that runs until it is stopped. */
export function endlessSpec(changes = {}) {
  return smallSpec({ sweep: { parameter: 'snr_db', values: [30] }, stop: { max_frames: 1e12 }, ...changes });
}

/** Calls `probe` until it returns something truthy, and returns that. */
export async function until(probe, what = String(probe), seconds = 120) {
  const deadline = Date.now() + 1000 * seconds;
  for (let pause = 5; ; pause = Math.min(2 * pause, 100)) {
    const result = await probe();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`gave up after ${seconds} s of waiting for ${what}`);
    await sleep(pause);
  }
}

/** A folder that is removed when the test `t` ends. */
export function scratchFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'waterfall-'));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

const running = new Set();
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** A child process. `output` holds what it has printed on both streams. */
export class Program {
  stdout = '';
  stderr = '';

  /** `name` is a program in BIN or an absolute path. `wrapper` is a command to run it under, such as prlimit. */
  constructor(name, args, { env = {}, cwd, input = '', wrapper = [] } = {}) {
    const [command, ...rest] = [...wrapper, resolve(BIN, name), ...args.map(String)];
    this.child = spawn(command, rest, { cwd, env: { ...process.env, ...env } });
    this.pid = this.child.pid;
    running.add(this.child);
    for (const stream of ['stdout', 'stderr']) {
      this.child[stream].setEncoding('utf8').on('data', (text) => {
        this[stream] += text;
      });
    }
    this.child.stdin.on('error', () => {}).end(input);
    /** Resolves to the exit status, or to the name of the signal that ended it. */
    this.ended = once(this.child, 'close').then(([status, signal]) => {
      running.delete(this.child);
      return status ?? signal;
    });
  }

  get output() {
    return this.stdout + this.stderr;
  }

  get isRunning() {
    return running.has(this.child);
  }

  signal(name) {
    this.child.kill(name);
  }

  stop(signal = 'SIGTERM') {
    this.signal(signal);
    this.signal('SIGCONT');
    return this.ended;
  }

  /** Waits until the output matches `pattern`, and returns the match. */
  printed(pattern) {
    return until(() => {
      const match = this.output.match(pattern);
      if (!match && !this.isRunning) throw new Error(`it ended without printing ${pattern}:\n${this.output}`);
      return match;
    }, `the output ${pattern}`);
  }
}

/** Runs a program to its end, and returns {status, stdout, stderr}. */
export async function runProgram(name, args, options) {
  const program = new Program(name, args, options);
  return { status: await program.ended, stdout: program.stdout, stderr: program.stderr };
}

/** Requests to a lab's server with one token, or with none. */
export class Client {
  constructor(lab, token) {
    this.lab = lab ?? this;
    this.token = token;
  }

  /**
   * Returns {status, headers, bytes, body}, where `body` is parsed JSON or else text. A string or Buffer is sent as it
   * is, anything else as JSON. `path` is below /api/v1 unless `prefix` says otherwise.
   */
  async request(method, path, body, { headers = {}, prefix = '/api/v1' } = {}) {
    const isRaw = body === undefined || typeof body === 'string' || Buffer.isBuffer(body);
    const payload = isRaw ? body : JSON.stringify(body);
    const { protocol, hostname, port } = new URL(this.lab.url);
    const call = (protocol === 'https:' ? https : http).request({
      hostname,
      port,
      method,
      path: prefix + path,
      agent: false,
      ca: this.lab.certificate,
      headers: {
        ...(this.token && { authorization: `Bearer ${this.token}` }),
        ...(!isRaw && { 'content-type': 'application/json' }),
        ...(payload !== undefined && !headers['transfer-encoding'] && { 'content-length': Buffer.byteLength(payload) }),
        ...headers,
      },
    });
    const [reply] = await once(call.on('error', () => {}).end(payload), 'response');
    const chunks = [];
    for await (const chunk of reply) chunks.push(chunk);
    const bytes = Buffer.concat(chunks);
    const isJson = bytes.length > 0 && /json/.test(reply.headers['content-type']);
    return { status: reply.statusCode, headers: reply.headers, bytes, body: isJson ? JSON.parse(bytes) : `${bytes}` };
  }

  /** Like `request`, but returns the body alone, and throws unless the status is 2xx. */
  async call(method, path, body, options) {
    const reply = await this.request(method, path, body, options);
    if (reply.status >= 300) throw new Error(`${method} ${path} gave ${reply.status}: ${reply.bytes}`);
    return reply.body;
  }

  get(path) {
    return this.call('GET', path);
  }

  post(path, body) {
    return this.call('POST', path, body);
  }

  /** Returns the new experiment's id. */
  async submit(spec) {
    return (await this.post('/experiments', spec)).id;
  }

  /** Returns the experiment once it is in the state `wanted`, or once the function `wanted` accepts it. */
  wait(id, wanted = 'done', seconds = undefined) {
    const probe = async () => {
      const experiment = await this.get(`/experiments/${id}`);
      if (typeof wanted === 'function' ? wanted(experiment) : experiment.state === wanted) return experiment;
      if (experiment.state === 'failed') throw new Error(`the experiment failed: ${experiment.error}`);
    };
    return until(probe, `experiment ${id} to be ${wanted}`, seconds);
  }

  async run(spec) {
    return this.wait(await this.submit(spec));
  }
}

/** One server with its own data folder. As a Client, it is the administrator. */
export class Lab extends Client {
  folder = mkdtempSync(join(tmpdir(), 'waterfall-'));
  data = join(this.folder, 'data');
  address = '127.0.0.1:0';
  remoteWorkers = [];

  /** Options: `workers`, `args`, `certificate` (to trust), `program`, and those of Program. Call `close` at the end. */
  static async start(options = {}) {
    const lab = new Lab();
    try {
      return await lab.start(options);
    } catch (error) {
      await lab.close();
      throw error;
    }
  }

  /** A lab that is closed when the test `t` ends. */
  static async for(t, options) {
    const lab = await Lab.start(options);
    t.after(() => lab.close());
    return lab;
  }

  /** Starts the server, or starts it again on the same folder and port, with `changes` to its options. */
  async start(changes = {}) {
    this.options = { workers: 1, args: [], program: 'waterfall-server', ...this.options, ...changes };
    const { workers, args, program, certificate } = this.options;
    const common = ['--data', this.data, '--listen', this.address, '--workers', workers];
    this.certificate = certificate;
    this.server = new Program(program, [...common, ...args], this.options);
    [, this.url, this.address] = await this.server.printed(/listening on (https?:\/\/(\S+:\d+))/);
    this.token = readFileSync(join(this.data, 'admin.token'), 'utf8').trim();
    return this;
  }

  /** Stops the server. After SIGTERM it must end cleanly, which under the sanitizers means without leaks. */
  async stop(signal = 'SIGTERM') {
    if (!this.server?.isRunning) return;
    const status = await this.server.stop(signal);
    if (signal === 'SIGTERM' && status !== 0) throw new Error(`the server ended with ${status}:\n${this.log}`);
  }

  async close() {
    try {
      await Promise.all(this.remoteWorkers.map((worker) => worker.stop()));
      await this.stop();
    } finally {
      rmSync(this.folder, { recursive: true, force: true });
    }
  }

  get log() {
    return this.server.output;
  }

  get workerTokenFile() {
    return join(this.data, 'worker.token');
  }

  get workerToken() {
    return readFileSync(this.workerTokenFile, 'utf8').trim();
  }

  /** A client with this token; without one, nobody. */
  as(token) {
    return new Client(this, token);
  }

  /** Creates a user whose password is PASSWORD, and returns a client signed in as that user. */
  async addUser(name, role = 'member') {
    await this.post('/users', { name, password: PASSWORD, role });
    return this.as((await this.as().post('/login', { name, password: PASSWORD })).token);
  }

  /** Starts a worker as on another host, and returns its Program. */
  startWorker({ args = [], tokenFile = this.workerTokenFile, ...options } = {}) {
    const worker = new Program('waterfall-worker', ['--server', this.url, '--token-file', tokenFile, ...args], options);
    this.remoteWorkers.push(worker);
    return worker;
  }

  /** Returns the list of workers once exactly `count` have joined. */
  waitForWorkers(count) {
    const probe = async () => {
      const { workers } = await this.get('/workers');
      return workers.length === count && workers;
    };
    return until(probe, `${count} workers`);
  }
}
