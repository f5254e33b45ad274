// The `waterfall` command, as one user with a home folder of their own.
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Program, runProgram, scratchFolder } from './lab.mjs';

export class Shell {
  /** The home folder, which is also the working directory, is removed when the test `t` ends. */
  constructor(t) {
    this.home = scratchFolder(t);
    this.env = { HOME: this.home, XDG_CONFIG_HOME: '', WATERFALL_SERVER: '', WATERFALL_TOKEN: '' };
  }

  /** A shell that is signed in to the lab as its administrator. */
  static async signedIn(t, lab) {
    const shell = new Shell(t);
    await shell.ok(['login', lab.url, '--token-file', join(lab.data, 'admin.token')]);
    return shell;
  }

  /** Writes text, bytes or JSON to a file in the home folder, and returns its name. */
  write(name, content) {
    const path = join(this.home, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
    return name;
  }

  start(args, program = 'waterfall') {
    return new Program(program, args, { cwd: this.home, env: this.env });
  }

  run(args, { input, env, program = 'waterfall' } = {}) {
    return runProgram(program, args, { cwd: this.home, env: { ...this.env, ...env }, input });
  }

  /** Returns the standard output of a command that must succeed. */
  async ok(args, options) {
    const { status, stdout, stderr } = await this.run(args, options);
    assert.equal(status, 0, `${args.join(' ')}\n${stdout}${stderr}`);
    return stdout;
  }

  async json(args, options) {
    return JSON.parse(await this.ok([...args, '--format', 'json'], options));
  }

  /** Checks the exit code and the message of a command that must fail, and returns all it did. */
  async fails(args, status, message, options) {
    const result = await this.run(args, options);
    assert.match(result.stderr, message);
    assert.equal(result.status, status, result.stderr);
    return result;
  }

  /** Runs a script under Debian's Python, which has the packages that the tests install. */
  python(script, ...args) {
    return this.ok(['-c', script, ...args], { program: '/usr/bin/python3' });
  }
}

/** What must be the same wherever an experiment runs. */
export function countsOf({ curves }) {
  return curves.map(({ points }) =>
    points.map((point) => [point.x, point.frames, point.block_errors, point.bit_errors]),
  );
}
