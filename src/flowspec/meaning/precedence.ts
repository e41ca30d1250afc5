import { compareText } from '../../base/collections.js';
import { RD_BYTES } from '../../bgp/update/communities.js';
import { wordMask } from '../../net/address.js';
import { type Component, LONG_LENGTH, type Rule } from '../rule.js';
import type { Spec } from '../specs.js';

/** Above every octet and every component type: of two strings with a common start, the longer comes first. */
const END = '\uffff';

const wordKey = (word: number): string => String.fromCharCode(word >>> 16, word & 0xffff);

/**
 * RFC 8955 s5.1 wants the more specific of two nested prefixes first, and otherwise the lower. Both follow from
 * sorting by last address, then by falling length. RFC 8956 s4 puts the lower offset before that.
 */
function valueKey(component: Component, bytes: Buffer): string {
  if (component.form !== 'prefix')
    return bytes.toString('latin1', component.valueOffset, component.offset + component.length) + END;
  const { address, offset, length } = component.prefix;
  let key = String.fromCharCode(offset);
  for (let index = 0; index < address.length; index++) key += wordKey(address[index] | ~wordMask(index, 0, length));
  return key + String.fromCharCode(128 - length);
}

/** Orders two values of one component type, as RFC 8955 s5.1 does. */
export function compareValues(a: Component, b: Component, bytes: Buffer): number {
  return compareText(valueKey(a, bytes), valueKey(b, bytes));
}

/** A string that sorts as the rule does: the lower key is evaluated first. FSv2 rules come before all others. */
export function precedenceKey(rule: Rule, spec: Spec): string {
  const { bytes, offset, v2, unread } = rule;
  if (!v2 && spec.precedence === 'bytes') {
    const start = offset + (bytes[offset] >= LONG_LENGTH ? 2 : 1) + (rule.family.hasRd ? RD_BYTES : 0);
    return `1${bytes.toString('latin1', start, offset + rule.length)}`;
  }
  const parts = [v2 ? `0${wordKey(v2.order)}` : '1'];
  for (const component of rule.malformed ? rule.components.toSorted((a, b) => a.type - b.type) : rule.components) {
    parts.push(String.fromCharCode(component.type), valueKey(component, bytes));
  }
  if (unread) parts.push(bytes.toString('latin1', unread.offset, unread.offset + unread.length));
  parts.push(END);
  return parts.join('');
}
