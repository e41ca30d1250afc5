import { CATALOG, type FindingId } from './catalog/index.js';
import type { FindingKind, Severity } from './catalog/kind.js';
import type { Verdict } from './verdict.js';

export type { FindingId, Severity };

export const SEVERITIES: readonly Severity[] = ['note', 'warning', 'error'];

/** A range of bytes, counted from the start of the BGP message. */
export interface Span {
  readonly offset: number;
  readonly length: number;
}

export interface Finding {
  readonly id: FindingId;
  readonly severity: Severity;
  readonly message: string;
  readonly ref: string;
  readonly offset?: number;
  readonly length?: number;
  readonly verdict?: Verdict;
  /** The NOTIFICATION code and subcode that a receiver sends if it resets, as "3/9". */
  readonly notification?: string;
  /** Index into the message's rules, when the finding is about one of them. */
  readonly rule?: number;
  /** The NLRI in hex, when the finding is about a rule from an earlier message. */
  readonly nlri?: string;
  /** A packet that shows the problem, written as for `match --packet`. */
  readonly packet?: string;
  /** Why a session was reset. */
  readonly cause?: {
    /** Equal for resets with the same code and the same likeliest cause. */
    readonly key: string;
    /** The NLRI of the rule that is named, if one is. */
    readonly rule: string | undefined;
    /** The message with "the same cause" in place of that rule. */
    readonly brief: string;
  };
}

/** What may differ from the catalog's entry in one occurrence. */
export type FindingDetails = Partial<Pick<Finding, 'severity' | 'ref' | 'verdict' | 'notification' | 'rule'>>;

export function finding(id: FindingId, message: string, span?: Span, details?: FindingDetails): Finding {
  const kind: FindingKind = CATALOG[id];
  const verdict = details?.verdict ?? kind.verdict;
  const resets = verdict === 'session-reset' || verdict === 'reset-or-disable';
  return {
    id,
    severity: details?.severity ?? kind.severity,
    message,
    ref: details?.ref ?? kind.ref,
    offset: span?.offset,
    length: span?.length,
    verdict,
    notification: resets ? (details?.notification ?? kind.notification) : undefined,
    rule: details?.rule,
  };
}

export function span(start: number, end: number): Span {
  return { offset: start, length: end - start };
}

/** 1 for a note, 2 for a warning, 3 for an error; 0 stands for no finding. */
export function severityRank(severity: Severity): number {
  return SEVERITIES.indexOf(severity) + 1;
}

export function worstRank(findings: readonly Finding[]): number {
  let worst = 0;
  for (const { severity } of findings) worst = Math.max(worst, severityRank(severity));
  return worst;
}
