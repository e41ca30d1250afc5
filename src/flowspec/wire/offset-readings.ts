import { type Finding, finding } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { prefixText } from '../../net/address.js';
import { componentsText } from '../notation/rule-text.js';
import type { OffsetReading, PrefixComponent, Rule } from '../rule.js';
import { ComponentList, readComponents } from './components.js';

export const READING_TITLES: Readonly<Record<OffsetReading, string>> = {
  rfc8956: 'RFC 8956',
  'whole-prefix': 'a whole prefix (GoBGP, ExaBGP, FRR, Ryu)',
  unshifted: 'unshifted (older BIRD)',
};

function withOffset({ components }: ComponentList): PrefixComponent | undefined {
  return components.find(
    (component): component is PrefixComponent => component.form === 'prefix' && component.prefix.offset > 0,
  );
}

/** Lower is better: a reading that leaves bytes unread loses to any that does not. */
function damage({ findings, unread }: ComponentList): number {
  return findings.filter((problem) => problem.severity === 'error').length + (unread ? 1000 : 0);
}

/**
 * Speakers encode an IPv6 prefix with an offset in three ways. Picks the one that the bytes follow,
 * the RFC's when it parses, and notes on the rule what the others would mean.
 */
export function chooseOffsetReading(body: Reader, standard: ComponentList, rule: Rule): ComponentList {
  if (!withOffset(standard) && !standard.unread) return standard;
  const others = (['whole-prefix', 'unshifted'] as const)
    .map((reading) => readComponents(body.fork(), new ComponentList(standard.family, standard.dialect, reading)))
    .filter((list) => withOffset(list) && !list.obscurity);
  const best = others.reduce((chosen, list) => (damage(list) < damage(chosen) ? list : chosen), standard);
  const text = componentsText(best.components);
  const rivals = others.filter((list) => damage(list) === 0 && componentsText(list.components) !== text);
  if (rivals.length > 0)
    rule.otherReadings = rivals.map((list) => ({ encoding: list.reading, text: componentsText(list.components) }));
  const remark = remarkOn(best, rivals);
  if (remark) best.findings.unshift(remark);
  return best;
}

function remarkOn(best: ComponentList, rivals: readonly ComponentList[]): Finding | undefined {
  const component = withOffset(best);
  if (!component) return undefined;
  const { prefix, kind, offset } = component;
  const subject = `the ${kind.title} ${prefixText(prefix)} at byte ${offset}`;
  if (best.reading === 'rfc8956') {
    // Padding that is not zero is a sign of the unshifted encoding, which has as many octets.
    const rival = rivals.find((list) => list.reading === 'whole-prefix' || component.padding !== 0);
    if (!rival) return undefined;
    const message = `${subject} also parses as ${READING_TITLES[rival.reading]}, giving "${componentsText(rival.components)}"`;
    return finding('nlri.ambiguous-ipv6-offset', message, component);
  }
  const sizes = `${component.length - 3} octets where RFC 8956 has ${(prefix.length - prefix.offset + 7) >> 3}`;
  const id = best.reading === 'whole-prefix' ? 'nlri.legacy-ipv6-offset' : 'nlri.unshifted-ipv6-offset';
  return finding(
    id,
    `${subject} is sent ${best.reading === 'unshifted' ? 'unshifted' : 'as a whole prefix'}, ${sizes}`,
    component,
  );
}
