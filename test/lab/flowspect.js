import { fileURLToPath } from 'node:url';
import { LINK, until } from './network.js';

export const FLOWSPECT = [process.execPath, fileURLToPath(new URL('../../dist/bin/flowspect.cjs', import.meta.url))];
export const BACKENDS = ['cap', 'dumpcap', 'tcpdump'];
export const SPEAKER = [process.execPath, fileURLToPath(new URL('speaker.js', import.meta.url))];

/** Starts a live capture, and waits until it says that it runs. */
export async function capture(host, options, interfaceName = LINK) {
  const running = host.start([...FLOWSPECT, ...options, '-i', interfaceName]);
  await until(`flowspect ${options.join(' ')} to start`, () => running.stderr !== '');
  if (!running.stderr.includes('capturing')) throw new Error(running.stderr);
  return running;
}

export const jsonLines = (text) =>
  text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
export const rulesIn = (text) => jsonLines(text).flatMap((event) => event.rules ?? []);
