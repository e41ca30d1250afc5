import { NOTIFICATION, reasonFor } from '../../../bgp/notification.js';

/** What a log line says of a NOTIFICATION. */
export interface Reported {
  readonly code: number;
  /** Absent where the line has words for it that are not known. */
  readonly subcode: number | undefined;
  /** How many octets of data it had. */
  readonly octets: number | undefined;
  /** The shutdown message (RFC 9003), where the line quotes it. */
  readonly farewell: string | undefined;
  /** The line without its numbers, which is the same each time that one statement of the program logs. */
  readonly wording: string;
}

const NUMBERED = [
  /(?<!sub_?(?:error_?)?)code\W{0,3}(\d+)\b.*?sub_?(?:error_?)?code\W{0,3}(\d+)/i,
  /notification\(code=(\d+)\.(\d+)\)/i,
  /: (?:received|error): unknown error (\d+)\.(\d+)/i,
  /notif.*?[\s(](\d)[/,] ?(\d\d?)(?![\d./])/i,
];

/** What OpenBGPD, BIRD and IOS XR call an error, where that is not the RFC's name. Subcode 0 stands for the code. */
const OTHER_NAMES: Readonly<Record<string, string>> = {
  '1/0': 'header error|invalid message header',
  '1/1': 'synchronization error',
  '1/2': 'wrong length',
  '1/3': 'unknown message type',
  '2/0': 'error in open message|invalid open message',
  '2/1': 'version mismatch',
  '2/2': 'as unacceptable|peer in wrong as',
  '2/3': 'bgpid invalid',
  '2/4': 'optional parameter error',
  '2/5': 'authentication error',
  '2/6': 'unacceptable holdtime',
  '2/7': 'required capability missing',
  '2/8': 'no supported afi/safi',
  '3/0': 'error in update message|invalid update message',
  '3/1': 'attribute list error',
  '3/2': 'unknown well-known attribute',
  '3/3': 'missing mandatory attribute|well-known attribute missing',
  '3/4': 'invalid attribute flags',
  '3/5': 'attribute length wrong|invalid attribute length',
  '3/6': 'origin unacceptable',
  '3/7': 'loop detected',
  '3/8': 'nexthop unacceptable',
  '3/10': 'network unacceptable',
  '3/11': 'as-path unacceptable',
  '4/0': 'hold time expired|holdtimer expired',
  '6/1': 'max-prefix exceeded',
  '6/2': 'administratively down|administratively shutdown',
  '6/3': 'peer unconfigured',
  '6/4': 'administratively reset',
  '6/6': 'other config change',
  '6/7': 'collision',
  '6/8': 'resource exhaustion',
  '7/0': 'error in route-refresh message|invalid route-refresh message',
  '8/0': 'sendholdtimer expired',
};

/** The longest first, since one name can be a part of another. */
const NAMES = [1, 2, 3, 4, 5, 6, 7, 8]
  .flatMap((code) =>
    Array.from({ length: 12 }, (_, subcode) =>
      [reasonFor(code, subcode).replace(/.*: /, ''), ...(OTHER_NAMES[`${code}/${subcode}`]?.split('|') ?? [])]
        .filter((name) => name !== `subcode ${subcode}`)
        .map((name) => ({ code, subcode, pattern: new RegExp(`\\b${name}\\b`, 'i'), length: name.length })),
    ).flat(),
  )
  .sort((a, b) => b.length - a.length);

/** After the name of a code, only these say that the subcode is 0. */
const NO_SUBCODE = /^\W*(?:$|none\b|unspecifi)|^: [\da-f]+$/i;
/** OpenBGPD sends a subcode of its own for this, not 6/1. */
const OWN_LIMIT = /\bsent max-prefix exceeded/i;

function namedIn(line: string): Pick<Reported, 'code' | 'subcode'> | undefined {
  // What the operator typed as a shutdown message names no error.
  const text = line.replace(FAREWELL, '');
  const named = NAMES.filter(({ pattern }) => pattern.test(text));
  const general = named.find(({ subcode }) => subcode === 0);
  const exact = named.find(({ code, subcode }) => subcode > 0 && code === (general?.code ?? code));
  if (exact && !OWN_LIMIT.test(text)) return exact;
  if (!general) return undefined;
  const { code, pattern } = general;
  const rest = text.split(pattern)[1];
  const number = /^\W*(?:unknown )?subcode (\d+)/i.exec(rest)?.[1];
  const hasNone = code === NOTIFICATION.holdTimer || code === NOTIFICATION.sendHoldTimer || NO_SUBCODE.test(rest);
  return { code, subcode: number ? Number(number) : hasNone ? 0 : undefined };
}

const FAREWELL = /(?<=: reason |(?:shutdown|reset): |Communicated-Reason"?[:=])"([^"]{1,255})"/i;
const REPORT = /notif|(?:>|\bbird6?(?:\[\d+\])?:) [\w.-]+: (?:received|error): /i;
const TIME_OR_ADDRESS = /\d\d:\d\d|\d+\.\d+\.\d+\.\d+|[\da-f]::|<\w+> |neighbor \S+:/i;
const MOST_CHARACTERS = 2000;

export function reportedIn(line: string): Reported | undefined {
  // The data may stand between code and subcode.
  const text =
    line.length > MOST_CHARACTERS ? line.slice(0, MOST_CHARACTERS / 2) + line.slice(-MOST_CHARACTERS / 2) : line;
  if (!REPORT.test(text)) return undefined;
  const octets = /\b(\d+) bytes?\b/i.exec(text)?.[1];
  const numbers = NUMBERED.map((pattern) => pattern.exec(text)).find(Boolean);
  // Prose about a NOTIFICATION names its errors too, but no peer and no time.
  if (!numbers && !TIME_OR_ADDRESS.test(text) && !/[\da-f]{8}/i.test(text)) return undefined;
  const found = numbers ? { code: Number(numbers[1]), subcode: Number(numbers[2]) } : namedIn(text);
  if (!found || found.code > 255 || (found.subcode ?? 0) > 255) return undefined;
  return {
    code: found.code,
    subcode: found.subcode,
    octets: octets === undefined ? undefined : Number(octets),
    farewell: FAREWELL.exec(text)?.[1],
    wording: text.toLowerCase().replace(/\d|\s/g, ''),
  };
}
