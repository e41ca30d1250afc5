import { loggedTime, timeKnown } from '../../base/log-time.js';
import { isoTime } from '../../base/time.js';
import { READINGS } from './paste/pieces.js';
import type { Content, LineContext, TextRecord } from './records.js';

/* Where in a text `decode` found a result, and how it read it. */

const isAddress = (text: string): boolean => /^[\d.]+$|:/.test(text);

function readingWords(content: Content): string {
  if (content.kind === 'rule') return 'a rule in words';
  if (content.kind !== 'bytes') return "a NOTIFICATION, from the line's words";
  const { reading, reported, hasRivals } = content.pasted;
  if (reported) return "a NOTIFICATION, from the line's code and data";
  return `${hasRivals ? 'one reading is ' : ''}${READINGS[reading]}`;
}

function peerWords({ peer, local, direction }: LineContext): string | undefined {
  if (peer === undefined) return direction;
  if (direction) return `${direction === 'sent' ? 'sent to' : 'received from'} ${peer}`;
  return local ? `from ${peer} to ${local}` : `peer ${peer}`;
}

/** `line 3: a whole message (Dec 21 10:00:00.000001, received from 192.0.2.1)` */
export function placeText({ line, content, context }: TextRecord): string {
  const time = context.time === undefined ? undefined : loggedTime(context.time)?.replace(/\.?0{3}$|\.0{6}$/, '');
  const known = [time, peerWords(context)].filter(Boolean).join(', ');
  return `line ${line}: ${readingWords(content)}${known && ` (${known})`}`;
}

export function placeRecord({ line, content, context: { time, peer, local, direction } }: TextRecord): object {
  const isFull = time !== undefined && timeKnown(time) === 'full';
  const address = peer !== undefined && isAddress(peer) && (direction || local) ? peer : undefined;
  const [src, dst] = direction === 'sent' ? [local, address] : [address, local];
  return {
    via: 'text',
    line,
    reading: content.kind === 'bytes' ? content.pasted.reading : content.kind === 'rule' ? 'words' : 'notification',
    time: isFull ? isoTime(time) : undefined,
    logTime: isFull || time === undefined ? undefined : loggedTime(time),
    src,
    dst,
    peer: direction || !local ? peer : undefined,
    direction,
  };
}
