import type { Finding } from '../base/finding.js';
import type { RouteBlock } from '../bgp/update/update-model.js';
import type { Dialect } from '../flowspec/dialect.js';
import type { Rule } from '../flowspec/rule.js';
import type { Message } from '../flowspec/wire/message.js';
import type { InputRemark } from '../sources/peer-events.js';
import type { Moment } from './clock.js';
import type { Direction } from './direction.js';
import type { Flip } from './routes/group.js';
import type { HeldRule } from './rules/held-rule.js';
import type { Departures } from './rules/rib.js';
import type { RuleTable } from './rules/rule-table.js';
import type { HalfSession } from './sessions/half-session.js';
import type { Ending, Session } from './sessions/session.js';

/** How an UPDATE has come back to where it has been. */
export type Loop = 'originator' | 'as-path';

/** An event other than a message. */
export type Step =
  | { readonly kind: 'opened'; readonly session: Session; readonly text: string | undefined; readonly dialect: Dialect }
  | { readonly kind: 'established'; readonly session: Session }
  | {
      readonly kind: 'lost';
      readonly half: HalfSession;
      readonly length: number;
      readonly findings: readonly Finding[];
    }
  | {
      readonly kind: 'ended';
      readonly session: Session;
      readonly half: HalfSession;
      readonly ending: Ending;
      /** How many rules stay as stale. */
      readonly stale: number;
    }
  | {
      readonly kind: 'expired';
      readonly direction: Direction;
      readonly timer: 'restart' | 'no-llgr' | 'long-lived' | 'snapshot' | 'stale';
    }
  | {
      readonly kind: 'silent';
      readonly session: Session;
      /** The directions in which nothing came, the longest silent first. */
      readonly silent: readonly HalfSession[];
      readonly holdTime: number;
      /** False if the hold time is an estimate, because an OPEN is missing. */
      readonly isAgreed: boolean;
    }
  | {
      readonly kind: 'remark';
      readonly half: HalfSession;
      readonly state: 'gap' | 'note';
      readonly text: string;
      readonly findings: readonly Finding[];
    }
  | Omit<InputRemark, 'stamp'>;

/**
 * Is notified of what changes in the model. The changes of an event come first, and then the event: `received` for a
 * message, which `receiving` has begun, and `stepped` for any other. `index` is a rule's place in its message.
 */
export interface Observer extends Departures {
  receiving(message: Message): void;
  /** The block's family was not negotiated. */
  strayed(half: HalfSession, block: RouteBlock): void;
  /** An announcement that no table takes. */
  passedOver(rule: Rule, index: number): void;
  held(table: RuleTable, held: HeldRule, rule: Rule, index: number, previous: HeldRule | undefined): void;
  /** A withdrawal of a rule that was not held. `isWhole`: all earlier announcements are known. */
  missed(table: RuleTable, rule: Rule, index: number, isWhole: boolean): void;
  looped(half: HalfSession, loop: Loop): void;
  refreshIgnored(cause: 'not-negotiated' | 'before-end-of-rib'): void;
  revalidated(flipped: readonly Flip[]): void;
  /** `answersUnseen`: its sender had acknowledged bytes that the source lacks. */
  received(session: Session, half: HalfSession, message: Message, moment: Moment, answersUnseen: boolean): void;
  stepped(step: Step, moment: Moment): void;
}
