import { count } from '../base/text.js';
import { notificationText } from '../bgp/notification.js';
import type { Step } from '../model/observer.js';
import type { Ending, Session } from '../model/sessions/session.js';
import { endpointText } from '../net/address.js';
import type { SessionEvent } from './events.js';

const ENDING_WORDS = {
  fin: 'TCP close (FIN)',
  rst: 'TCP reset (RST)',
  reused: 'a new connection on the same ports',
  replaced: 'a new session between the same peers',
  forgotten: "flowspect's connection limit",
  reported: 'an unknown cause (the monitor gives none)',
  notification: 'a NOTIFICATION',
} as const satisfies Record<Ending['cause'], string>;

const OUTCOME_WORDS = {
  ended: 'ended by',
  'ended-earlier': 'ended at an unknown time, as shown by',
  unmonitored: 'no longer followed, because of',
} as const satisfies Record<Ending['outcome'], string>;

const EXPIRY_WORDS = {
  restart: 'graceful restart timed out',
  'no-llgr': 'long-lived graceful restart began, and routes marked NO_LLGR are not kept',
  snapshot: 'a table dump is complete',
  'long-lived': 'long-lived graceful restart timed out',
} as const;

const STALE_TIMER_TEXT = 'no End-of-RIB within the usual stale time: the receiver has probably removed the stale rules';

/** What ended a session, to follow "ended by". */
export function endingCause({ cause, notification, reported }: Ending): string {
  return notification ? `NOTIFICATION ${notificationText(notification)}` : (reported ?? ENDING_WORDS[cause]);
}

export function endingText(ending: Ending): string {
  return ending.by ? `${endingCause(ending)} from ${ending.by.text}` : endingCause(ending);
}

function openingText({ sawHandshake, halves }: Session, text: string | undefined): string {
  const [from, to] = halves.map(({ direction: { from } }) =>
    from.port === 0 ? from.text : endpointText(from.text, from.port),
  );
  return `${text ?? (sawHandshake ? 'connected' : 'joined after the handshake')}: ${from} to ${to}`;
}

/** The timeline's words for a step. `removed` is the number of rules that it removed. */
export function stepWords(
  step: Exclude<Step, { kind: 'input' }>,
  removed: number,
): Pick<SessionEvent, 'direction' | 'state' | 'text'> {
  const direction =
    'direction' in step ? step.direction : ('half' in step ? step.half : step.session.halves[0]).direction;
  switch (step.kind) {
    case 'opened':
      return { direction, state: 'opened', text: openingText(step.session, step.text) };
    case 'established': {
      const [a, b] = step.session.halves.map(({ open }) => (open ? `AS ${open.as}` : 'unknown AS'));
      const effect = removed > 0 ? `; ${count(removed, 'stale rule')} removed, since no forwarding state was kept` : '';
      return { direction, state: 'established', text: `established: ${a} and ${b}${effect}` };
    }
    case 'lost':
      return {
        direction,
        state: 'gap',
        text: step.length > 0 ? `${count(step.length, 'byte')} not analysed` : 'messages not analysed',
      };
    case 'remark':
      return { direction, state: step.state, text: step.text };
    case 'silent':
      return { direction: step.silent[0].direction, state: 'note', text: 'silent: the hold time has passed' };
    case 'expired':
      if (step.timer === 'stale') return { direction, state: 'note', text: STALE_TIMER_TEXT };
      return {
        direction,
        state: 'expired',
        text: `${EXPIRY_WORDS[step.timer]}: ${count(removed, 'stale rule')} removed`,
      };
    case 'ended': {
      const parts = [
        `${OUTCOME_WORDS[step.ending.outcome]} ${endingText(step.ending)}`,
        removed > 0 && `${count(removed, 'rule')} removed`,
        step.stale > 0 && `${count(step.stale, 'rule')} kept as stale`,
      ];
      return { direction, state: 'ended', text: parts.filter(Boolean).join('; ') };
    }
  }
}
