import { openSync, writeSync } from 'node:fs';
import { ReadStream } from 'node:tty';

const MOUSE = { on: '\x1b[?1000h\x1b[?1006h', off: '\x1b[?1006l\x1b[?1000l' };
/** The alternate screen, no cursor, and no wrapping: a character wider than expected must not scroll the screen. */
const ENTER = '\x1b[?1049h\x1b[2J\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[0m\x1b[?7h\x1b[?25h\x1b[?1049l';

/** The keyboard: standard input, or the controlling terminal when a capture comes through standard input. */
export function openKeyboard(): ReadStream | undefined {
  if (process.stdin.isTTY) return process.stdin;
  try {
    return new ReadStream(openSync('/dev/tty', 'r'));
  } catch {
    return undefined;
  }
}

export interface Terminal {
  /** Does nothing once the terminal is restored: Ink writes a last frame as the process ends. */
  write(text: string): void;
  restore(): void;
}

/** Takes over the terminal until it is restored, which also happens on any exit. */
export function takeTerminal(keyboard: ReadStream, redraw: () => void): Terminal {
  let isTaken = true;
  const enter = (): void => {
    keyboard.setRawMode(true);
    process.stdout.write(ENTER + MOUSE.on);
  };
  const leave = (): void => {
    try {
      writeSync(1, MOUSE.off + LEAVE);
      keyboard.setRawMode(false);
    } catch {
      // The terminal has hung up, so there is nothing to restore.
    }
  };
  const suspend = (): void => {
    leave();
    // This returns only when the shell lets us continue.
    process.kill(process.pid, 'SIGSTOP');
    enter();
    redraw();
  };
  const restore = (): void => {
    if (!isTaken) return;
    isTaken = false;
    process.off('SIGTSTP', suspend);
    leave();
    keyboard.destroy();
  };
  process.on('SIGTSTP', suspend);
  process.on('exit', restore);
  // Before Node prints the stack trace, which the alternate screen would swallow.
  process.on('uncaughtExceptionMonitor', restore);
  keyboard.on('error', () => {}).setEncoding('utf8');
  enter();
  return { write: (text) => isTaken && process.stdout.write(text), restore };
}

export function takeMouse(isTaken: boolean): void {
  process.stdout.write(isTaken ? MOUSE.on : MOUSE.off);
}

export function copyToClipboard(text: string): void {
  process.stdout.write(`\x1b]52;c;${Buffer.from(text).toString('base64')}\x07`);
}
