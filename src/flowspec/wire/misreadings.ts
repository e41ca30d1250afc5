import type { FindingId } from '../../base/finding.js';
import { Reader, uint16 } from '../../base/reader.js';
import { grouped, hexDigits } from '../../base/text.js';
import { RD_BYTES, routeDistinguisherText } from '../../bgp/update/communities.js';
import type { Dialect } from '../dialect.js';
import { componentsText } from '../notation/rule-text.js';
import { type FlowFamily, LONG_LENGTH } from '../rule.js';
import { ComponentList, readComponents } from './components.js';

/** An NLRI that is malformed or absurd as it stands. */
export interface Broken {
  readonly bytes: Buffer;
  /** Where its length field starts, where its value does, and where the length says that it ends. */
  readonly start: number;
  readonly valueStart: number;
  readonly end: number;
  readonly blockEnd: number;
  readonly family: FlowFamily;
  readonly dialect: Dialect;
}

/** The NLRI's value as its sender may have meant it. */
interface Candidate {
  readonly value: Buffer;
  readonly end: number;
  readonly mistake: string;
  readonly lacksRd?: boolean;
}

export interface Misreading {
  readonly id: FindingId;
  readonly mistake: string;
  readonly meant: string;
  /** Where the NLRI really ends. */
  readonly end: number;
}

const PATH_ID_BYTES = 4;

function* missingRd({ bytes, valueStart, end, family }: Broken): Generator<Candidate> {
  if (!family.hasRd) return;
  const absurd = end - valueStart >= RD_BYTES ? `: no RD has type ${uint16(bytes, valueStart)}` : '';
  yield {
    value: bytes.subarray(valueStart, end),
    end,
    mistake: `the route distinguisher is missing${absurd}`,
    lacksRd: true,
  };
}

/** RFC 8955 s4.1 has two octets from 240 on, the first nibble f. */
function* badLengthForm({ bytes, start, blockEnd, family }: Broken): Generator<Candidate> {
  const left = blockEnd - start;
  if (left <= LONG_LENGTH) return;
  const form = (size: number, length: number, how: string, head = Buffer.alloc(0)): Candidate[] => {
    const end = start + size + length - head.length;
    if (length < LONG_LENGTH || end > blockEnd) return [];
    const due = length > 0xfff ? 'no length can say that' : `${hexDigits(0xf000 | length, 4)} is due`;
    const mistake = `one rule of ${grouped(length)} octets has ${bytes.toString('hex', start, start + size)} ${how} where ${due}`;
    return [{ value: Buffer.concat([head, bytes.subarray(start + size, end)]), end, mistake }];
  };
  const word = uint16(bytes, start);
  for (let length = bytes[start]; length < left; length += 256) yield* form(1, length, 'alone');
  yield* form(2, word, 'for its length');
  yield* form(2, ((word & 0x0f) << 8) | (word >> 8), 'in the wrong byte order');
  if (word === 0) {
    // GoBGP 3.10 writes the length over the value's first two octets. They were a destination's type and length, or an RD's type.
    const length = uint16(bytes, start + 2) & 0xfff;
    const how = 'over its start (two octets are lost, and guessed here)';
    if (family.hasRd) yield* form(4, length, how, Buffer.alloc(2));
    else
      for (let bits = 32 * family.addressWords; bits >= 0; bits -= 8) yield* form(4, length, how, Buffer.of(1, bits));
    yield* form(4, length, 'for its length');
  }
  if (bytes[start] >= LONG_LENGTH)
    for (const length of [(word & 0xfff) - 2, left - 2]) yield* form(2, length, 'for its length');
}

/** GoBGP 3.10 writes each prefix as it would a unicast route, with that family's path id. */
function withoutPathIds(
  bytes: Buffer,
  start: number,
  end: number,
  { addressWords, hasRd }: FlowFamily,
): Buffer | undefined {
  const first = start + (hasRd ? RD_BYTES : 0);
  const parts = [bytes.subarray(start, first)];
  let at = first;
  while (at < end && (bytes[at] === 1 || bytes[at] === 2)) {
    // For IPv6 the offset is put after the path id's first octet.
    const lengthAt = at + PATH_ID_BYTES + (addressWords === 1 ? 1 : 2);
    const next = lengthAt + 1 + ((bytes[lengthAt] + 7) >> 3);
    // Speakers count their path ids up from 0, and any bytes at all would pass for a large one.
    if (lengthAt >= end || next > end || bytes.subarray(at + 1, lengthAt - 2).some(Boolean)) return undefined;
    parts.push(
      Buffer.from([bytes[at], bytes[lengthAt], ...(addressWords === 1 ? [] : [bytes[at + 2]])]),
      bytes.subarray(lengthAt + 1, next),
    );
    at = next;
  }
  return at > first ? Buffer.concat([...parts, bytes.subarray(at, end)]) : undefined;
}

function* strayPathId({ bytes, start, valueStart, end, blockEnd, family, dialect }: Broken): Generator<Candidate> {
  const value = withoutPathIds(bytes, valueStart, end, family);
  if (value)
    yield {
      value,
      end,
      mistake: 'each prefix has the four octets of a path id inside it, as GoBGP 3.10 sends with ADD-PATH on unicast',
    };
  const lengthAt = start + PATH_ID_BYTES;
  const isLong = bytes[lengthAt] >= LONG_LENGTH;
  const from = lengthAt + (isLong ? 2 : 1);
  const to = from + (isLong ? uint16(bytes, lengthAt) & 0xfff : bytes[lengthAt]);
  if (to <= blockEnd && uint16(bytes, start) === 0 && dialect.options.addPath === undefined)
    yield {
      value: bytes.subarray(from, to),
      end: to,
      mistake: `path id ${bytes.readUInt32BE(start)} comes before the rule, but ADD-PATH is not in use`,
    };
}

/** Mistakes that senders are known to make, each with the ways to undo it. */
const MISTAKES: readonly (readonly [FindingId, (broken: Broken) => Iterable<Candidate>])[] = [
  ['nlri.missing-rd', missingRd],
  ['nlri.bad-length-form', badLengthForm],
  ['nlri.stray-path-id', strayPathId],
];

function cleanText({ value, lacksRd }: Candidate, { family, dialect }: Broken): string | undefined {
  const start = family.hasRd && !lacksRd ? RD_BYTES : 0;
  if (value.length <= start || (start > 0 && uint16(value, 0) > 2)) return undefined;
  const { components, findings } = readComponents(new Reader(value, start), new ComponentList(family, dialect));
  if (findings.some(({ severity }) => severity !== 'note')) return undefined;
  return `${start > 0 ? `rd ${routeDistinguisherText(value, 0)} ` : ''}${componentsText(components)}`;
}

/** The one known mistake, if any, that makes the NLRI read cleanly. */
export function misreadingOf(broken: Broken): Misreading | undefined {
  for (const [id, candidates] of MISTAKES) {
    for (const candidate of candidates(broken)) {
      const meant = cleanText(candidate, broken);
      if (meant) return { id, meant, mistake: candidate.mistake, end: candidate.end };
    }
  }
  return undefined;
}
