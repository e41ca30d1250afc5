import { appended, groupBy } from '../../base/collections.js';
import { type Prefix, prefixCovers } from '../../net/address.js';
import { PROTOCOL } from '../../net/packet.js';
import type { Component, Rule } from '../rule.js';
import { IS_IPV4, implies, isForOtherVersion, repeatsTest, type Test, testOf, UNKNOWN } from './draft-tests.js';
import { FIELD, FIELD_COUNT, FRAGMENT, fieldDomains, TWO_OCTETS } from './packet-fields.js';
import { contains, EMPTY, intersect, isSubset, setOf, setWhere, type ValueSet } from './value-set.js';

/** The packets that a rule matches, whatever its encoding. `undefined` stands for "any". */
export interface Match {
  readonly addressWords: number;
  destination: Prefix | undefined;
  source: Prefix | undefined;
  /** By FIELD, with what the components imply about protocol and fragments worked in. */
  readonly values: (ValueSet | undefined)[];
  /** What the drafts' components add. */
  tests: Test[] | undefined;
  /** Set when the rule tests something more, which cannot be evaluated: the match is then an upper bound. */
  unknown: string | undefined;
  /** Whether it matches no packet at all. */
  isEmpty: boolean;
}

const TCP = setOf(PROTOCOL.tcp);
const TCP_OR_UDP = setOf(PROTOCOL.tcp, PROTOCOL.udp);
const ICMP = setOf(PROTOCOL.icmp);
const ICMPV6 = setOf(PROTOCOL.icmpv6);

/** The protocols whose header has this field; nothing for a field of the IP header (RFC 8955 s4.2.2.4 to .9). */
export function protocolsWith(field: number, addressWords: number): ValueSet | undefined {
  if (field < FIELD.port || field > FIELD.tcpFlags) return undefined;
  if (field <= FIELD.sourcePort) return TCP_OR_UDP;
  return field === FIELD.tcpFlags ? TCP : addressWords === 1 ? ICMP : ICMPV6;
}

const hasTransportHeader = (words: number): ValueSet =>
  setWhere(fieldDomains(words)[FIELD.fragment], (bits) => (bits & FRAGMENT.later) === 0);
const NOT_LATER_FRAGMENT = { ipv4: hasTransportHeader(1), ipv6: hasTransportHeader(4) };

/** Whether a match's fragment values come from its transport components alone, and not from a fragment component. */
export function isImpliedFragmentTest(values: ValueSet): boolean {
  return values === NOT_LATER_FRAGMENT.ipv4 || values === NOT_LATER_FRAGMENT.ipv6;
}

function narrow(match: Match, field: number, allowed: ValueSet): void {
  const current = match.values[field];
  const narrowed = current === undefined ? allowed : intersect(current, allowed);
  match.values[field] = narrowed;
  if (narrowed.length === 0) match.isEmpty = true;
}

/** One of several components of a kind, by itself. */
function runAlone(component: Component): Test['run'] | undefined {
  if (component.form !== 'terms' || component.kind.field === undefined) return testOf(component)?.run;
  const { field, name } = component.kind;
  const fields = field === FIELD.port ? [FIELD.sourcePort, FIELD.destinationPort] : [field];
  return ({ values, addressWords }) => {
    if (fields.some((each) => contains(component.list.values, values[each]))) return true;
    const protocols = protocolsWith(field, addressWords);
    const mayHave = !protocols || values[FIELD.protocol] === UNKNOWN || contains(protocols, values[FIELD.protocol]);
    return mayHave && fields.some((each) => values[each] === UNKNOWN) && [name];
  };
}

/** Repeats of a component cannot narrow the match. Where they are legal, they become one test. */
function withoutRepeats({ components, obscurity }: Rule, match: Match): Component[] {
  return [...groupBy(components, ({ kind }) => kind.name).values()].flatMap((same) => {
    if (same.length === 1) return same;
    const runs = same.flatMap((component) => runAlone(component) ?? []);
    if (runs.length < same.length) match.unknown ??= `its ${same[0].kind.title} is not understood`;
    else if (!obscurity) match.tests = appended(match.tests, repeatsTest(same, runs));
    return [];
  });
}

function addTest(match: Match, component: Component): void {
  const test = testOf(component);
  if (isForOtherVersion(component, match.addressWords) || test?.range?.values.length === 0)
    narrow(match, FIELD.port, EMPTY);
  else if (test) match.tests = appended(match.tests, test);
  else match.unknown ??= `its ${component.kind.title} is not understood`;
}

const isOfIp = (component: Component): boolean =>
  component.form === 'prefix' || (component.form === 'terms' && component.kind.field !== undefined);

export function matchOf(rule: Rule): Match {
  const { addressWords } = rule.family;
  const match: Match = {
    addressWords,
    destination: undefined,
    source: undefined,
    values: new Array(FIELD_COUNT),
    tests: rule.family.name === 'l2vpn' && rule.components.some(isOfIp) ? [IS_IPV4] : undefined,
    unknown: rule.obscurity,
    isEmpty: false,
  };
  const components = rule.obscurity || rule.v2 ? withoutRepeats(rule, match) : rule.components;
  let implied: ValueSet | undefined;
  for (let at = 0; at < components.length; at++) {
    const component = components[at];
    if (component.form === 'prefix') {
      const prefix = component.prefix.length > 0 ? component.prefix : undefined;
      if (component.kind.name === 'dst') match.destination = prefix;
      else match.source = prefix;
    } else if (component.form === 'terms' && component.kind.field !== undefined) {
      const { field } = component.kind;
      if (component.list.excludesSome) narrow(match, field, component.list.values);
      const protocols = protocolsWith(field, addressWords);
      if (protocols === undefined || protocols === implied) continue;
      narrow(match, FIELD.protocol, protocols);
      implied = protocols;
    } else {
      addTest(match, component);
    }
  }
  if (implied) narrow(match, FIELD.fragment, addressWords === 1 ? NOT_LATER_FRAGMENT.ipv4 : NOT_LATER_FRAGMENT.ipv6);
  if ((match.values[FIELD.port] && portPairs(match).length === 0) || rule.unusable) narrow(match, FIELD.port, EMPTY);
  return match;
}

export function matchesEverything(match: Match): boolean {
  return (
    !match.destination &&
    !match.source &&
    !match.unknown &&
    !match.tests &&
    match.values.every((set) => set === undefined)
  );
}

/** The (source, destination) port pairs of a match, as at most two rectangles: `port` may be either side. */
export function portPairs({ values }: Match): (readonly [ValueSet, ValueSet])[] {
  const either = values[FIELD.port];
  const sources = values[FIELD.sourcePort] ?? TWO_OCTETS;
  const destinations = values[FIELD.destinationPort] ?? TWO_OCTETS;
  if (!either) return [[sources, destinations]];
  const pairs = [
    [intersect(sources, either), destinations],
    [sources, intersect(destinations, either)],
  ] as const;
  return pairs.filter(([from, to]) => from.length > 0 && to.length > 0);
}

const within = (inner: ValueSet | undefined, outer: ValueSet | undefined): boolean =>
  !outer || (inner !== undefined && isSubset(inner, outer));
const inside = (inner: Prefix | undefined, outer: Prefix | undefined): boolean =>
  !outer || (inner !== undefined && prefixCovers(outer, inner));

/** Whether `outer` matches every packet that `inner` does. `inner` must match some packet. */
export function covers(outer: Match, inner: Match): boolean {
  if (outer.unknown || !inside(inner.destination, outer.destination) || !inside(inner.source, outer.source))
    return false;
  if (outer.tests?.some((test) => !inner.tests?.some((own) => implies(own, test)))) return false;
  for (let field = 0; field < FIELD_COUNT; field++) {
    const isPort = field >= FIELD.port && field <= FIELD.sourcePort;
    if (!isPort && !within(inner.values[field], outer.values[field])) return false;
  }
  const { values } = outer;
  return portPairs(inner).every(
    ([from, to]) =>
      within(from, values[FIELD.sourcePort]) &&
      within(to, values[FIELD.destinationPort]) &&
      (within(from, values[FIELD.port]) || within(to, values[FIELD.port])),
  );
}

export function isSameMatch(a: Match, b: Match): boolean {
  return !a.isEmpty && !b.isEmpty && covers(a, b) && covers(b, a);
}
