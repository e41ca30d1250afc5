/* Two network namespaces joined by a veth pair, and the processes in them. Nothing is sent outside. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const [SENDER, RECEIVER] = ['192.0.2.1', '192.0.2.2'];
export const LINK = 'lab0';

const PATH = `${process.env.PATH}:/usr/sbin:/sbin`;
const ip = (...words) => execFileSync('ip', words, { env: { PATH }, stdio: 'pipe' });

export async function until(what, condition, seconds = 30) {
  for (const deadline = Date.now() + 1000 * seconds; Date.now() < deadline; await sleep(25)) {
    const result = await condition();
    if (result) return result;
  }
  throw new Error(`timed out waiting for ${what}`);
}

/** A child with its output so far. */
class Process {
  stdout = '';
  stderr = '';

  constructor(child) {
    this.child = child;
    this.closed = once(child, 'close').then(([code]) => code);
    for (const stream of ['stdout', 'stderr']) {
      child[stream].setEncoding('utf8').on('data', (text) => {
        this[stream] += text;
      });
    }
  }

  stop(signal = 'SIGTERM') {
    this.child.kill(signal);
    return this.closed;
  }
}

class Host {
  processes = [];

  constructor(namespace) {
    this.namespace = namespace;
  }

  ip(...words) {
    ip('-n', this.namespace, ...words);
  }

  /** `ip netns exec` replaces itself with the command, so the child's id is the command's. */
  start(command, env = {}) {
    const started = new Process(
      spawn('ip', ['netns', 'exec', this.namespace, ...command], { env: { ...process.env, PATH, ...env } }),
    );
    this.processes.push(started);
    return started;
  }

  async run(command, env) {
    const finished = this.start(command, env);
    const status = await finished.closed;
    return { status, stdout: finished.stdout, stderr: finished.stderr };
  }

  /** Everything in the namespace descends from a process that we started. */
  processIds() {
    return String(ip('netns', 'pids', this.namespace))
      .split('\n')
      .filter(Boolean)
      .map(Number);
  }
}

let made = 0;

export class Lab {
  hosts = [];
  directory = mkdtempSync(join(tmpdir(), 'flowspect-lab-'));

  create() {
    // FRR and tcpdump give up root.
    chmodSync(this.directory, 0o777);
    made++;
    for (const side of ['a', 'b']) {
      const namespace = `flowspect-${process.pid}-${made}${side}`;
      ip('netns', 'add', namespace);
      this.hosts.push(new Host(namespace));
    }
    [this.sender, this.receiver] = this.hosts;
    this.connect();
  }

  connect() {
    this.sender.ip('link', 'add', 'name', LINK, 'type', 'veth', 'peer', 'name', LINK, 'netns', this.receiver.namespace);
    for (const [host, address] of [
      [this.sender, SENDER],
      [this.receiver, RECEIVER],
    ]) {
      host.ip('address', 'add', `${address}/24`, 'dev', LINK);
      for (const link of ['lo', LINK]) host.ip('link', 'set', link, 'up');
    }
  }

  path(name) {
    return join(this.directory, name);
  }

  file(name, content) {
    writeFileSync(this.path(name), content);
    return this.path(name);
  }

  remove() {
    for (const host of this.hosts.splice(0)) {
      for (const { child } of host.processes) child.kill('SIGKILL');
      ip('netns', 'delete', host.namespace);
    }
    rmSync(this.directory, { recursive: true, force: true });
  }
}
