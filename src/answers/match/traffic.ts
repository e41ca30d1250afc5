import type { Finding } from '../../base/finding.js';
import { LIMITS } from '../../base/limits.js';
import { takeTurns } from '../../capture/byte-input.js';
import type { FrameSource } from '../../capture/frame.js';
import { isMark } from '../../capture/marks.js';
import { openFiles } from '../../capture/open-files.js';
import type { Probe } from '../../flowspec/meaning/probe.js';
import { NfdumpSource, RecordFrame, readFlow } from '../../sources/traffic/nfdump.js';
import { PacketReader } from '../../sources/traffic/packets.js';
import { type Traffic, TrafficTotals } from '../../sources/traffic/traffic.js';
import type { ReceiverTable } from './answer.js';
import type { Hit, Matcher, Version } from './matcher.js';
import { Tallies, type Tally } from './tallies.js';
import { TopTalkers } from './top-counters.js';

const FEWEST_TALKERS = 16;
const BATCH = 128;
/** So many tables stay in the processor's cache together. */
const FEW_TABLES = 4;

export interface TrafficOptions {
  readonly replay?: boolean;
  /** With `replay`: the time that the source of the rules covers. */
  readonly span?: { readonly start: number; readonly end: number };
  /** Also find the top talkers of each rule. */
  readonly wantsTop?: boolean;
}

const isCertain = ({ dependsOn, afterUncertain }: Hit): boolean => dependsOn.length === 0 && !afterUncertain;

/** What one table did with the traffic. */
export class TableTraffic {
  readonly matcher: Matcher;
  readonly uncaughtTalkers: TopTalkers;
  /** By the matcher's number for each announcement, and after those the one for what no rule caught. */
  private readonly tallies: Tallies;
  private readonly talkers: (TopTalkers | undefined)[] = [];

  /** `room`: how many addresses or ports each counter of this table, and of one of its rules, may keep. */
  constructor(
    readonly table: ReceiverTable,
    private readonly options: TrafficOptions,
    private readonly room: { readonly table: number; readonly rule: number },
  ) {
    this.matcher = table.matcher;
    this.tallies = new Tallies(this.matcher.versions.length + 1);
    this.uncaughtTalkers = new TopTalkers(room.table, options.wantsTop === true);
  }

  get uncaught(): Tally {
    return this.tallies.at(this.matcher.versions.length);
  }

  tallyOf({ number }: Version): Tally {
    return this.tallies.at(number);
  }

  talkersOf({ number }: Version): TopTalkers | undefined {
    return this.options.wantsTop ? (this.talkers[number] ?? new TopTalkers(0, true)) : undefined;
  }

  takes(addressWords: number): boolean {
    return this.matcher.addressWords === addressWords || this.matcher.family === 'l2vpn';
  }

  add(traffic: Traffic): void {
    if (!this.takes(traffic.probe.addressWords)) return;
    const { matcher, tallies } = this;
    const time = this.options.replay ? traffic.time : undefined;
    const isSpread = time !== undefined && traffic.lastTime > time;
    const hits = traffic.orProbe || isSpread ? this.hitsOfFlow(traffic) : matcher.decide(traffic.probe, time);
    if (typeof hits === 'number') {
      this.count(hits, traffic);
    } else if (hits.length === 0) {
      tallies.add(matcher.versions.length, traffic);
      this.uncaughtTalkers.add(traffic);
    } else {
      for (const hit of hits) {
        if (isCertain(hit)) this.count(hit.number, traffic);
        else tallies.addUncertain(hit.number, traffic);
      }
    }
  }

  /** A hit is certain only if it holds for each kind of packet in the flow, at its start and at its end. */
  private hitsOfFlow({ probe, orProbe, time, lastTime }: Traffic): Hit[] {
    const times = this.options.replay ? [time, lastTime] : [undefined];
    const probes: Probe[] = orProbe ? [probe, orProbe] : [probe];
    const results = probes.flatMap((each) => times.map((at) => this.matcher.evaluate(each, at)));
    const isInAll = ({ number }: Hit): boolean =>
      results.every((hits) => hits.some((hit) => hit.number === number && isCertain(hit)));
    const distinct = new Map(results.flat().map((hit) => [hit.number, hit]));
    return Array.from(distinct.values(), (hit) => (isInAll(hit) ? hit : { ...hit, afterUncertain: true }));
  }

  private count(number: number, traffic: Traffic): void {
    this.tallies.add(number, traffic);
    if (!this.options.wantsTop) return;
    this.talkers[number] ??= new TopTalkers(this.room.rule, true);
    this.talkers[number].add(traffic);
  }
}

/** A capture of packets or of sFlow, or the JSON of nfdump. */
export const openTraffic = (path: string): Promise<FrameSource> =>
  openFiles([path], undefined, async (name, input, head) => new NfdumpSource(name, input, head));

/** Runs traffic through every table of its IP version, and every L2VPN table. */
export class TrafficCount {
  readonly tables: readonly TableTraffic[];
  readonly totals = new TrafficTotals();
  notIp = 0;
  /** Packets of an IP version for which there is no table. */
  withoutTable = 0;
  /** With `replay`: those from before the source of the rules begins, and after it ends. */
  readonly outside = { before: 0, after: 0 };
  /** Packets, samples and flows that were matched. */
  matched = 0;
  private readonly packets: PacketReader;
  /** By the words in an address. */
  private readonly hasTable: readonly boolean[];
  private batch: Traffic[] = [];

  constructor(
    tables: readonly ReceiverTable[],
    private readonly options: TrafficOptions,
  ) {
    const rules = tables.reduce((sum, { matcher }) => sum + matcher.versions.length, 0);
    const shareOf = (users: number): number => Math.max(FEWEST_TALKERS, Math.floor(LIMITS.topTalkers / users));
    const room = { table: shareOf(tables.length), rule: shareOf(rules) };
    this.tables = tables.map((table) => new TableTraffic(table, options, room));
    this.hasTable = [0, 1, 2, 3, 4].map((words) => this.tables.some((table) => table.takes(words)));
    const needsDetails = tables.some(({ matcher: { entries } }) => entries.some(({ match }) => match.tests));
    this.packets = new PacketReader(this.totals, needsDetails, this.add);
  }

  /** Counts the whole source, and returns what was wrong with it. */
  async read(source: FrameSource, onProgress: () => void): Promise<Finding[]> {
    const { totals, packets } = this;
    if (source instanceof NfdumpSource) totals.unit = 'flow record';
    while (await source.fill()) {
      while (source.next()) {
        const { frame } = source;
        if (frame instanceof RecordFrame) readFlow(frame.text, totals, this.add);
        else if (!isMark(frame)) packets.add(frame);
      }
      this.countBatch();
      onProgress();
      await takeTurns();
    }
    return [...packets.dissector.unsupportedLinkFindings(), ...source.findings];
  }

  private readonly add = (traffic: Traffic): void => {
    const { addressWords, details } = traffic.probe;
    const { span } = this.options;
    this.matched++;
    if (span && traffic.time < span.start) this.outside.before += traffic.packets;
    else if (span && traffic.time > span.end) this.outside.after += traffic.packets;
    if (addressWords === 0) this.notIp++;
    else if (!this.hasTable[addressWords]) this.withoutTable += traffic.packets;
    if (this.tables.length <= FEW_TABLES) for (const table of this.tables) table.add(traffic);
    // Details point into the frame, which the source reuses.
    else if (this.batch.push(traffic.copy()) >= BATCH || details) this.countBatch();
  };

  /** Table by table, so that each is loaded into the processor's cache once for many packets. */
  private countBatch(): void {
    for (const table of this.tables) for (const traffic of this.batch) table.add(traffic);
    this.batch = [];
  }
}
