import { firstIndexWhere } from '../../../base/collections.js';
import type { TextLine } from '../../../base/text-lines.js';
import { declaredLength, HEADER_BYTES, MARKER_BYTES, startsLikeMarker } from '../../../bgp/header.js';
import { withEscapedBreaks, withShortLines, withWholeLists } from '../line-repairs.js';
import { type Reported, reportedIn } from './reported.js';
import { type Row, rowsIn } from './rows.js';

/** An odd group at the start of a line passes for a count or an offset, unless the line before broke off in it. */
function restOfGroup({ lead, offset = '' }: Row): string {
  const digits = lead.trim() + offset;
  return digits.length % 2 === 1 && /^[\da-f]+$/i.test(digits) ? digits : '';
}

const NOTHING = Buffer.alloc(0);

/** The rows of one dump, joined. */
export class Dump {
  readonly rows: { readonly line: number; readonly start: number; readonly bytes: Buffer }[] = [];
  length = 0;
  /** Where the message that is still being read starts, if the dump is of whole messages. */
  private messageAt = 0;
  private head: Buffer = NOTHING;

  constructor(
    readonly line: number,
    /** The latest row. */
    public last: Row | undefined,
    readonly reported: Reported | undefined,
    readonly isMarked: boolean,
    /** The words before its first row. */
    readonly label = last?.lead ?? '',
  ) {}

  get bytes(): Buffer {
    return Buffer.concat(this.rows.map(({ bytes }) => bytes));
  }

  /** Whether a marker and a length promise more. */
  get wantsMore(): boolean {
    return this.messageAt > this.length || (this.head.length >= 4 && startsLikeMarker(this.head, 0));
  }

  /** Whether so many octets would end the message whose header it has. */
  isCompletedBy(octets: number): boolean {
    return this.messageAt === this.length + octets;
  }

  lineAt(offset: number): number {
    const { rows } = this;
    return rows[firstIndexWhere(0, rows.length, (at) => rows[at].start > offset) - 1]?.line ?? this.line;
  }

  add(line: number, row: Row): void {
    const half = this.rows.length > 0 ? (this.last?.halfOctet ?? '') : '';
    const hex = half && half + restOfGroup(row) + row.bytes.toString('hex') + row.halfOctet;
    const bytes = half ? Buffer.from(hex, 'hex') : row.bytes;
    this.rows.push({ line, start: this.length, bytes });
    this.last = half ? { ...row, halfOctet: hex.slice(2 * bytes.length) } : row;
    const start = this.length;
    this.length += bytes.length;
    while (this.messageAt >= 0 && this.messageAt < this.length) {
      const from = this.messageAt + this.head.length - start;
      this.head = Buffer.concat([this.head, bytes.subarray(from, from + HEADER_BYTES - this.head.length)]);
      const isSound = startsLikeMarker(this.head, 0);
      if (isSound && this.head.length < HEADER_BYTES) return;
      this.messageAt = isSound ? this.messageAt + Math.max(HEADER_BYTES, declaredLength(this.head, 0)) : -1;
      this.head = NOTHING;
    }
  }
}

/** How many lines of other things may stand between a message's header and its body. */
const MOST_LINES_BETWEEN = 20;
/** And between the line that reports a NOTIFICATION and its data. */
const MOST_LINES_TO_DATA = 2;

/** Most lines of a log have no octets, and are passed over at once. A dump starts with one of these. */
const MAY_START_DUMP = new RegExp(
  [
    // Three octets in one word, or in several.
    '(?<![\\w.])(?:0x)?(?:[\\da-f]{6}|(?:[\\da-f]{1,5}:?[\\s,]+-?(?:0x)?){2}[\\da-f]+(?![\\w:.])|(?:[\\da-f]{2}[:-]){3})',
    '\\b(?:0x)?[\\da-f]{3,4}:?[\\s,]+(?:0x)?[\\da-f]{2}(?:[\\da-f]{2})*(?![\\w:.])|\\b[\\da-f]{2}[\\s,]+[\\da-f]{4,}\\b(?![:.])',
    // The start of a marker before a line break; escapes; base64.
    'ff\\W{0,3}$|\\\\|data|//|^\\s*[\\w+/=]+$',
  ].join('|'),
  'i',
);

/** What stays the same from row to row of a logger's output: no times, and no counts in brackets. */
const sourceOf = (lead: string): string => lead.toLowerCase().replace(/\d[\d:./-]{4,}|\(\s*\d+\)|\s+/g, '');
const wordsOf = (lead: string): string[] => lead.toLowerCase().match(/[a-z]{2,}/g) ?? [];
const startsMessage = ({ bytes }: Row): boolean => bytes.length >= MARKER_BYTES / 2 && startsLikeMarker(bytes, 0);

/** A day, a process id or a count is short, and has the line's words after it. */
const looksLikeDumpRow = (row: Row): boolean =>
  row.endsLine || row.bytes.length >= 8 || (row.offset !== undefined && row.bytes.length >= 4);
const longestOf = (rows: readonly Row[]): Row | undefined =>
  rows.reduce<Row | undefined>((best, row) => (best && best.bytes.length > row.bytes.length ? best : row), undefined);

function followsByOffset(dump: Dump, offset: string): boolean {
  const earlier = dump.last?.offset;
  const step = dump.last?.bytes.length;
  return (
    earlier !== undefined &&
    [16, 10, 8].some((base) => Number.parseInt(offset, base) - Number.parseInt(earlier, base) === step)
  );
}

/** Whether a row on the next line goes on with the dump. */
function continues(dump: Dump, row: Row): boolean {
  if (!dump.last) return false;
  if (row.offset !== undefined && dump.last.offset !== undefined) return followsByOffset(dump, row.offset);
  if (!looksLikeDumpRow(row)) return false;
  if (startsMessage(row) && (dump.length >= MARKER_BYTES || !dump.wantsMore)) return false;
  const known = wordsOf(dump.last.lead);
  const isPlain = wordsOf(row.lead).every((word) => known.includes(word));
  return isPlain && (dump.wantsMore || (!startsLikeMarker(dump.rows[0].bytes, 0) && dump.last.bytes.length >= 4));
}

/** An offset that has no place in a dump is data. */
function withoutOffset(row: Row): Row {
  const isData =
    row.offset !== undefined &&
    row.offset.length % 2 === 0 &&
    /[^0]/.test(row.offset) &&
    row.offset.length >= 4 &&
    !row.lead.trim();
  return isData
    ? { ...row, offset: undefined, bytes: Buffer.concat([Buffer.from(row.offset, 'hex'), row.bytes]) }
    : row;
}

/** Every run of octets in a log, in order, and every NOTIFICATION that it reports. */
export function* dumpsIn(lines: Iterable<TextLine>): Generator<Dump> {
  /** Those that later lines may still add to. */
  const dumps: Dump[] = [];
  const unfinished = new Map<string, Dump>();
  let previous: Dump | undefined;
  let report: Dump | undefined;
  for (const { number, text } of withWholeLists(withEscapedBreaks(withShortLines(lines)))) {
    if (text === '' && previous?.wantsMore) continue;
    const reported = reportedIn(text);
    const all = previous || reported || unfinished.size > 0 || MAY_START_DUMP.test(text) ? rowsIn(text) : [];
    const isData = (row: Row): boolean =>
      row.isMarked || row.bytes.length >= 4 || /(bytes?|data|error|[a-z]:)\W*$/i.test(row.lead);
    const awaited = unfinished.size > 0 ? all.find(({ lead }) => unfinished.has(sourceOf(lead))) : undefined;
    const chosen = awaited ?? longestOf(all.filter(looksLikeDumpRow)) ?? longestOf(all);
    const next = chosen && (previous?.last?.offset === undefined ? withoutOffset(chosen) : chosen);
    const waiting =
      next && unfinished.size > 0 && !startsMessage(next) ? unfinished.get(sourceOf(next.lead)) : undefined;
    const joined = waiting ?? (next && previous && !reported && continues(previous, next) ? previous : undefined);
    previous = undefined;
    if (next && joined) {
      joined.add(number, next);
      previous = joined;
    } else if (reported) {
      report = new Dump(number, undefined, reported, true);
      const data =
        reported.octets === 0
          ? undefined
          : all.findLast(
              (row) =>
                isData(row) &&
                (row.isMarked ||
                  text.toLowerCase().endsWith(row.bytes.toString('hex').slice(-2)) ||
                  /data\W*$/i.test(row.lead)),
            );
      if (data) report.add(number, data);
      dumps.push(report);
      previous = report;
    } else {
      for (const row of all.filter((each) => isData(each) || each.offset !== undefined)) {
        // A header and its body may be two fields of one line.
        if (previous?.isCompletedBy(row.bytes.length)) {
          previous.add(number, row);
          continue;
        }
        const isItsData =
          report?.length === 0 &&
          report.reported?.octets !== 0 &&
          number - report.line <= MOST_LINES_TO_DATA &&
          Number(row.offset) === 0 &&
          !startsMessage(row);
        previous =
          isItsData && report
            ? report
            : new Dump(number, row, undefined, row.isMarked || /nlri|attr|communit|payload|data/i.test(row.lead));
        previous.add(number, withoutOffset(row));
        if (previous !== report) dumps.push(previous);
      }
    }
    for (const [source, dump] of unfinished)
      if (!dump.wantsMore || number - dump.lineAt(dump.length) >= MOST_LINES_BETWEEN) unfinished.delete(source);
    if (unfinished.size > MOST_LINES_BETWEEN) unfinished.clear();
    if (previous?.wantsMore && previous.last?.lead.trim()) unfinished.set(sourceOf(previous.last.lead), previous);
    const isOpen = (dump: Dump): boolean =>
      dump === previous ||
      (dump === report && number - dump.line <= MOST_LINES_TO_DATA) ||
      [...unfinished.values()].includes(dump);
    const firstOpen = dumps.findIndex(isOpen);
    if (dumps.length > 0) yield* dumps.splice(0, firstOpen < 0 ? dumps.length : firstOpen);
  }
  yield* dumps;
}
