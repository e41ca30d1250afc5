import { type Finding, finding } from '../../base/finding.js';
import { Reader, uint16 } from '../../base/reader.js';
import { count } from '../../base/text.js';
import { SECOND, type Stamp } from '../../base/time.js';
import type { Frame, InputFile } from '../../capture/frame.js';
import { MRT_HEADER_BYTES, MRT_TYPE_NAMES } from '../../capture/monitor-records.js';
import type { Mark, PeerSink } from '../peer-events.js';
import { isMomentAfter } from '../wrapped.js';
import { BGP4MP_SUBTYPES, Bgp4mpReader } from './bgp4mp.js';
import { Collectors } from './collectors.js';
import { isRibSubtype } from './rib-record.js';
import { ArchivedSessions } from './sessions.js';
import { markAfterDump, readPeerIndex, TableDump } from './table-dump.js';

const TYPE = { tableDumpV2: 13, bgp4mp: 16, bgp4mpExtendedTime: 17 } as const;
const [PEER_INDEX_TABLE, GEO_PEER_TABLE] = [1, 7];
/** The types whose records can hold a rule, or the end of a session. */
const BGP_TYPES: readonly number[] = [4, 5, 9, 10, TYPE.tableDumpV2, TYPE.bgp4mp, TYPE.bgp4mpExtendedTime];
/** A writer may put updates between the records of a dump. After a pause this long, the dump is taken to be over. */
const DUMP_PAUSE = 5 * SECOND;
/** Dumps that are this close count as taken at the same time. */
const SAME_TIME = 60 * SECOND;
const NO_STATE_CHANGES =
  'the archive has no state changes, which GoBGP never writes, so the session may have ended unseen';

const nameOf = (key: number): string => `${MRT_TYPE_NAMES[key >>> 16] ?? 'type'} (${key >>> 16}/${key & 0xffff})`;

/** Turns the MRT records of all files into peer events. */
export class MrtArchive {
  /** By type and subtype. */
  private readonly counts = new Map<number, number>();
  private readonly unread = new Set<number>();
  private readonly sessions: ArchivedSessions;
  private readonly collectors: Collectors;
  private readonly updates: Bgp4mpReader;
  /** The files that have not ended, each with its dump in progress. */
  private readonly files = new Map<InputFile, TableDump | undefined>();
  /** RIB records that have no dump in progress go with this one: a file may be rotated in the middle of a dump. */
  private latestDump: TableDump | undefined = undefined;
  private last: Stamp = { frame: 0, time: 0 };
  /** What comes after the chosen moment. */
  private readonly later = { hasDump: false, hasUpdates: false, hasStateChanges: false };

  constructor(private readonly sink: PeerSink) {
    this.sessions = new ArchivedSessions(sink);
    this.collectors = new Collectors(this.sessions);
    this.updates = new Bgp4mpReader(sink, this.sessions);
  }

  get hasStateChanges(): boolean {
    return this.updates.filesWithSessions.size > 0 || this.later.hasStateChanges;
  }

  /** Whether records after the chosen moment can still change how sure its tables are. */
  get isUndecided(): boolean {
    const { updates, later } = this;
    if (updates.withUpdates.size > 0 && updates.filesWithSessions.size === 0 && !later.hasStateChanges) return true;
    return (
      [...this.files.values()].some((dump) => dump) ||
      (this.collectors.series.size > 0 && !later.hasUpdates && !later.hasDump)
    );
  }

  add({ bytes, start, end, file }: Frame, stamp: Stamp): void {
    const type = uint16(bytes, start + 4);
    const subtype = uint16(bytes, start + 6);
    const isRib = type === TYPE.tableDumpV2 && isRibSubtype(subtype);
    const isIndex = type === TYPE.tableDumpV2 && subtype === PEER_INDEX_TABLE;
    const kind = type === TYPE.bgp4mp || type === TYPE.bgp4mpExtendedTime ? BGP4MP_SUBTYPES[subtype] : undefined;
    const isNewFile = !this.files.has(file);
    if (isRib && isNewFile) this.continueDump(file);
    if (isNewFile || this.files.size > 1) this.noteFiles(file);
    const dump = this.files.get(file);
    const isWanted = this.sink.accepts(stamp);
    if (dump && !isWanted && isRib) dump.isIncomplete = true;
    if (dump && (isIndex || (isRib ? !isWanted : stamp.time - dump.lastTime > DUMP_PAUSE))) this.finishDump(file);
    if (!isWanted) {
      this.later.hasDump ||= isIndex && !this.later.hasUpdates;
      this.later.hasUpdates ||= kind !== undefined;
      this.later.hasStateChanges ||= kind !== undefined && !kind.encoding;
      return;
    }
    const key = type * 0x10000 + subtype;
    const body = new Reader(bytes, start + MRT_HEADER_BYTES, end);
    this.counts.set(key, (this.counts.get(key) ?? 0) + 1);
    this.last = stamp;
    if (isRib) this.addRib(key, body, file);
    else if (isIndex) this.addIndex(key, body, file);
    else if (kind) {
      if (type === TYPE.bgp4mpExtendedTime) body.skip(Math.min(4, body.remaining));
      if (!this.updates.add(body, kind, file, stamp)) this.reportBroken(key, file);
    } else {
      this.unread.add(key);
      if (BGP_TYPES.includes(type) && !(type === TYPE.tableDumpV2 && subtype === GEO_PEER_TABLE))
        this.markLoss(file, `frame ${stamp.frame} is a record that is not read`);
    }
  }

  /** `isDamaged`: some input broke off. */
  flush(isDamaged: boolean): void {
    const { sink, sessions, updates, later, last: stamp } = this;
    const isPast = later.hasDump || later.hasUpdates;
    for (const file of this.files.keys()) this.endFile(file, file.hasEnded ? file.isDamaged : isDamaged && !isPast);
    for (const series of this.collectors.series) {
      const { ended } = series;
      const isOutdated =
        ended && (later.hasDump ? isMomentAfter(sink, ended) : !isPast && stamp.time - ended.time > SAME_TIME);
      if (isOutdated) markAfterDump(sessions, series);
    }
    const blind = [...updates.withUpdates].filter(
      ({ updateFiles }) =>
        !later.hasStateChanges && ![...updateFiles].some((file) => updates.filesWithSessions.has(file)),
    );
    for (const { link, opened: since } of blind.flatMap((instance) => [...instance.sessions]))
      sink.emit({ kind: 'caveat', link, side: 0, stamp, since, reason: NO_STATE_CHANGES });
    const message = 'there are only UPDATEs, as GoBGP writes them: a peer going down would not show';
    if (blind.length > 0) this.report(finding('mrt.no-state-changes', message));
  }

  conclude(): void {
    const counted = [...this.counts].sort(([a], [b]) => a - b);
    const listed = (entries: typeof counted): string =>
      entries
        .slice(0, 20)
        .map(([key, amount]) => `${nameOf(key)} ${amount}`)
        .join(', ');
    const others = counted.filter(([key]) => this.unread.has(key));
    if (others.length > 0) this.report(finding('mrt.other-records', `not read: ${listed(others)}`));
    const total = counted.reduce((sum, [, amount]) => sum + amount, 0);
    const counts = Object.fromEntries(counted.map(([key, amount]) => [`${key >>> 16}/${key & 0xffff}`, amount]));
    const text = `${count(total, 'MRT record')}: ${listed(counted)}`;
    this.sink.emit({ kind: 'input', stamp: this.last, news: { via: 'mrt', record: 'summary', text, counts } });
  }

  private get mark(): Mark {
    return { ...this.last, index: this.sink.position };
  }

  private continueDump(file: InputFile): void {
    for (const [earlier, dump] of this.files) {
      if (!dump || dump !== this.latestDump || !earlier.hasEnded || earlier.isDamaged) continue;
      this.files.delete(earlier);
      this.files.set(file, dump);
      return;
    }
  }

  private noteFiles(current: InputFile): void {
    for (const file of this.files.keys()) if (file.hasEnded) this.endFile(file, file.isDamaged);
    if (!this.files.has(current)) this.files.set(current, undefined);
  }

  private endFile(file: InputFile, isDamaged: boolean): void {
    if (isDamaged) this.markLoss(file, `the archive breaks off after frame ${this.last.frame}`);
    this.finishDump(file);
    this.files.delete(file);
  }

  private finishDump(file: InputFile): void {
    this.files.get(file)?.finish(this.last);
    this.files.set(file, undefined);
  }

  private addIndex(key: number, body: Reader, file: InputFile): void {
    const index = readPeerIndex(body, file, this.mark);
    this.latestDump = index && new TableDump(this.sink, this.sessions, this.collectors, index);
    this.files.set(file, this.latestDump);
    if (!index) this.reportBroken(key, file);
  }

  private addRib(key: number, body: Reader, file: InputFile): void {
    let dump = this.files.get(file);
    if (!dump && this.latestDump?.index.file === file) {
      dump = this.latestDump;
      this.files.set(file, dump);
    }
    if (!dump) this.reportBroken(key, file, 'comes without a PEER_INDEX_TABLE');
    else if (!dump.add(key & 0xffff, body, this.last)) this.reportBroken(key, file);
  }

  private reportBroken(key: number, file: InputFile, problem = 'has lengths that do not add up'): void {
    this.markLoss(file, `frame ${this.last.frame} is a broken record`);
    this.report(finding('mrt.bad-record', `a ${nameOf(key)} record ${problem}`));
  }

  /** What a file lacks may be about any session, except those that another file is reporting. */
  private markLoss(file: InputFile, what: string): void {
    const dump = this.files.get(file);
    if (dump) dump.isIncomplete = true;
    const affected = [...this.sessions.withoutGap].filter((session) =>
      dump ? dump.isOf(session) : !session.file || session.file === file || session.file.hasEnded,
    );
    this.sessions.markGap(affected, `${what}, so the table may be incomplete`, this.mark);
  }

  private report(problem: Finding): void {
    this.sink.emit({ kind: 'input', stamp: this.last, finding: problem });
  }
}
