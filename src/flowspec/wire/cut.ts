import type { Finding, FindingId } from '../../base/finding.js';

/** What a decoder says when the bytes stop too soon. */
const SHORTNESS: readonly FindingId[] = [
  'attribute.overrun',
  'attribute.leftover',
  'attribute.bad-length',
  'attribute.bad-as-path',
  'mp.too-short',
  'mp.bad-next-hop',
  'mp.bad-prefix',
  'update.bad-prefix',
  'nlri.truncated',
  'nlri.no-end-of-list',
  'nlri.empty',
  'fsv2.bad-nesting',
  'open.malformed',
  'notification.bad-shutdown-message',
];

/** And what it says of things that the missing bytes may hold. */
const ABSENCE: readonly FindingId[] = [
  'attribute.missing',
  'update.no-routes',
  'update.no-routes-to-withdraw',
  'action.none',
  'nlri.unexpected-next-hop',
];

/** Whether a finding may be due only to someone else having cut the bytes at `end`. */
export function isDueToCut({ id, offset = 0, length = 0 }: Finding, end: number): boolean {
  return ABSENCE.includes(id) || (SHORTNESS.includes(id) && (offset + length >= end || id === 'open.malformed'));
}
