import { runCommandLine } from './command-line.js';

/** Left to itself, Node would wait for a pipe or capture child that is still open, and for all that V8 means to compile. */
async function exitOnceWritten(): Promise<void> {
  for (const stream of [process.stdout, process.stderr])
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
  // A write that failed is reported a few ticks later.
  setImmediate(() => process.exit());
}

// Help and the version do not go through Output, which deals with a reader that has gone.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
runCommandLine(process.argv.slice(2)).finally(exitOnceWritten);
