import type { Action } from './actions.js';
import type { Written } from './written.js';

/** Goes with a message that was read from text. */
export interface FromText {
  readonly line: number;
  /** Set where the text lists a rule without its bytes, so that the message is one that we made for it. */
  readonly rule?: {
    readonly written: Written;
    readonly actions: readonly Action[];
    /** The text gave the octets of its communities, so the actions are decoded from the message instead. */
    readonly hasCommunities?: boolean;
  };
  /** A NOTIFICATION that was put together from a log's words and data. */
  readonly isReported?: boolean;
  /** The text has only some attributes of an UPDATE. */
  readonly isPiece?: boolean;
  /** Set where a log shows only the start of the message: says how much is there. */
  readonly cut?: string;
}
