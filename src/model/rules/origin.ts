import type { Dialect } from '../../flowspec/dialect.js';
import type { FlowFamily } from '../../flowspec/rule.js';
import type { Undelivered } from '../certainty.js';
import type { Direction } from '../direction.js';
import type { Path } from '../routes/path.js';

/** Why a receiver may not use a rule that was sent to it. */
export type RuleCaveat =
  'malformed' | 'not-negotiated' | 'unusable' | 'unacknowledged' | 'silent' | 'stale-timer' | 'text';

/** What many rules of one sender share. */
export interface Origin {
  readonly direction: Direction;
  /** The receiver's BGP identifier and AS, if its OPEN was seen. */
  readonly receiverId: string | undefined;
  readonly dialect: Dialect;
  readonly family: FlowFamily;
  readonly rd: string | undefined;
  readonly path: Path;
  readonly doubt: RuleCaveat | undefined;
  /** The direction's list, which grows as the session goes on. */
  readonly undelivered: readonly Undelivered[];
}
