import { testOf } from '../../flowspec/meaning/draft-tests.js';
import { FIELD, FIELD_NAMES } from '../../flowspec/meaning/packet-fields.js';
import { hasField, type Probe, UNKNOWN } from '../../flowspec/meaning/probe.js';
import { contains } from '../../flowspec/meaning/value-set.js';
import { componentText } from '../../flowspec/notation/rule-text.js';
import { bitsText } from '../../flowspec/notation/term-text.js';
import type { Component } from '../../flowspec/rule.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { addressText, prefixHas } from '../../net/address.js';
import type { Hit, Matcher } from './matcher.js';

export interface NearMiss {
  readonly held: HeldRule;
  readonly position: number;
  /** The components that fail, each with the packet's value; none when an earlier rule ended the evaluation. */
  readonly failures: readonly string[];
}

function failure(component: Component, probe: Probe): string | undefined {
  const says = (found: string): string => `${componentText(component)} fails: the packet ${found}`;
  if (component.form === 'prefix') {
    const address = component.kind.name === 'dst' ? probe.destination : probe.source;
    return address && !prefixHas(component.prefix, address) ? says(`has ${addressText(address)}`) : undefined;
  }
  if (component.form !== 'terms' || component.kind.field === undefined)
    return testOf(component)?.run(probe) === false ? `${componentText(component)} fails` : undefined;
  const { field, bitNames, valueNames, title } = component.kind;
  if (!hasField(probe, field)) return says(`has no ${title}`);
  const found =
    field === FIELD.port
      ? [probe.values[FIELD.sourcePort], probe.values[FIELD.destinationPort]]
      : [probe.values[field]];
  const allowed = component.list.values;
  if (allowed.length === 0) return `${componentText(component)} fails for every packet`;
  if (found.some((value) => value === UNKNOWN || contains(allowed, value))) return undefined;
  return says(
    `has ${FIELD_NAMES[field]} ${found.map((value) => (bitNames ? bitsText(value, bitNames) : (valueNames?.[value] ?? value))).join(' and ')}`,
  );
}

/** The rules that are not hits but fail in one component only, or else are for this very destination. */
export function nearMisses(matcher: Matcher, probe: Probe, hits: readonly Hit[]): NearMiss[] {
  if (probe.addressWords !== matcher.addressWords) return [];
  const hit = new Set(hits.map(({ entry }) => entry));
  const misses: NearMiss[] = [];
  for (const entry of matcher.entries) {
    if (hit.has(entry)) continue;
    const { destination } = entry.match;
    const [{ held }] = entry.versions;
    const failures = held.decode().components.flatMap((component) => failure(component, probe) ?? []);
    const isForDestination =
      destination !== undefined && probe.destination !== undefined && prefixHas(destination, probe.destination);
    const onlyAddress = held.decode().components.length === 1;
    if (isForDestination || (failures.length <= 1 && !(onlyAddress && failures.length === 1)))
      misses.push({ held, position: entry.position, failures });
  }
  return misses;
}
