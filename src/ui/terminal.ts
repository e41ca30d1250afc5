import { openSync, writeSync } from 'node:fs';
import { ReadStream } from 'node:tty';

/** The alternate screen, no cursor, and no wrapping: a character wider than we reckoned must not scroll the screen. */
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

/** Takes over the terminal, and returns the function that gives it back. That also runs on any exit. */
export function takeTerminal(keyboard: ReadStream): () => void {
  let isTaken = true;
  const restore = (): void => {
    if (!isTaken) return;
    isTaken = false;
    try {
      writeSync(1, LEAVE);
      keyboard.setRawMode(false);
    } catch {
      // The terminal has hung up, so there is nothing to restore.
    }
    keyboard.destroy();
  };
  process.on('exit', restore);
  // Before Node prints the stack trace, which the alternate screen would swallow.
  process.on('uncaughtExceptionMonitor', restore);
  keyboard
    .on('error', () => {})
    .setRawMode(true)
    .setEncoding('utf8');
  process.stdout.write(ENTER);
  return restore;
}

export function copyToClipboard(text: string): void {
  process.stdout.write(`\x1b]52;c;${Buffer.from(text).toString('base64')}\x07`);
}
