// A real Slurm of one node. It needs root, and the network and host name of its own that `make test-slurm` gives it.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { networkInterfaces, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Program, until } from '../support/lab.mjs';

const configuration = (folder) => `
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=${folder}/munge.socket
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/slurmctld.pid
SlurmdPidFile=${folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost CPUs=4 RealMemory=8000
PartitionName=short Nodes=localhost State=UP
PartitionName=closed Nodes=localhost State=DOWN
`;

function prepareNetwork() {
  assert.deepEqual(networkInterfaces(), {}, 'this test must run in a network namespace: use make test-slurm');
  execFileSync('ip', ['link', 'set', 'lo', 'up']);
  // With 127.0.0.1 alone, the resolver believes that the machine has no IPv4.
  execFileSync('ip', ['address', 'add', '127.0.0.2/8', 'dev', 'lo']);
  execFileSync('hostname', ['localhost']);
}

export class Cluster {
  folder = mkdtempSync(join(tmpdir(), 'slurm-'));
  env = { SLURM_CONF: join(this.folder, 'slurm.conf') };
  daemons = [];

  async start() {
    prepareNetwork();
    const at = (name) => join(this.folder, name);
    chmodSync(this.folder, 0o755);
    for (const name of ['state', 'spool']) mkdirSync(at(name));
    writeFileSync(at('munge.key'), randomBytes(64), { mode: 0o600 });
    writeFileSync(at('slurm.conf'), configuration(this.folder));
    const launch = (name, ...args) => this.daemons.unshift(new Program(`/usr/sbin/${name}`, args, { env: this.env }));

    const files = ['socket', 'key-file', 'pid-file', 'seed-file'].map(
      (f) => `--${f}=${at(`munge.${f.split('-')[0]}`)}`,
    );
    launch('munged', '--foreground', '--force', ...files);
    await until(() => existsSync(at('munge.socket')));
    launch('slurmctld', '-D');
    launch('slurmd', '-D');
    await until(() => {
      for (const daemon of this.daemons) assert.ok(daemon.isRunning, daemon.output);
      return this.run('sinfo', '--noheader', '--partition=short', '--format=%T').trim() === 'idle';
    }, 'the node');
  }

  run(program, ...args) {
    return execFileSync(program, args, { env: { ...process.env, ...this.env }, encoding: 'utf8' });
  }

  /** The state of each job that has not ended. */
  jobs() {
    return this.run('squeue', '--noheader', '--array', '--format=%T').split('\n').filter(Boolean);
  }

  async stop() {
    try {
      this.run('scancel', '--me');
      await until(() => this.jobs().length === 0);
    } finally {
      for (const daemon of this.daemons) await daemon.stop();
      rmSync(this.folder, { recursive: true, force: true });
    }
  }
}
