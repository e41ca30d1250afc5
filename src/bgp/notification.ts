import { isUtf8 } from 'node:buffer';
import type { Field } from '../base/field.js';
import { type Finding, finding, span } from '../base/finding.js';
import type { Reader } from '../base/reader.js';
import { printable } from '../base/text.js';
import { describeData } from './notification-data.js';

export const NOTIFICATION = {
  unspecified: 0,
  header: 1,
  open: 2,
  update: 3,
  holdTimer: 4,
  cease: 6,
  sendHoldTimer: 8,
} as const;
export const CEASE = { maxPrefixes: 1, shutdown: 2, reset: 4, collision: 7, hardReset: 9 } as const;

/** Each code's name, then its subcodes' from 1 on. */
const NAMES: readonly (readonly string[])[] = [
  ['Unspecified error'],
  ['Message Header Error', 'Connection Not Synchronized', 'Bad Message Length', 'Bad Message Type'],
  [
    'OPEN Message Error',
    'Unsupported Version Number',
    'Bad Peer AS',
    'Bad BGP Identifier',
    'Unsupported Optional Parameter',
    'Authentication Failure',
    'Unacceptable Hold Time',
    'Unsupported Capability',
    '',
    '',
    '',
    'Role Mismatch',
  ],
  [
    'UPDATE Message Error',
    'Malformed Attribute List',
    'Unrecognized Well-known Attribute',
    'Missing Well-known Attribute',
    'Attribute Flags Error',
    'Attribute Length Error',
    'Invalid ORIGIN Attribute',
    'AS Routing Loop',
    'Invalid NEXT_HOP Attribute',
    'Optional Attribute Error',
    'Invalid Network Field',
    'Malformed AS_PATH',
  ],
  ['Hold Timer Expired'],
  [
    'Finite State Machine Error',
    'Unexpected Message in OpenSent',
    'Unexpected Message in OpenConfirm',
    'Unexpected Message in Established',
  ],
  [
    'Cease',
    'Maximum Number of Prefixes Reached',
    'Administrative Shutdown',
    'Peer De-configured',
    'Administrative Reset',
    'Connection Rejected',
    'Other Configuration Change',
    'Connection Collision Resolution',
    'Out of Resources',
    'Hard Reset',
    'BFD Down',
  ],
  ['ROUTE-REFRESH Message Error', 'Invalid Message Length'],
  ['Send Hold Timer Expired'],
  ['Loss of LSDB Synchronization'],
];

export interface ErrorReport {
  readonly code: number;
  readonly subcode: number;
  readonly data: Buffer;
}

export interface Notification extends ErrorReport {
  /** The code and subcode in words. */
  readonly reason: string;
  /** The data in words. */
  readonly detail?: string;
  /** What a hard reset wraps. */
  readonly inner?: ErrorReport;
  /** As sent, not escaped. */
  readonly shutdownMessage?: string;
}

export function reasonFor(code: number, subcode: number): string {
  const names = NAMES[code] ?? [`Error code ${code}`];
  return subcode === 0 ? names[0] : `${names[0]}: ${names[subcode] || `subcode ${subcode}`}`;
}

export function notificationText({ code, subcode, reason, detail, shutdownMessage }: Notification): string {
  return `${code}/${subcode} ${reason}${detail ? ` (${detail})` : ''}${shutdownMessage ? ` "${printable(shutdownMessage)}"` : ''}`;
}

export function decodeNotification(body: Reader, findings: Finding[], tree?: Field): Notification {
  const start = body.pos;
  const [code, subcode] = [body.u8(), body.u8()];
  const data = body.fork().take(body.remaining);
  let reason = reasonFor(code, subcode);
  tree?.add(`Error code: ${code} (${reasonFor(code, 0)})`, start, 1, 'error-code');
  tree?.add(`Error subcode: ${subcode} (${(subcode > 0 && NAMES[code]?.[subcode]) || 'unspecific'})`, start + 1, 1);
  const dataField =
    data.length > 0 ? tree?.add(`Data: ${data.toString('hex')}`, body.pos, data.length, 'error-data') : undefined;

  let inner: ErrorReport | undefined;
  if (code === NOTIFICATION.cease && subcode === CEASE.hardReset && body.has(2)) {
    // RFC 8538 s3.1: a hard reset wraps the real reason.
    inner = { code: body.u8(), subcode: body.u8(), data: data.subarray(2) };
    reason += ` (${reasonFor(inner.code, inner.subcode)})`;
    dataField?.add(
      `Wrapped: ${inner.code}/${inner.subcode} (${reasonFor(inner.code, inner.subcode)})`,
      body.pos - 2,
      2,
    );
  }
  const cause = inner ?? { code, subcode, data };
  const detail = describeData(cause.code, cause.subcode, cause.data);
  if (detail) dataField?.add(`It names ${detail}`, body.pos, body.remaining);
  const mayHaveMessage =
    cause.code === NOTIFICATION.cease && (cause.subcode === CEASE.shutdown || cause.subcode === CEASE.reset);
  const shutdownMessage = mayHaveMessage && body.has(1) ? readShutdownMessage(body, findings, dataField) : undefined;
  return { code, subcode, reason, data, detail, inner, shutdownMessage };
}

/** RFC 9003 s2. */
function readShutdownMessage(body: Reader, findings: Finding[], parent?: Field): string | undefined {
  const where = span(body.pos, body.end);
  const length = body.u8();
  const available = body.remaining;
  const bytes = body.take(Math.min(length, available));
  const problem =
    length !== available ? `claims ${length} octets and has ${available}` : !isUtf8(bytes) && 'is not valid UTF-8';
  if (problem) findings.push(finding('notification.bad-shutdown-message', `the shutdown message ${problem}`, where));
  // RFC 9003 s2: invalid UTF-8 must not be interpreted.
  if (bytes.length === 0 || !isUtf8(bytes)) return undefined;
  parent?.add(`Shutdown message: "${printable(bytes.toString('utf8'))}"`, where.offset, where.length);
  return bytes.toString('utf8');
}
