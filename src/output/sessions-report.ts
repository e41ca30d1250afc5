import { capitalised, count, grouped, shorten } from '../base/text.js';
import { duration } from '../base/time.js';
import { NOTIFICATION } from '../bgp/notification.js';
import type { Cause } from '../diagnosis/blame/causes.js';
import { faultClause } from '../diagnosis/blame/flapping.js';
import { endingText } from '../diagnosis/session-words.js';
import type { CaveatKind } from '../model/certainty.js';
import { directionText, tableQualifier } from '../model/direction.js';
import type { HalfSession } from '../model/sessions/half-session.js';
import type { Session } from '../model/sessions/session.js';
import { endpointText } from '../net/address.js';
import { capabilityRows } from './capability-table.js';
import { directionRecord, stampRecord } from './json.js';
import { type Line, type Style, styled, wrapText } from './style.js';
import type { CaptureTimes } from './time-format.js';

const endpointOf = ({ direction: { from } }: HalfSession): string => endpointText(from.text, from.port);
const rulesHeld = (half: HalfSession): number => half.rib?.ruleCount ?? half.heldAtEnd;

function holdTime({ halves: [a, b] }: Session): number | null {
  return a.open && b.open ? Math.min(a.open.holdTime, b.open.holdTime) : null;
}

/** Why a session whose end was not seen may be over. */
const DOUBTFUL_STATES: readonly (readonly [CaveatKind, string])[] = [
  ['superseded', 'probably ended, since a newer session came up'],
  ['silent', 'probably ended, since a peer was silent for longer than the hold time'],
  ['gap', 'up when last seen'],
  ['source', 'up when last seen'],
];

export function sessionState({ ending, established, halves, isExcerpt }: Session): {
  text: string;
  style: Style | undefined;
} {
  if (!ending && !established) return { text: 'not yet established', style: undefined };
  if (!ending) {
    const doubt = DOUBTFUL_STATES.find(([kind]) => halves.some((half) => half.caveat(kind)))?.[1];
    const text = doubt ?? (isExcerpt ? 'up when last seen' : undefined);
    return text ? { text, style: 'warning' } : { text: 'up at the end of the capture', style: 'announce' };
  }
  const isError = ending.notification !== undefined && ending.notification.code !== NOTIFICATION.cease;
  return { text: `ended by ${endingText(ending)}`, style: isError ? 'error' : undefined };
}

export function sessionHeading(session: Session): Line {
  const [a, b] = session.halves;
  return [
    styled(`session ${session.id}`, 'bold'),
    `  ${endpointOf(a)} ⇄ ${endpointOf(b)}${tableQualifier(a.direction)}`,
  ];
}

function comparison(session: Session): [string, string, string, string][] {
  const [a, b] = session.halves;
  const row = (
    label: string,
    describe: (half: HalfSession) => string | number | undefined,
    agreed = '',
  ): [string, string, string, string] => {
    const [first, second] = [a, b].map((half) => String(describe(half) ?? 'unknown'));
    return [label, first, second, agreed];
  };
  const hold = holdTime(session);
  const types = [...new Set([...Object.keys(a.messages), ...Object.keys(b.messages)])];
  const counters = [
    ...types.map((type) => row(`${type} sent`, (half) => grouped(half.messages[type] ?? 0))),
    row('rules announced', (half) => grouped(half.counts.announced)),
    row('rules withdrawn', (half) => grouped(half.counts.withdrawn)),
    row('rules held at the end', (half) => grouped(rulesHeld(half))),
    row('unicast and VPN routes', (half) => grouped(half.counts.routes)),
    row('bytes the capture lost', (half) => grouped(half.counts.lostBytes)),
  ];
  return [
    row('AS', (half) => half.open?.as, a.open && b.open ? (a.open.as === b.open.as ? 'iBGP' : 'eBGP') : ''),
    row('router id', (half) => half.open?.routerId),
    row('hold time', (half) => half.open && `${half.open.holdTime} s`, hold === null ? '' : `${hold} s`),
    ...capabilityRows(a.open, b.open).map(({ name, offers, agreed, detail }): [string, string, string, string] => [
      name,
      offers[0] ?? 'unknown',
      offers[1] ?? 'unknown',
      agreed === undefined ? '' : (detail ?? (agreed === null ? 'unknown' : agreed ? 'yes' : 'NO')),
    ]),
    ...counters.filter(([label, first, second]) => label === 'rules announced' || first !== '0' || second !== '0'),
  ];
}

function tableLines(session: Session, width: number): Line[] {
  const side = Math.min(41, Math.max(12, Math.floor((width - 36) / 2)));
  const widths = [29, side, side, 7];
  const [a, b] = session.halves;
  return [['', a.direction.from.text, b.direction.from.text, 'agreed'], ...comparison(session)].flatMap((cells, at) => {
    const wrapped = cells.map((cell, column) => wrapText(cell, column === 3 ? 7 : widths[column] - 2));
    const style = at === 0 ? 'bold' : cells[3] === 'NO' && cells[0].includes('flowspec') ? 'warning' : undefined;
    return Array.from(
      { length: Math.max(...wrapped.map((lines) => lines.length)) },
      (_, line): Line => [
        styled(
          wrapped
            .map((lines, column) => (lines[line] ?? '').padEnd(widths[column]))
            .join('')
            .trimEnd(),
          style,
        ),
      ],
    );
  });
}

/** How it ended and why, then the two OPENs side by side. */
export function sessionLines(session: Session, { suspects, fault }: Cause, clock: CaptureTimes, width: number): Line[] {
  const { opened, last, ending, sawHandshake } = session;
  const paragraph = (text: string, indent = 0, style?: Style): Line[] =>
    wrapText(text, width - indent).map((line) => [' '.repeat(indent), styled(line, style)]);
  const state = sessionState(session);
  const start = `${sawHandshake ? 'Connected' : 'First seen'} at ${clock.dated(opened.time)}, frame ${opened.frame}`;
  const end = ending
    ? ` at ${clock.exact(ending.time)}, frame ${ending.frame}, after ${duration(Math.max(0, last.time - opened.time))}`
    : '';
  const blameless = ending?.notification && ending.notification.code !== NOTIFICATION.cease && suspects.length === 0;
  return [
    ...paragraph(start),
    ...paragraph(`${capitalised(state.text)}${end}`, 0, state.style),
    ...(blameless ? paragraph('No rule in the capture is a suspect.') : []),
    ...(fault ? paragraph(`${capitalised(faultClause(fault).slice(2))}.`) : []),
    ...(suspects.length > 0 ? [[], [styled('Suspects, likeliest first', 'bold')]] : []),
    ...suspects.flatMap(({ frame, text, reason }, at) => [
      ...paragraph(`${at + 1}. frame ${frame}  ${shorten(text, Math.max(40, width - 20))}`),
      ...paragraph(reason, 3, 'dim'),
    ]),
    [],
    ...tableLines(session, width),
  ];
}

export function sessionRecord(session: Session, { suspects, fault }: Cause): object {
  const { halves, opened, established, ending } = session;
  const notification = ending?.notification;
  return {
    ...directionRecord(halves[0].direction),
    opened: stampRecord(opened),
    established: established ? stampRecord(established) : null,
    holdTime: holdTime(session),
    peers: halves.map((half) => ({
      address: half.direction.from.text,
      port: half.direction.from.port,
      as: half.open?.as ?? null,
      routerId: half.open?.routerId ?? null,
      holdTime: half.open?.holdTime ?? null,
      messages: half.messages,
      ...half.counts,
      standing: rulesHeld(half),
    })),
    capabilities: capabilityRows(halves[0].open, halves[1].open).map(({ name, offers, agreed }) => ({
      name,
      offers,
      agreed,
    })),
    end: ending
      ? {
          ...stampRecord(ending),
          cause: ending.cause,
          by: ending.by?.text,
          code: notification?.code,
          subcode: notification?.subcode,
          reason: notification?.reason,
          shutdownMessage: notification?.shutdownMessage,
          detail: notification?.detail,
          suspects: suspects.map(({ frame, nlri, text, reason }) => ({ frame, nlri, text, reason })),
          otherCause: fault?.text,
          fault: fault && { kind: fault.kind, frame: fault.frame },
        }
      : null,
  };
}

/** The same for sessions that differ only in their numbers, ports, times and counts. */
export function repeatKey(session: Session, { suspects, fault }: Cause): string | undefined {
  const { ending, halves, established } = session;
  if (!ending) return undefined;
  const ends = halves.map(({ direction, open }) => [
    directionText(direction),
    open?.as,
    open?.routerId,
    open?.holdTime,
    open?.capabilities,
  ]);
  return JSON.stringify([
    ends.map((end) => JSON.stringify(end)).sort(),
    !established,
    endingText(ending),
    suspects[0]?.nlri,
    fault?.kind,
  ]);
}

/** Stands for sessions that repeat the one before them. */
export function repeatsLine(first: Session, repeats: readonly Session[], clock: CaptureTimes): string {
  const last = repeats[repeats.length - 1];
  const numbers = repeats.length > 6 ? `${repeats[0].id} … ${last.id}` : repeats.map(({ id }) => id).join(', ');
  const until = last.ending ?? last.last;
  return `${count(repeats.length, 'more session')} (${numbers}) went like session ${first.id}, up to ${clock.exact(until.time)}, frame ${until.frame}; --unfold shows each`;
}
