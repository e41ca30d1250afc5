import { groupBy } from '../../base/collections.js';
import { SECOND, type Stamp } from '../../base/time.js';
import { NOTIFICATION } from '../../bgp/notification.js';
import type { Cause, Causes } from '../../diagnosis/blame/causes.js';
import { endingText } from '../../diagnosis/session-words.js';
import type { Moment } from '../../model/clock.js';
import { type Direction, laneKey } from '../../model/direction.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { type Ending, isCollision, type Session } from '../../model/sessions/session.js';

/** Rules that went with a session or a timer, and were not withdrawn. */
export interface Sweep {
  readonly index: number;
  readonly direction: Direction;
  readonly rules: readonly HeldRule[];
}

/** A time without a working session: one reset, or several in a row with one cause. */
export interface Outage extends Cause {
  readonly from: Ending;
  /** Absent while it lasts. */
  to: Moment | undefined;
  resets: number;
  rulesLost: number;
  /** Whether a session had come up before it. */
  readonly wasUp: boolean;
  /** The most rules that a graceful restart had to carry over. */
  rulesHeld: number;
}

/** All sessions between two addresses. */
export interface PeeringStory {
  readonly peers: readonly [string, string];
  readonly view: string | undefined;
  readonly first: Stamp;
  readonly sessions: number;
  readonly outages: readonly Outage[];
}

/** A session that lasts this much longer than its hold time has worked, so the next reset begins a new outage. */
const RECOVERY = 60 * SECOND;

export function peeringKey(direction: Direction): string {
  return [direction, { ...direction, from: direction.to, to: direction.from }].map(laneKey).sort()[0];
}

/** Anything but an operator's own shutdown. */
export function isFailure({ from: { notification }, fault }: Outage): boolean {
  return notification?.code !== NOTIFICATION.cease || fault !== undefined;
}

const causeKey = (ending: Ending, { suspects, fault }: Cause): string =>
  `${endingText(ending)} ${suspects[0]?.nlri} ${fault?.kind}`;

function hasWorked({ established, feeds }: Session, ending: Ending): boolean {
  const waited = ending.notification?.code === NOTIFICATION.holdTimer;
  const holdTime = waited ? Math.min(...feeds.map(({ open }) => open?.holdTime ?? 180)) : 0;
  return ending.time - (established ?? ending).time > RECOVERY + holdTime * SECOND;
}

function outagesOf(sessions: readonly Session[], causes: Causes): Outage[] {
  const steps = sessions
    .flatMap((session) => [session.established, session.ending].flatMap((at) => (at ? [{ session, at }] : [])))
    .sort((a, b) => a.at.index - b.at.index);
  const outages: Outage[] = [];
  const up = new Set<Session>();
  for (const { session, at } of steps) {
    const latest = outages.at(-1);
    const { ending, established, feeds } = session;
    if (at !== ending) {
      up.add(session);
      if (latest) latest.to ??= at;
      continue;
    }
    up.delete(session);
    const rulesHeld = feeds[0].heldAtEnd + feeds[1].heldAtEnd;
    if (isCollision(ending) || ending.cause === 'forgotten' || (up.size > 0 && rulesHeld === 0)) continue;
    if (!established && !ending.notification) continue;
    const cause = causes.of(session);
    const to = up.size > 0 ? ending : undefined;
    if (latest && causeKey(latest.from, latest) === causeKey(ending, cause) && !hasWorked(session, ending))
      Object.assign(latest, { to, resets: latest.resets + 1, rulesHeld: Math.max(rulesHeld, latest.rulesHeld) });
    // An attempt that fails while the peering is down begins nothing.
    else if (established || !latest || latest.to)
      outages.push({ ...cause, from: ending, to, resets: 1, rulesLost: 0, rulesHeld, wasUp: !!established });
  }
  return outages;
}

/** A sweep belongs to the latest outage before it: stale rules may go after the session is back. */
function countLosses(outages: readonly Outage[], sweeps: readonly Sweep[]): void {
  let next = 0;
  for (const [at, outage] of outages.entries()) {
    const lost = new Set<string>();
    for (; next < sweeps.length && sweeps[next].index < (outages[at + 1]?.from.index ?? Infinity); next++) {
      if (sweeps[next].index < outage.from.index) continue;
      for (const { origin, key } of sweeps[next].rules)
        lost.add(`${origin.direction.to.text} ${origin.family.key} ${key}`);
    }
    outage.rulesLost = lost.size;
  }
}

export function peeringsOf(sessions: Iterable<Session>, causes: Causes, sweeps: readonly Sweep[]): PeeringStory[] {
  const sweepsOf = groupBy(sweeps, ({ direction }) => peeringKey(direction));
  return Array.from(
    groupBy(sessions, ({ feeds }) => peeringKey(feeds[0].direction)),
    ([key, own]) => {
      const { from, to, view } = own[0].feeds[0].direction;
      const outages = outagesOf(own, causes);
      countLosses(outages, sweepsOf.get(key) ?? []);
      return { peers: [from.text, to.text], view, first: own[0].opened, sessions: own.length, outages };
    },
  );
}
