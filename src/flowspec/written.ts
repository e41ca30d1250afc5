import type { Action } from './actions.js';

/** What a text says about a rule besides its match and actions, and what it leaves unknown. The rule's bytes are ours. */
export interface Written {
  readonly line: number;
  /** The router's reason, where it holds the rule and does not apply it. */
  readonly routerSays?: string;
  /** The actions that the router installed, where they differ from the rule's. */
  readonly installed?: readonly Action[];
  readonly counters?: { readonly packets: number; readonly bytes?: number };
  /** Given with `--rule`: nobody has sent it. */
  readonly isProposed?: boolean;
}

/** Goes with a message that was read from text. */
export interface FromText {
  readonly line: number;
  /** Set where the text lists a rule without its bytes, so that the message is one that we made for it. */
  readonly rule?: { readonly written: Written; readonly actions: readonly Action[] };
}
