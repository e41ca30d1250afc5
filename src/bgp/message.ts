import type { Field } from '../base/field.js';
import { Reader } from '../base/reader.js';
import type { Decoding } from './decoding.js';
import {
  declaredLength,
  HEADER_BYTES,
  hasMarker,
  headerError,
  lengthSuitsType,
  MARKER_BYTES,
  type MessageType,
  typeAt,
} from './header.js';
import { decodeNotification, type Notification } from './notification.js';
import { decodeOpen, type Open } from './open.js';
import { decodeRouteRefresh, type RouteRefresh } from './route-refresh.js';
import { decodeUpdate } from './update/update.js';
import type { Update } from './update/update-model.js';

/** At most one part is set: none when the header is too broken to read a body by. */
export interface BgpMessage {
  readonly type: MessageType;
  open: Open | undefined;
  update: Update | undefined;
  notification: Notification | undefined;
  refresh: RouteRefresh | undefined;
}

/** `bytes` holds at least a header. */
export function decodeBgp(bytes: Buffer, decoding: Decoding, tree?: Field): BgpMessage {
  const { findings } = decoding;
  const problem = headerError(bytes, decoding.peering);
  const type = !problem || hasMarker(bytes, 0) ? typeAt(bytes, 0) : 'UNKNOWN';
  const length = declaredLength(bytes, 0);
  const message: BgpMessage = { type, open: undefined, update: undefined, notification: undefined, refresh: undefined };
  const header = tree?.add(`Header: ${type}, length ${length}`, 0, HEADER_BYTES);
  header?.add(`Marker: ${bytes.toString('hex', 0, MARKER_BYTES)}`, 0, MARKER_BYTES);
  header?.add(`Length: ${length}`, MARKER_BYTES, 2);
  header?.add(`Type: ${bytes[18]} (${type})`, 18, 1);
  if (problem) {
    findings.push(problem);
    if (length !== bytes.length || !lengthSuitsType(bytes, 0)) return message;
  }
  const body = new Reader(bytes, HEADER_BYTES);
  if (type === 'UPDATE') message.update = decodeUpdate(body, decoding, tree);
  else if (type === 'OPEN') message.open = decodeOpen(body, findings, tree);
  else if (type === 'NOTIFICATION') message.notification = decodeNotification(body, findings, tree);
  else if (type === 'ROUTE-REFRESH') message.refresh = decodeRouteRefresh(body, decoding, tree);
  return message;
}
