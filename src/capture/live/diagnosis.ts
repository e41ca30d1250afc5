import { UserError } from '../../base/errors.js';
import { shorten } from '../../base/text.js';
import type { BackendName } from './backend-names.js';

/** A failure that another back end, with other privileges or libraries, may not have. */
export class BackendUnusable extends UserError {}

/** The interface is down or does not exist, which may change. */
export class InterfaceUnavailable extends UserError {}

/** Turns what a back end printed before it died into one line with the cause and the remedy. */
export function diagnose(backend: BackendName, name: string, filter: string, output: string): UserError {
  const lines = output
    .split('\n')
    .map((line) => line.trim())
    .filter(
      (line) =>
        line && !/^(Warning:|Capturing on|File:|Packets |tcpdump: (listening|data link)|\d+ packets? )/.test(line),
    );
  const message = lines.join(' ');
  if (/permission|not permitted/i.test(message)) {
    return new BackendUnusable(
      `no permission to capture on ${name}: use sudo, or join the group that may run dumpcap, or pipe in: sudo tcpdump -i ${name} -U -w - tcp port 179 | flowspect -`,
    );
  }
  if (/no such device|no device named|doesn't exist/i.test(message))
    return new InterfaceUnavailable(`there is no interface ${name}: flowspect -D lists them`);
  if (/not up|went down|is down|disappeared|no longer (running|attached)|status == 0/i.test(message))
    return new InterfaceUnavailable(
      `interface ${name} is down or has gone: bring it up (ip link set ${name} up) and capture again`,
    );
  const complaint = lines.findLast(
    (line) =>
      /filter|syntax error|unknown|illegal|invalid|expression|not supported/i.test(line) &&
      !/User's Guide|display filter/.test(line),
  );
  if (/\.node|libpcap\.so|NODE_MODULE_VERSION/.test(message))
    return new BackendUnusable(`cap does not load (${shorten(message, 100)}): rebuild it, or use --backend tcpdump`);
  if (complaint)
    return new UserError(
      `bad capture filter "${shorten(filter, 80)}" (${complaint}): -f takes tcpdump's syntax, and -Y display filters`,
    );
  return new UserError(
    `${backend} stopped on ${name}${message && ` (${shorten(message, 200)})`}: try another --backend`,
  );
}

/** How many frames a back end said that it dropped, as it ended. */
export function droppedIn(output: string): number | undefined {
  const found = /(\d+) packets? dropped by (?:kernel|the queue)|received\/dropped on interface .*: \d+\/(\d+)/.exec(
    output,
  );
  return found ? Number(found[1] ?? found[2]) : undefined;
}

/** `dropped` is NaN where it is unknown. */
export function dropsText(backend: BackendName, dropped: number): string {
  if (backend === 'cap')
    return `${dropped > 0 ? `${dropped} dropped because the output was not read in time; ` : ''}cap does not count kernel drops`;
  return Number.isNaN(dropped) ? 'drops unknown' : `${dropped} dropped`;
}
