import { appended } from '../../base/collections.js';
import type { Field } from '../../base/field.js';
import { finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { type Decoding, infer } from '../decoding.js';
import { FOUR_OCTET_AS, type Peering } from '../peering.js';
import type { AsPath, AsSegment } from './update-model.js';

const SEGMENT = { set: 1, sequence: 2, confederationSequence: 3, confederationSet: 4 } as const;
const BRACKETS = ['', '{}', '', '()', '[]'];
const AS_TRANS = 23456;

/** RFC 8205 s4.4: the AS_PATH that a Secure_Path stands for, without its repeats. Undefined if it does not fit its attribute. */
export function pathOfBgpsec(value: Reader): AsPath | undefined {
  const length = value.has(2) ? value.u16() - 2 : 0;
  if (length <= 0 || length % 6 !== 0 || !value.has(length)) return undefined;
  const path: { type: number; numbers: number[] }[] = [];
  for (let left = length; left > 0; left -= 6) {
    const [repeats, flags, as] = [value.u8(), value.u8(), value.u32()];
    const type = flags & 0x80 ? SEGMENT.confederationSequence : SEGMENT.sequence;
    if (repeats > 0 && path.at(-1)?.type !== type) path.push({ type, numbers: [] });
    if (repeats > 0) path[path.length - 1].numbers.push(as);
  }
  return path;
}

const isConfederation = (segment: AsSegment): boolean => segment.type >= SEGMENT.confederationSequence;

export function asPathText(path: AsPath): string {
  let text = '';
  for (const { type, numbers } of path)
    text += `${text && ' '}${BRACKETS[type][0] ?? ''}${numbers.join(' ')}${BRACKETS[type][1] ?? ''}`;
  return text;
}

export function holdsAs(path: AsPath | undefined, as: number): boolean {
  for (let at = 0; path !== undefined && at < path.length; at++) {
    const { numbers } = path[at];
    for (let index = 0; index < numbers.length; index++) if (numbers[index] === as) return true;
  }
  return false;
}

/** Whether the path comes from a fellow member of a confederation. */
export function startsInConfederation(path: AsPath | undefined): boolean {
  return path !== undefined && path.length > 0 && isConfederation(path[0]);
}

/**
 * Whether the peers are different member ASes of one confederation. No OPEN says so, but every path does:
 * a member puts its own number first in an AS_CONFED_SEQUENCE, and sends none to an outsider (RFC 5065 s4.1).
 */
export function inOneConfederation({ external, senderAs }: Peering, path: AsPath | undefined): boolean {
  if (external === false || path?.[0]?.type !== SEGMENT.confederationSequence) return false;
  const first = path[0].numbers[0];
  return senderAs === undefined || first === senderAs || first === AS_TRANS;
}

/** RFC 9117 s4.1: empty, or only AS_CONFED_SEQUENCE. */
export function isLocalPath(path: AsPath): boolean {
  for (let at = 0; at < path.length; at++) if (path[at].type !== SEGMENT.confederationSequence) return false;
  return true;
}

/** The AS last added outside any confederation; 0 when there is none. */
export function leftmostAs(path: AsPath, as4Path?: AsPath): number {
  for (let at = 0; at < path.length; at++) {
    const segment = path[at];
    if (isConfederation(segment)) continue;
    const first = segment.type === SEGMENT.sequence ? segment.numbers[0] : 0;
    // RFC 6793 s4.2.3: when the two paths are equally long, AS4_PATH is the whole truth.
    return first === AS_TRANS && as4Path && hops(as4Path) === hops(path) ? leftmostAs(as4Path) : first;
  }
  return 0;
}

function hops(path: AsPath): number {
  return path.reduce(
    (sum, { type, numbers }) => sum + (type === SEGMENT.sequence ? numbers.length : type === SEGMENT.set ? 1 : 0),
    0,
  );
}

/** The segments, or what is wrong with them (RFC 7606 s7.2). */
function readSegments(value: Reader, fourOctets: boolean): AsPath | string {
  let path: AsSegment[] | undefined;
  while (value.remaining > 0) {
    const start = value.pos;
    if (!value.has(2)) return `has one stray octet at byte ${start}`;
    const type = value.u8();
    const size = value.u8();
    if (type < SEGMENT.set || type > SEGMENT.confederationSet)
      return `has unknown segment type ${type} at byte ${start}`;
    if (size === 0) return `has an empty segment at byte ${start}`;
    if (!value.has(size * (fourOctets ? 4 : 2))) {
      return `has a segment of ${size} ${fourOctets ? 'four' : 'two'}-octet numbers at byte ${start} with ${value.remaining} octets left`;
    }
    const numbers: number[] = new Array(size);
    for (let index = 0; index < size; index++) numbers[index] = fourOctets ? value.u32() : value.u16();
    path = appended(path, { type, numbers });
  }
  return path ?? [];
}

function inferFourOctets(value: Reader, decoding: Decoding): boolean {
  return (
    value.remaining === 0 ||
    infer(decoding, FOUR_OCTET_AS, true, (four) => typeof readSegments(value.fork(), four) !== 'string')
  );
}

export function decodeAsPath(value: Reader, decoding: Decoding, field?: Field): AsPath | undefined {
  const { peering, findings } = decoding;
  const start = value.pos;
  const fourOctets = peering.fourOctetAs ?? inferFourOctets(value, decoding);
  const path = readSegments(value, fourOctets);
  if (typeof path === 'string') {
    findings.push(finding('attribute.bad-as-path', `AS_PATH ${path}`, span(start, value.end)));
    return undefined;
  }
  field?.summarise(asPathText(path) || 'empty');
  if (holdsAs(path, 0)) findings.push(finding('attribute.as-zero', 'AS_PATH holds AS 0', span(start, value.end)));
  const { external, senderAs } = peering;
  const isExcused = peering.senderIsRouteServer && !decoding.options.enforceFirstAs;
  if (external && senderAs !== undefined && !isExcused && !startsInConfederation(path)) {
    const first = leftmostAs(path);
    if (first !== senderAs && (fourOctets || first !== AS_TRANS)) {
      const found = path.length === 0 ? 'is empty and does not start' : `starts with ${first || 'a set'}, not`;
      const message = `AS_PATH ${found} with the sender's AS ${senderAs}`;
      findings.push(
        decoding.options.enforceFirstAs
          ? finding('attribute.first-as', message, span(start, value.end), {
              severity: 'error',
              verdict: 'treat-as-withdraw',
            })
          : finding(
              'attribute.first-as',
              `${message}; a receiver that checks this treats the UPDATE as a withdrawal`,
              span(start, value.end),
            ),
      );
    }
  }
  return path;
}

/** RFC 6793 s6: every fault here costs the attribute alone. */
export function decodeAs4Path(value: Reader, { findings }: Decoding, field?: Field): AsPath | undefined {
  const where = span(value.pos, value.end);
  const verdict = 'attribute-discard';
  const path = readSegments(value, true);
  if (typeof path === 'string') {
    findings.push(finding('attribute.bad-as-path', `AS4_PATH ${path}`, where, { verdict, ref: 'RFC 6793 s6' }));
    return undefined;
  }
  field?.summarise(asPathText(path));
  if (holdsAs(path, 0)) {
    findings.push(finding('attribute.as-zero', 'AS4_PATH holds AS 0', where, { verdict }));
    return undefined;
  }
  if (path.some(isConfederation)) {
    findings.push(
      finding('attribute.as4-confederation', 'AS4_PATH holds confederation segments, which are dropped', where),
    );
  }
  return path.filter((segment) => !isConfederation(segment));
}
