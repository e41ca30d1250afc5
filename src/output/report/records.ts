import type { OutageRow, PeeringReport } from '../../answers/report/answer.js';
import type { Cover } from '../../answers/report/coverage.js';
import { isExact } from '../../answers/report/evidence.js';
import { timeKnown } from '../../base/log-time.js';
import { isoTime } from '../../base/time.js';
import { harmOf } from '../../diagnosis/harm.js';
import { causeText, conclusionOf, type ReportView, unknownsOf } from './words.js';

/** A time is left out where the source does not give it in full. */
interface StretchRecord {
  readonly from?: string;
  /** Null while it lasts. */
  readonly to?: string | null;
}

export interface OutageRecord extends StretchRecord {
  readonly resets: number;
  readonly rulesLost: number;
  /** False where a time or a count is only a bound. */
  readonly certain: boolean;
  readonly cause: string;
  readonly frame: number;
  readonly suspects: readonly { frame: number; nlri: string; text: string; reason: string; fix?: string }[];
}

interface CoverRecord extends StretchRecord {
  readonly actions: readonly string[];
  readonly certain?: false;
}

interface PeeringRecord {
  readonly kind: 'peering';
  readonly peers: readonly string[];
  /** Where BMP shows it in exactly one view. */
  readonly view?: string;
  readonly instance?: string;
  readonly sessions: number;
  readonly outages: OutageRecord[];
  readonly gaps?: StretchRecord[];
}

export type ReportRecord =
  | { kind: 'summary'; conclusion: string; from: string | null; to: string | null; frames: number; messages: number }
  | PeeringRecord
  | {
      kind: 'destination';
      prefix: string;
      rd?: string;
      receivers: readonly string[];
      covered: CoverRecord[];
      byReceiver: { receiver: string; instance?: string; covered: CoverRecord[] }[];
    }
  | { kind: 'finding'; id: string; severity: string; harm: string; message: string; count: number; frames: number[] }
  | { kind: 'unknown'; text: string };

const timeOf = (time: number): string | undefined => (timeKnown(time) === 'full' ? isoTime(time) : undefined);

const stretchRecord = (from: number, to = Infinity): StretchRecord => ({
  from: timeOf(from),
  to: Number.isFinite(to) ? timeOf(to) : null,
});

function outageRecord({ outage, loss, isCertain }: OutageRow): OutageRecord {
  const { from, to, resets, cause, ending } = outage;
  return {
    ...stretchRecord(from.time, to?.time),
    resets: ending ? resets : 0,
    rulesLost: loss.lost,
    certain: isCertain,
    cause: causeText(outage),
    frame: (ending ?? from).frame,
    suspects: cause.suspects.map(({ frame, nlri, text, reason, fix }) => ({ frame, nlri, text, reason, fix })),
  };
}

function peeringRecord({ row: { peering, sessions }, outages, unknown }: PeeringReport): PeeringRecord {
  const views = new Set(peering.views.map(({ name }) => name));
  return {
    kind: 'peering',
    peers: peering.ends,
    view: views.size === 1 ? peering.views[0].name : undefined,
    instance: peering.views[0].instance.name,
    sessions,
    outages: outages.map(outageRecord),
    gaps: unknown.length > 0 ? unknown.map(({ from, to }) => stretchRecord(from.time, to?.time)) : undefined,
  };
}

const coverRecord = (cover: Cover): CoverRecord => ({
  ...stretchRecord(cover.from, cover.to),
  actions: cover.actions,
  certain: isExact(cover) ? undefined : false,
});

export function* reportRecords(view: ReportView): Generator<ReportRecord> {
  const { report } = view;
  const { start, end, frames, messages } = report;
  const [from, to] = [start, end].map((time) => (frames > 0 && start <= end && timeOf(time)) || null);
  yield { kind: 'summary', conclusion: conclusionOf(view).headline, from, to, frames, messages };
  for (const each of report.peerings) if (!each.row.peering.isLocRib) yield peeringRecord(each);
  for (const { prefix, rd, addresses, receivers, covered } of report.destinations)
    yield {
      kind: 'destination',
      prefix,
      rd,
      receivers: addresses,
      covered: covered.map(coverRecord),
      byReceiver: receivers.map(({ receiver, covered: own }) => ({
        receiver: receiver.address,
        instance: receiver.instance,
        covered: own.map(coverRecord),
      })),
    };
  for (const { first, count, frames: where } of report.findings) {
    const { id, severity, message } = first;
    yield { kind: 'finding', id, severity, harm: harmOf(first), message, count, frames: where };
  }
  for (const text of unknownsOf(report)) yield { kind: 'unknown', text };
}
