import type { FindingId } from '../../../base/finding.js';
import { Reader, uint16 } from '../../../base/reader.js';
import { attributeOf, messageOf, updateAround } from '../../../bgp/compose.js';
import { type FamilyKey, familyKey } from '../../../bgp/family.js';
import { HEADER_BYTES } from '../../../bgp/header.js';
import { describeData } from '../../../bgp/notification-data.js';
import { UNKNOWN_PEERING } from '../../../bgp/peering.js';
import { ATTRIBUTE, ATTRIBUTE_KINDS, AttributeHeader, FLAG } from '../../../bgp/update/attribute-kinds.js';
import { hasIpRoutes } from '../../../bgp/update/routes.js';
import { ACTION_KINDS, IPV6_ACTION_KINDS } from '../../../flowspec/actions.js';
import type { Dialect } from '../../../flowspec/dialect.js';
import { componentsText } from '../../../flowspec/notation/rule-text.js';
import { FAMILY_NAMES, type FamilyName, LONG_LENGTH } from '../../../flowspec/rule.js';
import { decodeNlri } from '../../../flowspec/wire/bare-nlri.js';
import { withLength } from '../../../flowspec/wire/encoder.js';
import { Message } from '../../../flowspec/wire/message.js';

export const READINGS = {
  message: 'a whole message',
  update: 'an UPDATE without its header',
  open: 'an OPEN without its header',
  notification: 'a NOTIFICATION without its header',
  attributes: 'path attributes',
  'mp-reach': 'the value of an MP_REACH',
  'mp-unreach': 'the value of an MP_UNREACH',
  nlri: 'NLRI',
  'nlri-value': 'NLRI without its length',
  communities: 'extended communities',
} as const;

export type Reading = keyof typeof READINGS;

/** Pasted bytes, made whole as one reading has them: a message, NLRI with its length, or communities. */
export interface Piece {
  readonly reading: Reading;
  readonly bytes: Buffer;
  /** For NLRI. */
  readonly family?: FamilyName;
  /** Whether the bytes stop before what they hold does. */
  readonly isCut?: boolean;
  /** For NLRI: how many errors and warnings this reading gives. */
  readonly errors?: number;
}

const MOST_OCTETS = 0xffff - HEADER_BYTES - 8;

/** Errors that say that the bytes are not framed as the reading has it, as opposed to being wrong in it. */
const MISFITS =
  /^(update\.bad-|attribute\.(overrun|leftover|unknown-well)|mp\.(too|bad-prefix|bad-next)|nlri\.(truncated|empty)|open\.malformed)/;
const isMisfit = ({ id }: { id: FindingId }): boolean => MISFITS.test(id);

export const isWellFramed = (message: Buffer, dialect: Dialect): boolean =>
  !new Message(message, UNKNOWN_PEERING, dialect).findings.some(isMisfit);

/** `cut` if the last attribute runs past the end. */
function tiling(bytes: Buffer): 'whole' | 'cut' | undefined {
  const header = new AttributeHeader();
  const reader = new Reader(bytes);
  for (let known = 0; reader.remaining > 0; reader.skip(header.length)) {
    if (!header.read(reader)) return known > 0 ? 'cut' : undefined;
    const kind = ATTRIBUTE_KINDS[header.type];
    if (header.flags & 0x0f || !(header.flags & 0xc0) || (!kind && known === 0)) return undefined;
    known++;
    if (!reader.has(header.length))
      return (header.flags & 0xc0) === kind?.flags && reader.remaining > 0 ? 'cut' : undefined;
  }
  return 'whole';
}

/** The routes of any other family would confirm nothing. */
const isDecoded = (family: FamilyKey, dialect: Dialect): boolean =>
  hasIpRoutes(family) || dialect.family(family) !== undefined;

function multiprotocol(reading: Reading, type: number, bytes: Buffer, dialect: Dialect, isForced: boolean): Piece[] {
  const piece = { reading, bytes: updateAround(attributeOf(FLAG.optional, type, bytes)) };
  const isFamily = bytes.length >= 3 && isDecoded(familyKey(uint16(bytes, 0), bytes[2]), dialect);
  return isForced || (isFamily && isWellFramed(piece.bytes, dialect)) ? [piece] : [];
}

/** Whether the lengths of rules lead from one to the next, and to the end (RFC 8955 s4.1). */
function lengthsAgree(bytes: Buffer, pathIdBytes: number): boolean {
  let at = 0;
  while (at < bytes.length && bytes[at + pathIdBytes] > 0) {
    at += pathIdBytes;
    at += bytes[at] < LONG_LENGTH ? 1 + bytes[at] : 2 + (uint16(bytes, at) & 0xfff);
  }
  return at === bytes.length;
}

/** One piece for each family in which the NLRI reads to its end and means something else. */
function nlriPieces(
  reading: Reading,
  bytes: Buffer,
  dialect: Dialect,
  families: readonly FamilyName[],
  isForced: boolean,
): Piece[] {
  const meanings = new Map<string, Piece & { errors: number }>();
  const fitsVersion1 = lengthsAgree(bytes, dialect.options.addPath ? 4 : 0);
  for (const name of families) {
    const family = dialect.familyNamed(name);
    if (!family || (family.version === 1 && !fitsVersion1)) continue;
    const sink = decodeNlri(bytes, family, dialect, { pathIds: dialect.options.addPath });
    if (
      sink.rules.length === 0 ||
      sink.findings.some(isMisfit) ||
      sink.rules.some((rule) => rule.obscurity || rule.rd?.startsWith('0x'))
    )
      continue;
    const meaning = sink.rules.map(({ components }) => componentsText(components)).join();
    const errors = sink.findings.filter(({ severity }) => severity !== 'note').length;
    if (!meanings.has(meaning)) meanings.set(meaning, { reading, bytes, family: name, errors });
  }
  const fewest = Math.min(...Array.from(meanings.values(), ({ errors }) => errors));
  const best = [...meanings.values()].filter(({ errors }) => errors === fewest);
  return best.length === 0 && isForced ? [{ reading, bytes, family: families[0] }] : best;
}

function areCommunities(bytes: Buffer): boolean {
  const isAll = (size: number, kinds: ReadonlyMap<number, unknown>): boolean => {
    const codes = Array.from({ length: bytes.length / size }, (_, at) => uint16(bytes, size * at));
    return (
      bytes.length % size === 0 &&
      codes.some((code) => kinds.has(code)) &&
      codes.every((code) => kinds.has(code) || (code & 0xbcf0) === 0)
    );
  };
  return isAll(8, ACTION_KINDS) || isAll(20, IPV6_ACTION_KINDS);
}

type Read = (bytes: Buffer, dialect: Dialect, families: readonly FamilyName[], isForced: boolean) => Piece[];

const body =
  (reading: 'update' | 'open' | 'notification', least: number, fits: (bytes: Buffer) => boolean): Read =>
  (bytes, dialect, _, isForced) => {
    if (bytes.length < least) return [];
    const message = messageOf(reading === 'update' ? 'UPDATE' : reading === 'open' ? 'OPEN' : 'NOTIFICATION', bytes);
    return isForced || (fits(bytes) && isWellFramed(message, dialect)) ? [{ reading, bytes: message }] : [];
  };

/** Each gives the pieces that fit. A forced one gives a piece if it at all can. */
const READERS: Readonly<Record<Exclude<Reading, 'message'>, Read>> = {
  update: body(
    'update',
    4,
    (bytes) =>
      uint16(bytes, 0) === 0 &&
      bytes.length > 4 &&
      tiling(bytes.subarray(4, 4 + uint16(bytes, 2))) === 'whole' &&
      uint16(bytes, 2) > 0,
  ),
  open: body('open', 10, (bytes) => bytes[0] === 4),
  notification: body('notification', 2, (bytes) =>
    bytes.length === 2
      ? bytes[0] > 0 && bytes[0] <= 8 && bytes[1] <= 11
      : bytes[0] !== 5 &&
        describeData(bytes[0], bytes[1], bytes.subarray(2)) !== undefined &&
        (bytes[0] !== 2 || bytes[1] !== 4),
  ),
  attributes: (bytes, _, __, isForced) =>
    isForced || tiling(bytes)
      ? [{ reading: 'attributes', bytes: updateAround(bytes), isCut: tiling(bytes) === 'cut' }]
      : [],
  'mp-reach': (bytes, dialect, _, isForced) => multiprotocol('mp-reach', ATTRIBUTE.mpReach, bytes, dialect, isForced),
  'mp-unreach': (bytes, dialect, _, isForced) =>
    multiprotocol('mp-unreach', ATTRIBUTE.mpUnreach, bytes, dialect, isForced),
  nlri: (bytes, dialect, families, isForced) => nlriPieces('nlri', bytes, dialect, families, isForced),
  'nlri-value': (bytes, dialect, families, isForced) =>
    bytes.length > 0xfff ? [] : nlriPieces('nlri-value', withLength(bytes), dialect, families, isForced),
  communities: (bytes, _, __, isForced) =>
    (isForced && (bytes.length % 8 === 0 || bytes.length % 20 === 0)) || areCommunities(bytes)
      ? [{ reading: 'communities', bytes }]
      : [],
};

export interface Forcing {
  readonly as?: Reading;
  readonly nlri?: FamilyName;
}

/** A label that names another attribute rules out every reading. */
const OTHER_ATTRIBUTE =
  /\b(?:as4?[ _-]?path|aggregator|cluster[ _-]?list|originator|local[ _-]?pref|large[ _-]?communit)[^,;|]*$/i;

/** These readings have no length that must agree, so among words they count only after such a label. */
const LABELS: Readonly<Partial<Record<Reading, RegExp>>> = {
  notification: /notif/i,
  'nlri-value': /nlri|flow|rule|prefix|route/i,
};

/** Whether a NOTIFICATION's data has a length of its own, which agrees. */
function quotesWholeAttribute({ reading, bytes }: Piece): boolean {
  return (
    reading === 'notification' && bytes[HEADER_BYTES] === 3 && tiling(bytes.subarray(HEADER_BYTES + 2)) === 'whole'
  );
}

/**
 * The readings that fit bytes which are no whole message. One that is cut short or has errors counts only if no
 * better one fits. `label` is the text before the bytes, if they stand among words.
 */
export function piecesOf(bytes: Buffer, dialect: Dialect, { as, nlri }: Forcing, label?: string): Piece[] {
  const needsLabel = label !== undefined && /[a-z]/i.test(label) && !as && !nlri;
  if (bytes.length > MOST_OCTETS || bytes.length === 0 || (needsLabel && OTHER_ATTRIBUTE.test(label))) return [];
  const readings = Object.entries(READERS).filter(([name]) => (as ? name === as : !nlri || name.startsWith('nlri')));
  const pieces = readings
    .flatMap(([, read]) => read(bytes, dialect, nlri ? [nlri] : FAMILY_NAMES, as !== undefined))
    .filter((piece) => !needsLabel || (LABELS[piece.reading]?.test(label) ?? true) || quotesWholeAttribute(piece));
  // Almost any bytes make a rule if no length has to agree, so such a reading with errors is the weaker one.
  const weakness = ({ isCut, errors, reading }: Piece): number =>
    isCut ? 3 : !errors ? 0 : reading === 'nlri-value' ? 2 : 1;
  const least = Math.min(...pieces.map(weakness));
  return pieces.filter((piece) => weakness(piece) === least);
}
