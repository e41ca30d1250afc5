import { UserError } from '../../../base/errors.js';
import type { TextLine } from '../../../base/text-lines.js';
import { messageOf } from '../../../bgp/compose.js';
import { declaredLength, HEADER_BYTES, hasMarker, MARKER, MARKER_BYTES, typeAt } from '../../../bgp/header.js';
import { CEASE, NOTIFICATION } from '../../../bgp/notification.js';
import { quotedAttribute } from '../../../bgp/notification-data.js';
import { FLAG } from '../../../bgp/update/attribute-kinds.js';
import type { Dialect } from '../../../flowspec/dialect.js';
import { bestUnwrapping } from '../line-repairs.js';
import { DumpedFrames } from './dumped-frames.js';
import { type Dump, dumpsIn } from './dumps.js';
import type { Pasted } from './pasted.js';
import { HexError, parsePastedHex } from './pasted-hex.js';
import { splitPastedMessages } from './pasted-messages.js';
import { type Forcing, isWellFramed, type Piece, piecesOf, READINGS } from './pieces.js';
import type { Reported } from './reported.js';

interface Found extends Pasted {
  /** The octets in the text, where they are no whole message. */
  readonly original?: Buffer;
  /** Whether octets that start no message follow it in its dump. */
  readonly hasSurplus?: boolean;
}

export interface Extraction {
  readonly found: readonly Pasted[];
  /** The lines of a log as they were read, which may be unwrapped. */
  readonly lines?: readonly TextLine[];
  /** Whether the input was nothing but hex, and a message or the NLRI that was asked for. */
  readonly isPlain: boolean;
  readonly added?: 'marker' | 'header';
  /** Why nothing was found, or why the rest of plain hex is no message. */
  readonly problem?: UserError;
}

/** Among words, shorter runs of hex digits are mostly numbers and words. */
const LEAST_UNMARKED_OCTETS = 6;
const MOST_DATA = 0xffff - HEADER_BYTES - 2;

const placed = (pieces: readonly Piece[], line: number): Pasted[] =>
  pieces.map((piece) => ({ ...piece, line, hasRivals: pieces.length > 1 }));

/** The messages at each marker. One that the bytes, or the next marker, cut short is kept as far as it goes. */
function messagesIn(bytes: Buffer, dump: Dump): Found[] {
  const found: Found[] = [];
  for (let at = bytes.indexOf(MARKER); at >= 0 && at + HEADER_BYTES <= bytes.length; ) {
    while (
      bytes[at + MARKER_BYTES] === 0xff &&
      bytes[at + MARKER_BYTES + 1] !== undefined &&
      typeAt(bytes, at) === 'UNKNOWN' &&
      at + HEADER_BYTES < bytes.length
    )
      at++;
    const length = Math.max(HEADER_BYTES, declaredLength(bytes, at));
    const next = bytes.indexOf(MARKER, at + HEADER_BYTES);
    const isWhole =
      at + length === bytes.length ||
      (at + length < bytes.length && (next < 0 || next >= at + length || hasMarker(bytes, at + length)));
    const end = isWhole ? at + length : next < 0 ? bytes.length : next;
    if (typeAt(bytes, at) !== 'UNKNOWN' || end === at + length)
      found.push({
        reading: 'message',
        bytes: bytes.subarray(at, end),
        line: dump.lineAt(at),
        dumpLine: dump.line,
        isCut: !isWhole,
        hasSurplus: end < bytes.length ? next !== end : Boolean(dump.last?.halfOctet),
      });
    at = next < 0 || next >= end ? next : bytes.indexOf(MARKER, end);
  }
  return found;
}

/** RFC 9003 s2. */
function farewellData({ code, subcode, farewell = '' }: Reported): Buffer {
  const text = Buffer.from(farewell);
  const fits = code === NOTIFICATION.cease && (subcode === CEASE.shutdown || subcode === CEASE.reset);
  return fits && text.length > 0 && text.length <= 0xff
    ? Buffer.concat([Buffer.of(text.length), text])
    : text.subarray(0, 0);
}

function reportedNotification({ reported, line, bytes }: Dump): Found[] {
  if (!reported) return [];
  const { code, subcode = 0, octets } = reported;
  const data = bytes.length > 0 ? bytes.subarray(0, Math.min(octets ?? MOST_DATA, MOST_DATA)) : farewellData(reported);
  const quoted = code === NOTIFICATION.update ? quotedAttribute(data) : undefined;
  const promised = octets ?? (quoted ? quoted.length + (quoted.flags & FLAG.extendedLength ? 4 : 3) : 0);
  const message = messageOf('NOTIFICATION', Buffer.of(code, subcode), data);
  return [{ reading: 'notification', bytes: message, line, reported, isCut: data.length < promised, original: bytes }];
}

function piecesIn(dump: Dump, dialect: Dialect, forcing: Forcing): Found[] {
  const read = (bytes: Buffer, line: number): Found[] => {
    if (bytes.length < (dump.isMarked ? 3 : LEAST_UNMARKED_OCTETS)) return [];
    return placed(
      piecesOf(bytes, dialect, forcing, dump.label).filter(
        ({ isCut }) => !isCut || dump.isMarked || dump.rows.length > 1,
      ),
      line,
    ).map((piece) => ({ ...piece, original: bytes }));
  };
  const joined = read(dump.bytes, dump.line);
  const apart = dump.rows.length > 1 ? dump.rows.map(({ bytes, line }) => read(bytes, line)) : [];
  // Rows that each stand alone were never one dump.
  const standAlone = apart.length > 0 && apart.every((pieces) => pieces.some(({ isCut }) => !isCut));
  return standAlone || joined.length === 0 ? apart.flat() : joined;
}

/** How many whole results before and after a piece are searched for its octets. */
const ECHO_DISTANCE = 4;

/** Loggers print parts of a message again as they parse it. */
function withoutEchoes(found: readonly Found[]): Found[] {
  const isWhole = ({ reading, reported }: Found): boolean =>
    !reported && ['message', 'update', 'attributes', 'mp-reach', 'mp-unreach'].includes(reading);
  const wholes = found.filter(isWhole);
  let next = 0;
  return found.filter((each) => {
    if (wholes[next] === each) next++;
    const { original, reported } = each;
    if (!original || reported) return true;
    const isPartOf = (other: Found): boolean => {
      const octets = other.original ?? other.bytes;
      return octets.length > original.length && octets.includes(original);
    };
    const messages = wholes.slice(Math.max(0, next - 2 * ECHO_DISTANCE), next + ECHO_DISTANCE);
    return !messages.some(isPartOf);
  });
}

function fromLines(lines: readonly TextLine[], dialect: Dialect, forcing: Forcing): Found[] {
  const found: Found[] = [];
  const frames = new DumpedFrames((bytes, line, ends) => found.push({ reading: 'message', bytes, line, ends }));
  for (const dump of dumpsIn(lines)) {
    const { bytes } = dump;
    const wantsMessages = (forcing.as ?? 'message') === 'message';
    if (wantsMessages && !dump.reported && frames.add(bytes, dump.line)) continue;
    const messages = wantsMessages && (!dump.reported || hasMarker(bytes, 0)) ? messagesIn(bytes, dump) : [];
    // tshark prints a message again once it has reassembled it.
    const framed = messages.length > 0 ? found.slice(-256).filter(({ ends }) => ends) : [];
    for (const each of messages) if (!framed.some((other) => other.bytes.equals(each.bytes))) found.push(each);
    if (messages.length > 0) continue;
    const reported = forcing.as ? [] : reportedNotification(dump);
    for (const piece of reported.length > 0 ? reported : piecesIn(dump, dialect, forcing)) found.push(piece);
  }
  frames.flush();
  return withoutEchoes(found.sort((a, b) => a.line - b.line));
}

/** Whether a length agrees with the number of its octets. */
function isConfirmed({ reading, isCut, reported, original, hasSurplus }: Found, dialect: Dialect): boolean {
  if (!reported || !original) return reading === 'message' && !isCut && !hasSurplus;
  if (reported.octets !== undefined) return original.length === reported.octets;
  return piecesOf(original, dialect, {}).some((piece) => piece.reading === 'attributes' && !piece.isCut);
}

/** What lengths confirm counts most. Next come NOTIFICATIONs, whose words and data a mail program may have parted. */
function scoreOf(found: readonly Found[], byWords: boolean, dialect: Dialect): number {
  const confirmed = found.filter((each) => isConfirmed(each, dialect)).length;
  const reports = found.filter(({ reported }) => reported).length;
  return 4 * confirmed + 2 * reports + (byWords && reports > 0 ? 1 : 0) - (found.length === 0 ? 1 : 0);
}

function attempt<T>(operation: () => T): T | UserError {
  try {
    return operation();
  } catch (error) {
    if (error instanceof UserError) return error;
    throw error;
  }
}

function fromPlainHex(text: string, dialect: Dialect, forcing: Forcing): Extraction | UserError {
  const hex = attempt(() => parsePastedHex(text));
  if (hex instanceof UserError) return hex;
  const { bytes, lineAt } = hex;
  const { as, nlri } = forcing;
  if (nlri && !as) return { found: [{ reading: 'nlri', bytes, family: nlri, line: lineAt(0) }], isPlain: true };
  const split = (as ?? 'message') === 'message' ? attempt(() => splitPastedMessages(bytes)) : undefined;
  const isFramed =
    split && !(split instanceof UserError) && (split.added !== 'header' || isWellFramed(split.messages[0], dialect));
  const pieces = isFramed ? [] : piecesOf(bytes, dialect, forcing);
  if (pieces.length > 0) return { found: placed(pieces, lineAt(0)), isPlain: false };
  if (!split) return new UserError(`${bytes.length} octets cannot be ${READINGS[as ?? 'message']}`);
  if (split instanceof UserError) return split;
  const { messages, added, problem, rest } = split;
  let at = 0;
  const found = [...messages, ...(rest ? [rest] : [])].map((each): Pasted => {
    const line = lineAt(at);
    at += each.length - (added === 'marker' ? MARKER_BYTES : 0);
    return { reading: added === 'header' ? 'update' : 'message', bytes: each, line, isCut: each === rest };
  });
  return { found, isPlain: true, added, problem: problem === undefined ? undefined : new UserError(problem) };
}

/** The BGP in a text: plain hex as it stands, and otherwise whatever lengths and markers confirm in its `lines`. */
export function extract(text: string, lines: readonly TextLine[], dialect: Dialect, forcing: Forcing = {}): Extraction {
  const attempted = fromPlainHex(text, dialect, forcing);
  const plain: Extraction =
    attempted instanceof UserError ? { found: [], isPlain: false, problem: attempted } : attempted;
  const { found, added, problem } = plain;
  const mayBeLog = found.length === 0 || /\d\d:\d\d:\d\d[\s.]/.test(text);
  if (!mayBeLog && (problem || added !== 'header' || isWellFramed(found[0].bytes, dialect))) return plain;
  // A dump with a line missing must not pass for one that the logger cut.
  if (problem instanceof HexError && problem.kind === 'missing-row') return plain;
  const log = bestUnwrapping(
    lines,
    (each) => fromLines(each, dialect, forcing),
    (each, byWords) => scoreOf(each, byWords, dialect),
  );
  return log.result.length > 0 ? { found: log.result, lines: log.lines, isPlain: false } : plain;
}
