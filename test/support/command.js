import { spawnSync } from 'node:child_process';
import { Writable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';
import { chooseZone } from '../../src/base/time-zone.ts';
import { runCommandLine } from '../../src/cli/command-line.ts';
import { chooseAscii } from '../../src/output/ascii.ts';

export const COMMAND = fileURLToPath(new URL('../../dist/bin/flowspect.cjs', import.meta.url));

async function runInProcess(words) {
  const chunks = { stdout: [], stderr: [] };
  const spies = Object.keys(chunks).map((name) => {
    const write = (chunk, _, done) => done(null, chunks[name].push(Buffer.from(chunk)));
    return vi.spyOn(process, name, 'get').mockReturnValue(new Writable({ write }));
  });
  try {
    await runCommandLine(words.map(String));
    const [stdout, stderr] = Object.values(chunks).map((parts) => Buffer.concat(parts).toString());
    return { status: process.exitCode ?? 0, stdout, stderr };
  } finally {
    for (const spy of spies) spy.mockRestore();
    process.exitCode = undefined;
    chooseZone(undefined);
    chooseAscii(false);
  }
}

let previousRun = Promise.resolve();

/**
 * Runs a command in this process. With options for a process (`input`, `env`, `stdio`), it runs the built command.
 *
 * A test fails on an exit code other than 0, or on error output, that it did not expect. It expects them by reading
 * `status` or `stderr` from the result, or with the options `status` (a code or a list) and `stderr` (a pattern).
 */
export async function flowspect(words, { status: codes, stderr: pattern, ...options } = {}) {
  const run = () =>
    Object.keys(options).length > 0
      ? spawnSync(process.execPath, [COMMAND, ...words], { encoding: 'utf8', maxBuffer: 1 << 28, ...options })
      : runInProcess(words);
  // The runs share this process's streams, so they take turns.
  previousRun = previousRun.then(run, run);
  const { status, stdout, stderr } = await previousRun;
  const context = `flowspect ${words.join(' ')}\n${stderr}`;
  const wasRead = { status: codes !== undefined, stderr: false };
  if (codes !== undefined) expect([codes].flat(), context).toContain(status);
  expect(stderr ?? '', context).not.toContain('this is a bug in flowspect');
  onTestFinished(() => {
    if (!wasRead.status) expect(status, `unexpected exit code of ${context}`).toBe(0);
    if (wasRead.stderr || status === 2 || !stderr) return;
    expect(stderr, `unexpected error output of ${context}`).toMatch(pattern ?? /^$/);
  });
  return {
    stdout,
    get status() {
      wasRead.status = true;
      return status;
    },
    get stderr() {
      wasRead.stderr = true;
      return stderr;
    },
    get json() {
      return stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    },
  };
}
