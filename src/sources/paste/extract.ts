import { UserError } from '../../base/errors.js';
import { count } from '../../base/text.js';
import type { TextLine } from '../../base/text-lines.js';
import { messageOf } from '../../bgp/compose.js';
import { declaredLength, HEADER_BYTES, hasMarker, MARKER_BYTES, typeAt } from '../../bgp/header.js';
import type { Dialect } from '../../flowspec/dialect.js';
import { DumpedFrames } from './dumped-frames.js';
import { type Dump, dumpsIn } from './dumps.js';
import { unwrappings, withoutLineNumbers } from './line-repairs.js';
import { logLines } from './log-lines.js';
import { parsePastedHex } from './pasted-hex.js';
import { splitPastedMessages } from './pasted-messages.js';
import { type Forcing, isWellFramed, type Piece, piecesOf, refuseReading } from './pieces.js';

export interface Pasted extends Piece {
  readonly line: number;
  /** Whether other readings fit the same bytes. */
  readonly hasRivals?: boolean;
  /** How many octets the log says that there were, where it shows fewer. */
  readonly statedOctets?: number;
  /** A NOTIFICATION that was put together from the log's words and its data. */
  readonly isReported?: boolean;
}

interface Found extends Pasted {
  /** What a result that is no whole message was made from. */
  readonly original?: Buffer;
  readonly wording?: string;
  /** Whether octets that start no message follow it in its dump. */
  readonly hasSurplus?: boolean;
}

export interface Extraction {
  readonly found: Pasted[];
  /** Whether the input was nothing but hex, and a message or the NLRI that was asked for. */
  readonly isPlain: boolean;
  readonly added?: 'marker' | 'header';
  /** Why the rest of plain hex is no message. */
  readonly problem?: string;
}

const MARKER = Buffer.alloc(MARKER_BYTES, 0xff);
/** Among words, shorter runs of hex digits are mostly numbers and words. */
const LEAST_UNMARKED_OCTETS = 6;
/** A logger repeats a message, or a part of it, within so many results. */
const ECHO_DISTANCE = 8;
/** Or tells a NOTIFICATION again in other words, within so many lines. */
const ECHO_LINES = 3;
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
        isCut: !isWhole,
        hasSurplus: end < bytes.length ? next !== end : Boolean(dump.last?.halfOctet),
      });
    at = next < 0 || next >= end ? next : bytes.indexOf(MARKER, end);
  }
  return found;
}

function reportedNotification({ reported, line, bytes }: Dump): Found[] {
  if (!reported) return [];
  const { code, subcode, octets, wording } = reported;
  const data = bytes.subarray(0, Math.min(octets ?? MOST_DATA, MOST_DATA));
  const isCut = octets !== undefined && data.length < octets;
  return [
    {
      reading: 'notification',
      bytes: messageOf('NOTIFICATION', Buffer.of(code, subcode), data),
      line,
      isReported: true,
      isCut,
      statedOctets: octets,
      original: bytes,
      wording,
    },
  ];
}

function piecesIn(dump: Dump, dialect: Dialect, forcing: Forcing): Found[] {
  const read = (bytes: Buffer, line: number): Found[] => {
    if (bytes.length < (dump.isMarked ? 3 : LEAST_UNMARKED_OCTETS)) return [];
    return placed(
      piecesOf(bytes, dialect, forcing).filter(({ isCut }) => !isCut || dump.isMarked || dump.rows.length > 1),
      line,
    ).map((piece) => ({ ...piece, original: bytes }));
  };
  const joined = read(dump.bytes, dump.line);
  const apart = dump.rows.length > 1 ? dump.rows.map(({ bytes, line }) => read(bytes, line)) : [];
  // Rows that each stand alone were never one dump.
  const standAlone = apart.length > 0 && apart.every((pieces) => pieces.some(({ isCut }) => !isCut));
  return standAlone || joined.length === 0 ? apart.flat() : joined;
}

/** Whether `echo` only repeats what `source` has: a part of it, or its code without its data. */
function repeats(echo: Found, original: Buffer, source: Found): boolean {
  if (echo.isReported) {
    const isSame =
      typeAt(source.bytes, 0) === 'NOTIFICATION' &&
      source.bytes.subarray(HEADER_BYTES).indexOf(echo.bytes.subarray(HEADER_BYTES)) === 0;
    const isToldAgain =
      source.line < echo.line && echo.line - source.line <= ECHO_LINES && source.wording !== echo.wording;
    return isSame && (!source.isReported || source.bytes.length > echo.bytes.length || isToldAgain);
  }
  return source.reading === 'message' && source.bytes.includes(original);
}

function fromLines(lines: readonly TextLine[], dialect: Dialect, forcing: Forcing): Found[] {
  const found: Found[] = [];
  const fromFrames = new Set<Pasted>();
  const frames = new DumpedFrames((bytes, line) =>
    fromFrames.add(found[found.push({ reading: 'message', bytes, line }) - 1]),
  );
  for (const dump of dumpsIn(lines)) {
    const { bytes } = dump;
    const wantsMessages = (forcing.as ?? 'message') === 'message';
    if (wantsMessages && !dump.reported && frames.add(bytes, dump.line)) continue;
    const messages = wantsMessages && (!dump.reported || hasMarker(bytes, 0)) ? messagesIn(bytes, dump) : [];
    // tshark prints a message again once it has reassembled it.
    const framed = fromFrames.size > 0 ? found.slice(-256).filter((each) => fromFrames.has(each)) : [];
    for (const each of messages) if (!framed.some((other) => other.bytes.equals(each.bytes))) found.push(each);
    if (messages.length > 0) continue;
    const reported = forcing.as ? [] : reportedNotification(dump);
    for (const piece of reported.length > 0 ? reported : piecesIn(dump, dialect, forcing)) found.push(piece);
  }
  frames.flush();
  found.sort((a, b) => a.line - b.line);
  return found.filter((each, at) => {
    const { original } = each;
    return (
      !original ||
      !found
        .slice(Math.max(0, at - ECHO_DISTANCE), at + ECHO_DISTANCE)
        .some((other) => other !== each && repeats(each, original, other))
    );
  });
}

/** Whether a length vouches for each of its octets. */
function isConfirmed(
  { reading, isCut, isReported, statedOctets, original, hasSurplus }: Found,
  dialect: Dialect,
): boolean {
  if (!isReported || !original) return reading === 'message' && !isCut && !hasSurplus;
  if (statedOctets !== undefined) return original.length === statedOctets;
  return piecesOf(original, dialect, {}).some((piece) => piece.reading === 'attributes' && !piece.isCut);
}

/** Only the result can show whether a terminal wrapped the lines. */
function fromLog(text: string, dialect: Dialect, forcing: Forcing): Pasted[] {
  const lines = withoutLineNumbers([...logLines(text)]);
  const readings = [lines, ...unwrappings(lines)]
    .map((each) => fromLines(each, dialect, forcing))
    .filter(({ length }) => length > 0);
  if (readings.length <= 1) return readings[0] ?? [];
  const scores = readings.map((found) => found.filter((each) => isConfirmed(each, dialect)).length);
  return readings[scores.indexOf(Math.max(...scores))];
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
  if (!split || split instanceof UserError) return split ?? refuseReading(as ?? 'message', bytes.length);
  const { messages, added, problem, rest } = split;
  let at = 0;
  const found = [...messages, ...(rest ? [rest] : [])].map((each): Pasted => {
    const line = lineAt(at);
    at += each.length - (added === 'marker' ? MARKER_BYTES : 0);
    return { reading: added === 'header' ? 'update' : 'message', bytes: each, line, isCut: each === rest };
  });
  return { found, isPlain: true, added, problem };
}

/** The BGP in pasted text: plain hex as it stands, and otherwise whatever lengths and markers confirm. */
export function extract(text: string, dialect: Dialect, forcing: Forcing = {}): Extraction {
  const plain = fromPlainHex(text, dialect, forcing);
  const isSound =
    !(plain instanceof UserError) &&
    !plain.problem &&
    (plain.added !== 'header' || isWellFramed(plain.found[0].bytes, dialect));
  const isSurelyPlain = !(plain instanceof UserError) && !/\d\d:\d\d:\d\d[\s.]/.test(text);
  if (isSurelyPlain && (isSound || plain.problem)) return plain;
  // A dump with a line missing must not pass for one that the logger cut.
  const found = plain instanceof UserError && /is due/.test(plain.message) ? [] : fromLog(text, dialect, forcing);
  if (found.length > 0) return { found, isPlain: false };
  if (!(plain instanceof UserError)) return plain;
  if (!/is not a hex digit/.test(plain.message)) throw plain;
  const lines = count(text.trimEnd().split(/\r\n|\r|\n/).length, 'line');
  throw new UserError(
    `no BGP was found in ${lines} of text: paste a log with octets in hex, decimal or base64, or force a reading with --as (${plain.message})`,
  );
}
