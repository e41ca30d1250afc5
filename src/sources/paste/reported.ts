import { reasonFor } from '../../bgp/notification.js';

/** What a log line says of a NOTIFICATION. */
export interface Reported {
  readonly code: number;
  readonly subcode: number;
  /** How many octets of data it had. */
  readonly octets: number | undefined;
  /** The line without its numbers: the same for each time that one statement logs. */
  readonly wording: string;
}

const NUMBERED = [
  /(?<!sub_?(?:error_?)?)code\W{0,3}(\d+)\b.*?sub_?(?:error_?)?code\W{0,3}(\d+)/i,
  /notif.*?[\s(](\d)[/,] ?(\d\d?)(?![\d./])/i,
];

/** The names of codes and subcodes, the longest first. */
const NAMED = [1, 2, 3, 4, 5, 6, 7, 8]
  .flatMap((code) =>
    Array.from({ length: 12 }, (_, subcode) => ({
      code,
      subcode,
      name: reasonFor(code, subcode).replace(/.*: /, '').toLowerCase(),
    })),
  )
  .filter(({ name }) => !name.startsWith('subcode'))
  .concat(
    { code: 2, subcode: 7, name: 'required capability missing' },
    { code: 3, subcode: 3, name: 'missing mandatory attribute' },
    { code: 3, subcode: 1, name: 'attribute list error' },
    { code: 3, subcode: 10, name: 'network unacceptable' },
    { code: 4, subcode: 0, name: 'hold time expired' },
  )
  .sort((a, b) => Number(b.subcode > 0) - Number(a.subcode > 0) || b.name.length - a.name.length);

const TIME_OR_ADDRESS = /\d\d:\d\d|\d+\.\d+\.\d+\.\d+|[\da-f]::|<\w+> |neighbor \S+:/i;
const MOST_CHARACTERS = 2000;

export function reportedIn(line: string): Reported | undefined {
  // The data may stand between code and subcode.
  const text =
    line.length > MOST_CHARACTERS ? line.slice(0, MOST_CHARACTERS / 2) + line.slice(-MOST_CHARACTERS / 2) : line;
  if (!/notif|> [\w.-]+: (?:received|error): /i.test(text)) return undefined;
  const octets = /\b(\d+) bytes?\b/i.exec(text)?.[1];
  const numbers = NUMBERED.map((pattern) => pattern.exec(text)).find(Boolean);
  // Prose about a NOTIFICATION names its errors too, but no peer and no time.
  if (!numbers && !TIME_OR_ADDRESS.test(text) && !/[\da-f]{8}/i.test(text)) return undefined;
  const lower = text.toLowerCase();
  const found = numbers
    ? { code: Number(numbers[1]), subcode: Number(numbers[2]) }
    : NAMED.find(({ name }) => lower.includes(name));
  if (!found || found.code > 255 || found.subcode > 255) return undefined;
  return {
    code: found.code,
    subcode: found.subcode,
    octets: octets === undefined ? undefined : Number(octets),
    wording: lower.replace(/\d/g, ''),
  };
}
