import type { Dialect } from '../../dialect.js';
import type { FamilyName } from '../../rule.js';
import type { Problem, Reading, TextRule } from '../reader.js';
import { attempt, type EncodedRule, emptyTableIf, encoded, isProblem } from './rule-builder.js';

/** One command to a daemon. */
export type Change<Rule = TextRule> =
  | {
      readonly op: 'announce' | 'withdraw';
      readonly rule: Rule;
      /** The neighbours that it is for, if not for all. */
      readonly receivers?: readonly string[];
    }
  | { readonly op: 'clear'; readonly family: FamilyName };

/** Neighbours get a table each only where the commands name more than one. */
function applied(changes: readonly Change<EncodedRule>[]): TextRule[] {
  const named = new Set(changes.flatMap((change) => (change.op !== 'clear' && change.receivers) || []));
  const everyone = named.size > 1 ? [...named] : [undefined];
  const families = new Map<FamilyName, Map<string, TextRule>>();
  for (const change of changes) {
    if (change.op === 'clear') {
      families.delete(change.family);
      continue;
    }
    const { op, rule, receivers } = change;
    const table = families.get(rule.draft.family) ?? new Map<string, TextRule>();
    families.set(rule.draft.family, table);
    for (const receiver of (named.size > 1 && receivers) || everyone) {
      const key = (receiver ? `${receiver} ` : '') + rule.nlri.toString('latin1');
      if (op === 'withdraw') table.delete(key);
      else table.set(key, receiver ? { ...rule, receiver } : rule);
    }
  }
  return [...families.values()].flatMap((table) => [...table.values()]);
}

/** The problems among the commands, and the rules that are left after them. */
export function finalTable(commands: Iterable<Change | Problem>, dialect: Dialect): Reading {
  const problems: Problem[] = [];
  const changes: Change<EncodedRule>[] = [];
  for (const command of commands) {
    const change =
      isProblem(command) || command.op === 'clear'
        ? command
        : attempt(
            () => ({ ...command, rule: encoded(command.rule, dialect) }),
            () => command.rule.written.line,
          );
    if (isProblem(change)) problems.push(change);
    else changes.push(change);
  }
  problems.sort((a, b) => a.line - b.line);
  return { rules: [...problems, ...applied(changes)], tables: emptyTableIf(changes.length > 0) };
}
