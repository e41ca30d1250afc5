import { UserError } from '../base/errors.js';
import type { Prefix } from '../net/address.js';
import type { Action } from './actions.js';
import type { Term } from './kind.js';
import type { FamilyName } from './rule.js';

export type DraftTerm = Omit<Term, 'width'>;

/** A component, by the name that our own text has for it. */
export type Part = { readonly name: string } & (
  | {
      readonly prefix: Prefix;
      /** The prefix as it was typed, if it had bits set beyond its length. */
      readonly withHostBits?: string;
    }
  | { readonly terms: readonly DraftTerm[] }
  | { readonly value: Buffer }
);

/** A rule as some text gives it, before it has bytes. */
export interface Draft {
  readonly family: FamilyName;
  readonly rd?: string;
  readonly pathId?: number;
  readonly parts: readonly Part[];
  readonly actions: readonly Action[];
  /** Communities that are no actions, eight octets each. */
  readonly others?: readonly Buffer[];
}

/** The prefixes that were typed with bits set beyond their length, if any. */
export function hostBitsOf(parts: readonly Part[]): string[] | undefined {
  const typed = parts.flatMap((part) => ('prefix' in part && part.withHostBits) || []);
  return typed.length > 0 ? typed : undefined;
}

/** Text that cannot be read as a rule, or a rule that cannot be written. `word` is the text at fault. */
export class RuleError extends UserError {
  constructor(
    message: string,
    readonly word = '',
  ) {
    super(message);
  }
}

export function refuse(reason: string): never {
  throw new RuleError(reason);
}
