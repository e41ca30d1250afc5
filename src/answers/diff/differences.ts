import { compareText, groupBy } from '../../base/collections.js';
import { type Action, UNSEEN_ACTIONS } from '../../flowspec/actions.js';
import { containmentBox } from '../../flowspec/meaning/bounding-box.js';
import { isSameMatch, matchOf } from '../../flowspec/meaning/match.js';
import { precedenceKey } from '../../flowspec/meaning/precedence.js';
import { actionsKey } from '../../flowspec/notation/action-text.js';
import { componentText } from '../../flowspec/notation/rule-text.js';
import type { Component, Rule } from '../../flowspec/rule.js';
import { SPECS } from '../../flowspec/specs.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { prefixText } from '../../net/address.js';
import { isPauseDue, mapped, sorted, type Work } from '../work.js';

export interface Compared {
  /** Absent for a rule of a listing. */
  readonly held?: HeldRule;
  readonly listed?: {
    readonly line: number;
    /** How far rounding may have moved its rate in bytes. */
    readonly slack: number;
    /** The kinds of action that the listing is known to show, if not all. */
    readonly shownKinds: readonly Action['type'][] | undefined;
    /** Where the listing cuts a route target off. */
    readonly targetWidth: number | undefined;
  };
  readonly rule: Rule;
  readonly isDoubtful: boolean;
}

export interface Difference {
  readonly change: 'added' | 'removed' | 'actions' | 'match' | 'encoding';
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

/** An IPv6 route target travels in an attribute of its own, which routers list as unknown. */
const isIpv6Target = (action: Action): boolean => action.type === 'redirect-vrf' && action.target.startsWith('[');

function canShow({ listed, rule }: Compared, action: Action): boolean {
  if (!listed?.shownKinds) return true;
  const isKnown = listed.shownKinds.includes(action.type) && !isIpv6Target(action);
  return isKnown || rule.actions.some((own) => own.type === action.type && isIpv6Target(own) === isIpv6Target(action));
}

/** What a listing does not show is no difference, and neither is the rounding of a rate. */
function sameActions(a: Compared, b: Compared): boolean {
  const listed = [a, b].filter((side) => side.listed);
  if (listed.length === 0) return actionsKey(a.rule.actions) === actionsKey(b.rule.actions);
  if (listed.some(({ rule }) => rule.actions === UNSEEN_ACTIONS)) return true;
  const isShown = (action: Action): boolean => listed.every((side) => canShow(side, action));
  const width = Math.min(...listed.map(({ listed }) => listed?.targetWidth ?? Number.POSITIVE_INFINITY));
  const asListed = (action: Action): Action =>
    action.type === 'redirect-vrf' ? { ...action, target: action.target.slice(0, width) } : action;
  const [first, second] = [a, b].map(({ rule }) => rule.actions.filter(isShown).map(asListed));
  const slack = (a.listed?.slack ?? 0) + (b.listed?.slack ?? 0);
  const isNear = (x: Action, y: Action): boolean =>
    'rate' in x &&
    'rate' in y &&
    x.type === y.type &&
    x.rate > 0 &&
    y.rate > 0 &&
    Math.abs(x.rate - y.rate) < slack + x.rate / 2 ** 22;
  const isIn = (action: Action, others: readonly Action[]): boolean =>
    others.some((other) => actionsKey([action]) === actionsKey([other]) || isNear(action, other));
  return first.every((action) => isIn(action, second)) && second.every((action) => isIn(action, first));
}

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
    rank: precedenceKey(side.rule, side.held?.origin.dialect.spec ?? SPECS.rfc8955),
  }));
  const inOrder = (yield* sorted(ranked, (x, y) => compareText(x.rank, y.rank))).map(({ side }) => side);
  return Array.from((yield* groupedBy(inOrder, exactKey)).values(), ([side]) => side);
}

/** How the rules of `second` differ from those of `first`. Path ids and arrival times are no difference. */
export function* diffRules(first: readonly Compared[], second: readonly Compared[]): Work<Difference[]> {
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

  yield* pairBy(
    exactKey,
    () => 1,
    () => {},
  );
  yield* pairBy(
    bytesKey,
    () => 1,
    (a, b) => sameActions(a, b) || differences.push({ change: 'actions', a, b }),
  );
  yield* pairBy(
    meaningKey,
    (a, b) => (haveSameMeaning(a, b) ? 1 + Number(sameActions(a, b)) : 0),
    (a, b) => {
      if (!a.listed && !b.listed) differences.push({ change: 'encoding', a, b });
      if (!sameActions(a, b)) differences.push({ change: 'actions', a, b });
    },
  );
  yield* pairBy(destinationKey, likeness, (a, b) => differences.push({ change: 'match', a, b }));
  return [
    ...differences,
    ...left.map((a): Difference => ({ change: 'removed', a })),
    ...right.map((b): Difference => ({ change: 'added', b })),
  ];
}
