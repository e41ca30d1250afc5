import type { Dialect } from '../../dialect.js';
import type { FamilyName } from '../../rule.js';
import { encodeNlri } from '../../wire/encoder.js';
import type { Problem, Reading, TextRule } from '../reader.js';
import { attempt, emptyTableIf, isProblem } from './rule-builder.js';

/** One command to a daemon. */
export type Change =
  | {
      readonly op: 'announce' | 'withdraw';
      readonly rule: TextRule;
      /** The neighbours that it is for, if not for all. */
      readonly receivers?: readonly string[];
    }
  | { readonly op: 'clear'; readonly family: FamilyName };

/**
 * The rules that are left after the commands, and the problems among them.
 * Neighbours get a table each only where the commands name more than one.
 */
export function finalTable(commands: Iterable<Change | Problem>, dialect: Dialect): Reading {
  const changes = [...commands];
  return { rules: applied(changes, dialect), tables: emptyTableIf(changes.length > 0) };
}

function* applied(changes: readonly (Change | Problem)[], dialect: Dialect): Generator<TextRule | Problem> {
  const named = new Set(changes.flatMap((change) => ('receivers' in change && change.receivers) || []));
  const everyone = named.size > 1 ? [...named] : [undefined];
  const families = new Map<FamilyName, Map<string, TextRule>>();
  for (const change of changes) {
    if (isProblem(change)) yield change;
    else if (change.op === 'clear') families.delete(change.family);
    else {
      const { draft, written } = change.rule;
      const nlri = attempt(
        () => encodeNlri(draft, dialect),
        () => written.line,
      );
      if (isProblem(nlri)) {
        yield nlri;
        continue;
      }
      const table = families.get(draft.family) ?? new Map<string, TextRule>();
      families.set(draft.family, table);
      for (const receiver of (named.size > 1 && change.receivers) || everyone) {
        const key = `${receiver} ${nlri.toString('latin1')}`;
        if (change.op === 'withdraw') table.delete(key);
        else table.set(key, { draft, written, nlri, receiver });
      }
    }
  }
  for (const table of families.values()) yield* table.values();
}
