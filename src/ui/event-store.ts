import { type Finding, worstRank } from '../base/finding.js';
import type { Peering } from '../bgp/peering.js';
import type { MessageEvent, Replaced, TimelineEvent } from '../diagnosis/events.js';
import type { Dialect } from '../flowspec/dialect.js';
import type { FromText } from '../flowspec/from-text.js';
import { Message } from '../flowspec/wire/message.js';
import type { Direction } from '../model/direction.js';

/** What is known of an event without decoding it. The lowest two bits are its worst severity's rank. */
export const MARK = { severity: 3, announce: 4, withdraw: 8, up: 16, down: 32, keepalive: 64, refresh: 128 } as const;

const PAGE_BITS = 12;
const PAGE_EVENTS = 1 << PAGE_BITS;

/** What the analysis added to a message, which decoding it again would not bring back. */
interface Annotations {
  readonly findings: readonly Finding[] | undefined;
  readonly replaced: Replaced | undefined;
  readonly removed: MessageEvent['removed'];
  readonly text: FromText | undefined;
}

class Page {
  readonly frames = new Float64Array(PAGE_EVENTS);
  readonly times = new Float64Array(PAGE_EVENTS);
  readonly sessions = new Uint32Array(PAGE_EVENTS);
  readonly lanes = new Uint32Array(PAGE_EVENTS);
  readonly marks = new Uint8Array(PAGE_EVENTS);
  readonly ruleCounts = new Uint16Array(PAGE_EVENTS);
  readonly contextIds = new Uint16Array(PAGE_EVENTS);
  /** Where each event's bytes end. */
  readonly ends = new Uint32Array(PAGE_EVENTS);
  readonly contexts: { readonly direction: Direction; readonly peering: Peering }[] = [];
  readonly annotations = new Map<number, Annotations>();
  readonly otherEvents = new Map<number, TimelineEvent>();
  bytes = Buffer.alloc(0);
}

function marksOf(event: TimelineEvent): number {
  let marks = worstRank(event.findings);
  if (event.event === 'session') {
    if (event.state === 'established') marks |= MARK.up;
    if (event.state === 'ended' || event.state === 'expired') marks |= MARK.down;
  } else if (event.event === 'message') {
    const { rules, bgp } = event.message;
    for (const rule of rules) marks |= rule.op === 'announce' ? MARK.announce : MARK.withdraw;
    if (bgp.type === 'KEEPALIVE') marks |= MARK.keepalive;
    if (bgp.refresh || bgp.update?.endOfRib !== undefined) marks |= MARK.refresh;
  }
  return marks;
}

/** The timeline, kept as bytes in pages. A message is decoded again whenever someone looks at it. */
export class EventStore {
  /** The events kept are those from `first` up to `end`. */
  first = 0;
  end = 0;
  /** A number for each peering, from 1. An event without a peering is in lane 0. */
  private readonly laneNumbers = new WeakMap<object, number>();
  private laneCount = 0;
  private readonly pages = new Map<number, Page>();
  /** The bytes of the page being filled, which are trimmed to size when it is full. */
  private scratch = Buffer.allocUnsafeSlow(1 << 20);

  constructor(private readonly dialect: Dialect) {}

  add(event: TimelineEvent): void {
    const slot = this.end % PAGE_EVENTS;
    if (slot === 0) this.pages.set(this.end >>> PAGE_BITS, new Page());
    const page = this.page(this.end++);
    const start = slot === 0 ? 0 : page.ends[slot - 1];
    page.frames[slot] = event.frame;
    page.times[slot] = event.time;
    page.sessions[slot] = event.direction?.session ?? 0;
    page.lanes[slot] = event.direction ? this.laneOf(event.direction) : 0;
    page.marks[slot] = marksOf(event);
    page.ends[slot] = start;
    if (event.event === 'message') this.addMessage(page, slot, event);
    else page.otherEvents.set(slot, event);
    page.bytes = slot === PAGE_EVENTS - 1 ? Buffer.from(this.scratch.subarray(0, page.ends[slot])) : this.scratch;
  }

  dropBefore(index: number): void {
    this.first = Math.max(this.first, index);
    for (const number of this.pages.keys()) if (number < this.first >>> PAGE_BITS) this.pages.delete(number);
  }

  event(index: number): TimelineEvent {
    const page = this.page(index);
    const slot = index % PAGE_EVENTS;
    const other = page.otherEvents.get(slot);
    if (other) return other;
    const { direction, peering } = page.contexts[page.contextIds[slot]];
    const bytes = Buffer.from(page.bytes.subarray(slot === 0 ? 0 : page.ends[slot - 1], page.ends[slot]));
    const message = new Message(bytes, peering, this.dialect);
    const annotations = page.annotations.get(slot);
    if (annotations?.text) message.takeText(annotations.text);
    for (const problem of annotations?.findings ?? []) message.findings.push(problem);
    return {
      event: 'message',
      index,
      frame: page.frames[slot],
      time: page.times[slot],
      direction,
      message,
      replaced: annotations?.replaced,
      removed: annotations?.removed,
      findings: message.findings,
    };
  }

  frame(index: number): number {
    return this.page(index).frames[index % PAGE_EVENTS];
  }

  time(index: number): number {
    return this.page(index).times[index % PAGE_EVENTS];
  }

  session(index: number): number {
    return this.page(index).sessions[index % PAGE_EVENTS];
  }

  lane(index: number): number {
    return this.page(index).lanes[index % PAGE_EVENTS];
  }

  marks(index: number): number {
    return this.page(index).marks[index % PAGE_EVENTS];
  }

  ruleCount(index: number): number {
    return this.page(index).ruleCounts[index % PAGE_EVENTS];
  }

  /** Visits the events from `from` on, much faster than asking for each. One that repeats the one before may be left out. */
  scan(from: number, visit: (time: number, lane: number, marks: number) => void): void {
    for (let index = Math.max(from, this.first); index < this.end; ) {
      const { times, lanes, marks } = this.page(index);
      const first = index % PAGE_EVENTS;
      const end = Math.min(PAGE_EVENTS, first + this.end - index);
      for (let slot = first; slot < end; slot++) {
        const isRepeat =
          slot > first &&
          times[slot] === times[slot - 1] &&
          lanes[slot] === lanes[slot - 1] &&
          marks[slot] === marks[slot - 1];
        if (!isRepeat) visit(times[slot], lanes[slot], marks[slot]);
      }
      index += end - first;
    }
  }

  laneOf({ ribView: { peering } }: Direction): number {
    const known = this.laneNumbers.get(peering);
    if (known) return known;
    this.laneNumbers.set(peering, ++this.laneCount);
    return this.laneCount;
  }

  private page(index: number): Page {
    const page = this.pages.get(index >>> PAGE_BITS);
    if (!page) throw new RangeError(`event ${index} is not kept`);
    return page;
  }

  private addMessage(page: Page, slot: number, { message, direction, replaced, removed }: MessageEvent): void {
    const { bytes, rules, findings, decodedFindings, peering, text } = message;
    const start = page.ends[slot];
    if (start + bytes.length > this.scratch.length)
      this.scratch = Buffer.concat([this.scratch], 2 * this.scratch.length);
    this.scratch.set(bytes, start);
    page.ends[slot] += bytes.length;
    page.ruleCounts[slot] = rules.length;
    const known = page.contexts.findLastIndex((context) => context.peering === peering);
    page.contextIds[slot] = known >= 0 ? known : page.contexts.push({ direction, peering }) - 1;
    const added = findings.length > decodedFindings ? findings.slice(decodedFindings) : undefined;
    if (added || replaced || removed || text) page.annotations.set(slot, { findings: added, replaced, removed, text });
  }
}
