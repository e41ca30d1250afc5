import { compareText } from '../../base/collections.js';
import { RD_BYTES } from '../../bgp/update/communities.js';
import { wordMask } from '../../net/address.js';
import { type Component, LONG_LENGTH, type Rule } from '../rule.js';
import type { Spec } from '../specs.js';

/*
 * A key is text of one character an octet. Of two runs with a common start the longer comes first, so the end of
 * a run is written as ff 01, which sorts after every octet: the octet ff itself is written as ff 00.
 */
let key = Buffer.allocUnsafeSlow(1024);
let length = 0;

function begin(octets: number): void {
  // No component has under two octets, nor a key of over 24, each perhaps doubled.
  if (key.length < 24 * octets + 16) key = Buffer.allocUnsafeSlow(24 * octets + 16);
  length = 0;
}

function put(octet: number): void {
  key[length++] = octet;
  if ((octet & 0xff) === 0xff) key[length++] = 0;
}

function putRun(bytes: Buffer, start: number, end: number): void {
  for (let at = start; at < end; at++) put(bytes[at]);
}

function putEnd(): void {
  key[length++] = 0xff;
  key[length++] = 1;
}

function putWord(word: number): void {
  for (let shift = 24; shift >= 0; shift -= 8) key[length++] = word >> shift;
}

/**
 * RFC 8955 s5.1 wants the more specific of two nested prefixes first, and otherwise the lower. Both follow from
 * sorting by last address, then by falling length. RFC 8956 s4 puts the lower offset before that.
 */
function putValue(component: Component, bytes: Buffer): void {
  if (component.form !== 'prefix') {
    putRun(bytes, component.valueOffset, component.offset + component.length);
    putEnd();
    return;
  }
  const { prefix } = component;
  put(prefix.offset);
  for (let at = 0; at < prefix.address.length; at++) putWord(prefix.address[at] | ~wordMask(at, 0, prefix.length));
  put(128 - prefix.length);
}

function valueKey(component: Component, bytes: Buffer): string {
  begin(component.length);
  putValue(component, bytes);
  return key.toString('latin1', 0, length);
}

/** Orders two values of one component type, as RFC 8955 s5.1 does. */
export function compareValues(a: Component, b: Component, bytes: Buffer): number {
  return compareText(valueKey(a, bytes), valueKey(b, bytes));
}

/** A string that sorts as the rule does: the lower key is evaluated first. FSv2 rules come before all others. */
export function precedenceKey(rule: Rule, spec: Spec): string {
  const { bytes, offset, v2, unread } = rule;
  begin(rule.length);
  put(v2 ? 0 : 1);
  if (!v2 && spec.precedence === 'bytes') {
    const start = offset + (bytes[offset] >= LONG_LENGTH ? 2 : 1) + (rule.family.hasRd ? RD_BYTES : 0);
    putRun(bytes, start, offset + rule.length);
    return key.toString('latin1', 0, length);
  }
  if (v2) putWord(v2.order);
  const components = rule.malformed ? rule.components.toSorted((a, b) => a.type - b.type) : rule.components;
  for (let at = 0; at < components.length; at++) {
    if (v2) put(components[at].type >> 8);
    put(components[at].type);
    putValue(components[at], bytes);
  }
  if (unread) putRun(bytes, unread.offset, unread.offset + unread.length);
  putEnd();
  return key.toString('latin1', 0, length);
}
