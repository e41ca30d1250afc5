import type { Outage } from '../../answers/report/outages.js';
import { isoTime } from '../../base/time.js';
import { harmOf } from '../../diagnosis/harm.js';
import { causeText, conclusionOf, type Story, unknownsOf } from './words.js';

export interface OutageRecord {
  readonly from: string;
  /** Null while it lasts. */
  readonly to: string | null;
  readonly resets: number;
  readonly rulesLost: number;
  readonly cause: string;
  readonly frame: number;
  readonly suspects: readonly { frame: number; nlri: string; text: string; reason: string; fix?: string }[];
}

export type ReportRecord =
  | { kind: 'summary'; conclusion: string; from: string | null; to: string | null; frames: number; messages: number }
  | { kind: 'peering'; peers: readonly string[]; view?: string; sessions: number; outages: OutageRecord[] }
  | {
      kind: 'destination';
      prefix: string;
      rd?: string;
      receivers: string[];
      covered: { from: string; to: string | null; actions: string[] }[];
    }
  | { kind: 'finding'; id: string; severity: string; harm: string; message: string; count: number; frames: number[] }
  | { kind: 'unknown'; text: string };

function outageRecord(outage: Outage): OutageRecord {
  const { from, to, resets, rulesLost, suspects } = outage;
  return {
    from: isoTime(from.time),
    to: to ? isoTime(to.time) : null,
    resets,
    rulesLost,
    cause: causeText(outage),
    frame: from.frame,
    suspects: suspects.map(({ frame, nlri, text, reason, fix }) => ({ frame, nlri, text, reason, fix })),
  };
}

export function* reportRecords(story: Story): Generator<ReportRecord> {
  const { report } = story;
  const { findings } = report;
  const { start, end, frames, messages } = report;
  const [from, to] = [start, end].map((time) => (frames > 0 ? isoTime(time) : null));
  yield { kind: 'summary', conclusion: conclusionOf(story).headline, from, to, frames, messages };
  for (const { peers, view, sessions, outages } of report.peerings)
    yield { kind: 'peering', peers, view, sessions, outages: outages.map(outageRecord) };
  for (const { prefix, rd, receivers, covered } of report.destinations)
    yield {
      kind: 'destination',
      prefix,
      rd,
      receivers: [...receivers],
      covered: covered.map((cover) => ({
        from: isoTime(cover.from),
        to: Number.isFinite(cover.to) ? isoTime(cover.to) : null,
        actions: [...cover.actions],
      })),
    };
  for (const { first, count, frames: where } of findings) {
    const { id, severity, message } = first;
    yield { kind: 'finding', id, severity, harm: harmOf(first), message, count, frames: where };
  }
  for (const text of unknownsOf(report)) yield { kind: 'unknown', text };
}
