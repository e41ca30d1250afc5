import { compareText, groupBy } from '../../base/collections.js';
import { containmentBox } from '../../flowspec/meaning/bounding-box.js';
import { isSameMatch, matchOf } from '../../flowspec/meaning/match.js';
import { precedenceKey } from '../../flowspec/meaning/precedence.js';
import { actionsKey } from '../../flowspec/notation/action-text.js';
import { compareActions } from '../../flowspec/notation/compare-written.js';
import { componentText } from '../../flowspec/notation/rule-text.js';
import type { Component, Rule } from '../../flowspec/rule.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { prefixText } from '../../net/address.js';
import { isPauseDue, mapped, sorted, type Work } from '../work.js';

export interface Compared {
  readonly held: HeldRule;
  /** For a rule whose text fits several, the one of them that the other side has. */
  readonly rule: Rule;
  readonly isDoubtful: boolean;
}

export interface Difference {
  readonly change: 'added' | 'removed' | 'actions' | 'match' | 'encoding' | 'not-in-force';
  readonly a?: Compared;
  readonly b?: Compared;
}

/** Pairs are sought among this many rules with one key; it keeps a crowded destination from going quadratic. */
const MOST_CANDIDATES = 32;

const scope = ({ family, rd }: Rule): string => `${family.name} ${rd}`;

function bytesKey({ rule }: Compared): string {
  return `${scope(rule)} ${rule.family.version} ${rule.v2?.part ?? 0} ${rule.hex}`;
}

const exactKey = (side: Compared): string => `${bytesKey(side)} ${actionsKey(side.rule.actions)}`;

const sameActions = (a: Compared, b: Compared): boolean =>
  ['same', 'not-shown'].includes(compareActions(a.rule, b.rule));

/** Equal for rules with the same meaning, and seldom otherwise. */
function meaningKey({ rule }: Compared): string | undefined {
  const match = matchOf(rule);
  const valuesText = (each: Component): string =>
    each.form === 'terms' && !match.unknown ? `${each.kind.name} ${each.list.values}` : componentText(each);
  const meaning =
    match.unknown || match.isEmpty ? rule.components.map(valuesText).sort() : containmentBox(match, [] as number[]);
  return rule.unread ? undefined : `${scope(rule)} ${rule.v2?.order} ${meaning.join()}`;
}

function haveSameMeaning(a: Compared, b: Compared): boolean {
  const [first, second] = [matchOf(a.rule), matchOf(b.rule)];
  return first.unknown || first.isEmpty ? second.unknown !== undefined || second.isEmpty : isSameMatch(first, second);
}

function destinationKey({ rule }: Compared): string | undefined {
  const destination = rule.prefix('dst');
  return destination && `${scope(rule)} ${prefixText(destination)}`;
}

function likeness(a: Compared, b: Compared): number {
  const texts = new Set(a.rule.components.map(componentText));
  return (
    b.rule.components.filter((component) => texts.has(componentText(component))).length + (sameActions(a, b) ? 0.5 : 0)
  );
}

/** Pairs rules off, the highest scores first. Each is compared with those at about its own place in the other list. */
function bestPairs(
  left: readonly Compared[],
  right: readonly Compared[],
  score: (a: Compared, b: Compared) => number,
): [Compared, Compared][] {
  const candidates = left.flatMap((a, at) => {
    const start = Math.max(0, Math.min(at - MOST_CANDIDATES / 2, right.length - MOST_CANDIDATES));
    return right.slice(start, start + MOST_CANDIDATES).map((b) => ({ a, b, scored: score(a, b) }));
  });
  const taken = new Set<Compared>();
  const pairs: [Compared, Compared][] = [];
  for (const { a, b, scored } of candidates.sort((x, y) => y.scored - x.scored)) {
    if (scored === 0 || taken.has(a) || taken.has(b)) continue;
    taken.add(a).add(b);
    pairs.push([a, b]);
  }
  return pairs;
}

const isInForce = ({ held }: Compared): boolean => held.written?.routerSays === undefined;

type KeyOf = (side: Compared) => string | undefined;

function* groupedBy(rules: readonly Compared[], keyOf: KeyOf): Work<Map<string | undefined, Compared[]>> {
  const keys = yield* mapped(rules, keyOf);
  let at = 0;
  return groupBy(rules, () => keys[at++]);
}

/** In order of precedence, and each once. */
function* distinct(rules: readonly Compared[]): Work<Compared[]> {
  const ranked = yield* mapped(rules, (side) => ({
    side,
    rank: precedenceKey(side.rule, side.held.origin.dialect.spec),
  }));
  const inOrder = (yield* sorted(ranked, (x, y) => compareText(x.rank, y.rank))).map(({ side }) => side);
  return Array.from((yield* groupedBy(inOrder, exactKey)).values(), (same) => same.find(isInForce) ?? same[0]);
}

/** How the rules of `second` differ from those of `first`. Path ids and arrival times are no difference. */
export function* diffRules(
  first: readonly Compared[],
  second: readonly Compared[],
  onSameMatch: (a: Compared, b: Compared) => void,
): Work<Difference[]> {
  let [left, right] = [yield* distinct(first), yield* distinct(second)];
  const differences: Difference[] = [];

  /** Takes out the best-scoring pairs among rules with equal keys. A score of 0 is no pair. */
  function* pairBy(
    keyOf: KeyOf,
    score: (a: Compared, b: Compared) => number,
    onPair: (a: Compared, b: Compared) => void,
  ): Work<void> {
    const others = yield* groupedBy(right, keyOf);
    const partners = new Map<Compared, Compared>();
    for (const [key, group] of yield* groupedBy(left, keyOf)) {
      if (key !== undefined) for (const [a, b] of bestPairs(group, others.get(key) ?? [], score)) partners.set(a, b);
      if (isPauseDue()) yield;
    }
    for (const a of left) {
      const b = partners.get(a);
      if (b) onPair(a, b);
    }
    const paired = new Set(partners.values());
    left = left.filter((a) => !partners.has(a));
    right = right.filter((b) => !paired.has(b));
  }

  const compareRest = (a: Compared, b: Compared): void => {
    onSameMatch(a, b);
    if (!sameActions(a, b)) differences.push({ change: 'actions', a, b });
    if (isInForce(a) !== isInForce(b)) differences.push({ change: 'not-in-force', a, b });
  };
  yield* pairBy(exactKey, () => 1, compareRest);
  yield* pairBy(bytesKey, () => 1, compareRest);
  yield* pairBy(
    meaningKey,
    (a, b) => (haveSameMeaning(a, b) ? 1 + Number(sameActions(a, b)) : 0),
    (a, b) => {
      // The bytes of a rule from text are our own.
      if (!a.rule.written && !b.rule.written) differences.push({ change: 'encoding', a, b });
      compareRest(a, b);
    },
  );
  yield* pairBy(destinationKey, likeness, (a, b) => differences.push({ change: 'match', a, b }));
  return [
    ...differences,
    ...left.map((a): Difference => ({ change: 'removed', a })),
    ...right.map((b): Difference => ({ change: 'added', b })),
  ];
}
