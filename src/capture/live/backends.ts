import { accessSync, constants, existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { UserError } from '../../base/errors.js';
import { packagePath, packageRequire } from '../../base/package.js';
import { BACKEND_NAMES, type BackendName } from './backend-names.js';

/** The kernel's ring. In immediate mode libpcap gives each frame a 64 KiB slot, so a burst needs this much. */
export const RING_MEGABYTES = 128;

/** V8 would otherwise stop to grow its heap, and to wait for helper threads that a busy machine does not run. */
const SHORT_PAUSES = ['--single-threaded', '--max-semi-space-size=1'];

export interface Backend {
  readonly name: BackendName;
  /** Arguments for Node that start a child which writes classic pcap and heartbeats, and ends when its stdin closes. */
  capture(interfaceName: string, filter: string): string[];
  /** The command that prints the interfaces. */
  readonly list: readonly [string, ...string[]];
}

const script = (name: string): string => packagePath(`dist/capture/live/${name}.js`);

function findProgram(name: string): string | undefined {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .filter(Boolean)
    .map((directory) => join(directory, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

function capIsBuilt(): boolean {
  try {
    return existsSync(join(dirname(packageRequire.resolve('cap/package.json')), 'build/Release/cap.node'));
  } catch {
    return false;
  }
}

/** `delayMilliseconds` is well above the time for which the tool holds a frame back. */
function tool(
  name: BackendName,
  delayMilliseconds: number,
  options: (interfaceName: string, filter: string) => string[],
): Backend | undefined {
  const path = findProgram(name);
  return path
    ? {
        name,
        capture: (interfaceName, filter) => [
          ...SHORT_PAUSES,
          script('guard-child'),
          `${delayMilliseconds}`,
          path,
          ...options(interfaceName, filter),
        ],
        list: [path, '-D'],
      }
    : undefined;
}

const FINDERS: Readonly<Record<BackendName, () => Backend | undefined>> = {
  cap: () =>
    capIsBuilt()
      ? {
          name: 'cap',
          capture: (interfaceName, filter) => [...SHORT_PAUSES, script('cap-child'), interfaceName, filter],
          list: [process.execPath, script('cap-child')],
        }
      : undefined,
  dumpcap: () =>
    tool('dumpcap', 1000, (interfaceName, filter) => [
      '-i',
      interfaceName,
      '-f',
      filter,
      '-B',
      `${RING_MEGABYTES}`,
      '-P',
      '-q',
      '-w',
      '-',
    ]),
  tcpdump: () =>
    tool('tcpdump', 200, (interfaceName, filter) => {
      // The default filter for `any` is written for the first cooked header, which the other two use.
      const cooked = interfaceName === 'any' && process.platform === 'linux' ? ['-y', 'LINUX_SLL'] : [];
      return [
        '-i',
        interfaceName,
        ...cooked,
        '-B',
        `${RING_MEGABYTES * 1024}`,
        '-s',
        '0',
        '-n',
        '-U',
        '--immediate-mode',
        '-w',
        '-',
        '--',
        filter,
      ];
    }),
};

const BUILD_CAP = 'install libpcap-dev and a compiler, then reinstall flowspect';

/** The back ends to try, in order. */
export function findBackends(chosen: BackendName | undefined): Backend[] {
  const found = (chosen ? [chosen] : BACKEND_NAMES).flatMap((name) => FINDERS[name]() ?? []);
  if (found.length > 0) return found;
  if (chosen === 'cap') throw new UserError(`the cap back end is not built: ${BUILD_CAP}, or use --backend tcpdump`);
  if (chosen)
    throw new UserError(
      `${chosen} is not on PATH: install it (Debian: ${chosen === 'dumpcap' ? 'wireshark-common' : chosen}), or choose another --backend`,
    );
  throw new UserError(`no capture back end: install tcpdump or dumpcap; or for cap, ${BUILD_CAP}`);
}
