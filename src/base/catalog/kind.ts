import type { Verdict } from '../verdict.js';

export type Severity = 'error' | 'warning' | 'note';

/** One kind of finding: its defaults, and the words of `flowspect explain`. */
export interface FindingKind {
  readonly severity: Severity;
  readonly ref: string;
  readonly meaning: string;
  readonly advice: string;
  readonly verdict?: Verdict;
  readonly notification?: string;
}

type Declare = (ref: string, meaning: string, advice: string) => FindingKind;

function declare(severity: Severity, verdict?: Verdict, notification?: string): Declare {
  return (ref, meaning, advice) => ({ severity, ref, meaning, advice, verdict, notification });
}

export const note = declare('note');
export const warning = declare('warning');
export const error = declare('error');
export const discards = declare('error', 'attribute-discard');
export const withdraws = declare('error', 'treat-as-withdraw');
export const disables = declare('error', 'reset-or-disable', '3/9');
export const resets = (notification: string): Declare => declare('error', 'session-reset', notification);

export const LIMITS_PAGE = 'docs/reference/limits.md';
