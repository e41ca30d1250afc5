/* The built command in a real terminal. */
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { blocklist } from '../bench/networks.js';
import { COMMAND, DEMO, fileOf, flowspect, scratchDirectory } from '../support/analyse.js';
import { bytes } from '../support/bgp.js';
import { openUi } from '../support/ui.js';

const hasTmux = spawnSync('tmux', ['-V']).status === 0;

/** Runs a shell line in a tmux server of its own. In the line, `flowspect` is the built command. */
function terminal(line, variables = {}) {
  const socket = join(scratchDirectory(), 'tmux');
  const env = {
    PATH: process.env.PATH,
    LANG: 'C.UTF-8',
    CI: 'true',
    NODE: process.execPath,
    COMMAND,
    DEMO,
    ...variables,
  };
  const tmux = (...words) =>
    execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', socket, ...words], { env, encoding: 'utf8' });
  const script = `flowspect() { sh -c 'echo $$ > "$0"; exec "$@"' "${socket}.pid" "$NODE" "$COMMAND" "$@"; }; echo before; ${line}; echo "exit $?"; stty -a | grep -o -e '-*icanon'; sleep 60`;
  tmux('set', '-g', 'set-clipboard', 'on', ';', 'new-session', '-d', '-x', '80', '-y', '24', 'bash', '-c', script);
  onTestFinished(() => tmux('kill-server'));
  return {
    tmux,
    pid: () => Number(readFileSync(`${socket}.pid`, 'utf8')),
    shows: (pattern, ...flags) =>
      vi.waitFor(
        () => {
          const screen = tmux('capture-pane', '-p', ...flags);
          expect(screen).toMatch(pattern);
          return screen;
        },
        { timeout: 20_000 },
      ),
  };
}

async function expectRestored({ shows, tmux }, status) {
  await shows(new RegExp(`^before\\n[\\s\\S]*exit ${status}\\nicanon`));
  expect(tmux('display', '-p', '#{alternate_on} #{cursor_flag} #{wrap_flag}')).toBe('0 1 1\n');
}

describe.skipIf(!hasTmux)('in tmux (skipped without it)', () => {
  test('browses, filters, copies, resizes and quits', async () => {
    const running = terminal('flowspect "$DEMO"');
    const { shows, tmux } = running;
    await shows(/^ 1 Timeline[\s\S]*▸ +19 [\s\S]*q quit.*\n$/);
    expect(tmux('display', '-p', '#{alternate_on}')).toBe('1\n');
    tmux('send-keys', 'jjj', 'Up');
    await shows(/▸ +31 /);
    tmux('send-keys', '/severity == error', 'Enter', 'Y');
    await shows(/1 of 1 [\s\S]*nlri\.out-of-order/);
    expect(tmux('show-buffer')).toBe('0c0381110120cb00710a06817b');
    tmux('resize-window', '-x', '200', '-y', '50');
    await shows(/^ 1 Timeline.*\n(.*\n){48} q quit.*\n$/);
    tmux('resize-window', '-x', '80', '-y', '24');
    await shows(/^ 1 Timeline.*\n 192.0.2.1 .*\n(.*\n){21} q quit.*\n$/);
    tmux('send-keys', 'q');
    await expectRestored(running, 0);
  });

  test("the bundle's text helpers, and the variables that switch Ink's modes, change nothing on the screen", async () => {
    const running = terminal('flowspect "$DEMO"', { DEV: 'true', INK_SCREEN_READER: 'true' });
    const plainInk = (await openUi(readFileSync(DEMO), { name: 'demo.pcap' })).resize({ width: 80, height: 24 });
    await running.shows(/12 of 36/);
    expect(running.tmux('capture-pane', '-p', '-e')).toContain('\x1b[7m\x1b[36m01 20 cb 00 71 0a');
    // How far the list has scrolled depends on when it was first drawn, so both go down from the top.
    const keys = ['g', ...'j'.repeat(11)];
    running.tmux('send-keys', ...keys);
    for (const key of keys) await plainInk.press(key);
    const trimmed = plainInk.lines().map((line) => line.trimEnd());
    await running.shows(`${trimmed.join('\n')}\n`);
    running.tmux('send-keys', 'q');
    await expectRestored(running, 0);
  });

  test('takes a capture from a pipe that stays open, and keys from the terminal', async () => {
    const running = terminal('flowspect - < <(cat "$DEMO"; sleep 50)');
    await running.shows(/LIVE[\s\S]*36 of 36/);
    running.tmux('send-keys', '4');
    await running.shows(/Suspects/);
    running.tmux('send-keys', 'q');
    await expectRestored(running, 0);
  });

  test('restores the terminal after a signal', async () => {
    const running = terminal('flowspect "$DEMO"');
    await running.shows(/▸ +19 /);
    process.kill(running.pid(), 'SIGTERM');
    await expectRestored(running, 0);
  });

  test('gives the terminal back while it is stopped, and restores it after SIGQUIT', async () => {
    const running = terminal('flowspect "$DEMO"');
    await running.shows(/▸ +19 /);
    process.kill(running.pid(), 'SIGTSTP');
    await running.shows(/^before/);
    await vi.waitFor(() => {
      process.kill(running.pid(), 'SIGCONT');
      expect(running.tmux('capture-pane', '-p')).toMatch(/▸ +19 /);
    }, 20_000);
    running.tmux('send-keys', 'j');
    await running.shows(/▸ +20 /);
    process.kill(running.pid(), 'SIGQUIT');
    await expectRestored(running, 0);
  });

  test('restores the terminal after a crash, and shows the error', async () => {
    const crash = fileOf(
      Buffer.from(`process.on('SIGUSR2', () => { Error.stackTraceLimit = 0; throw new Error('planted'); });`),
      'crash.cjs',
    );
    const running = terminal('flowspect "$DEMO"', { NODE_OPTIONS: `--require ${crash}` });
    await running.shows(/▸ +19 /);
    process.kill(running.pid(), 'SIGUSR2');
    await expectRestored(running, 1);
    await running.shows(/Error: planted/);
  });

  test('what came before a corruption stays browsable, and the exit code is 2', async () => {
    const running = terminal('cd "$HERE"; flowspect capture.pcap', {
      HERE: dirname(fileOf(bytes(readFileSync(DEMO), 'ff'.repeat(16)))),
    });
    await running.shows(/STOPPED[\s\S]*▸ +19 [\s\S]*is corrupt/);
    running.tmux('send-keys', 'q');
    await expectRestored(running, 2);
  });

  test('with a full heap, the rules that fitted can be listed', async () => {
    const path = join(scratchDirectory(), 'large.pcap');
    blocklist(path, 300_000);
    const running = terminal('flowspect "$LARGE"', { LARGE: path, NODE_OPTIONS: '--max-old-space-size=48' });
    await running.shows(/STOPPED/);
    running.tmux('send-keys', 'End', '2');
    await running.shows(/ipv4 +\d\d,\d+ rules[\s\S]*the results end there/);
    running.tmux('send-keys', 'q');
    await running.shows(/capture.memory-limit\)\nexit 2/, '-J');
  });

  test('quitting waits for a file that is being saved', async () => {
    const path = join(scratchDirectory(), 'large.pcap');
    const saved = join(dirname(path), 'saved.pcapng');
    blocklist(path, 40_000);
    const running = terminal('flowspect "$LARGE"', { LARGE: path });
    await running.shows(/ of 40,009 /);
    running.tmux('send-keys', 's', 'C-u', saved, 'Enter', 'q');
    await running.shows(/exit 0/);
    expect((await flowspect(['check', saved])).stdout).toContain('40,000 rules');
  });

  test.each([
    [{}, true],
    [{ NO_COLOR: '1' }, false],
  ])('text on a terminal is coloured unless NO_COLOR is set: %j', async (variables, coloured) => {
    const screen = await terminal('flowspect --no-tui -Y "severity == error" "$DEMO"', variables).shows(/exit 0/, '-e');
    expect([screen.includes('out-of-order'), screen.includes('\x1b[')]).toEqual([true, coloured]);
  });
});
