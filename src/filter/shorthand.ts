import { UserError } from '../base/errors.js';
import { encodeText } from '../diagnosis/encode.js';
import { ruleActionsText } from '../flowspec/notation/action-text.js';
import { componentText, matchText } from '../flowspec/notation/rule-text.js';
import { FAMILY_NAMES, type Rule } from '../flowspec/rule.js';
import { prefixCovers, prefixHas } from '../net/address.js';
import { parsePrefix } from '../net/typed-address.js';
import { findField } from './fields.js';
import type { Filter } from './subject.js';

/** A bare address or prefix: a peer within it, or a rule or route whose prefix overlaps it. */
export function addressFilter(literal: string): Filter | undefined {
  const given = /[.:]/.test(literal) ? parsePrefix(literal) : undefined;
  if (!given) return undefined;
  const ofRoutes = findField('bgp.prefix')?.type.test('==', literal);
  return (subject) => {
    const { direction, rule } = subject;
    const ends = direction ? [direction.from.address, direction.to.address] : [];
    if (ends.some((end) => end.length === given.address.length && prefixHas(given, end))) return true;
    if (!rule) return ofRoutes?.(subject) === true;
    return [rule.prefix('dst'), rule.prefix('src')].some(
      (prefix) => prefix && (prefixCovers(prefix, given) || prefixCovers(given, prefix)),
    );
  };
}

const LEAD = new RegExp(`^(?:[+~-] )?(?:(?:${FAMILY_NAMES.join('|')}) )?`);

function encoded(text: string): Rule | undefined {
  try {
    return encodeText(text, {}).rule;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}

/** A rule's text as it is printed, with or without its actions. One component alone stands for every rule that has it. */
export function ruleTextFilter(source: string): Filter | undefined {
  const [typed, actions] = source
    .trim()
    .replace(/\s+/g, ' ')
    .replace(LEAD, '')
    .split(/ ?(?:\u21d2|=>) ?/);
  const [first, second = '='] = typed.split(' ');
  const isDraft = first === 'v2' || /<undecoded|bit-mask|-mac|vlan|ether-type|cos |sap |snap|llc-/.test(typed);
  if (!(isDraft || findField(`flowspec.${first}`)) || /^(=|contains$|in$)/.test(second)) return undefined;
  const wanted = encoded(typed);
  const usual = wanted && matchText(wanted);
  if (
    wanted?.components.length === 1 &&
    actions === undefined &&
    !isDraft &&
    usual === componentText(wanted.components[0])
  )
    return ({ rule }) => rule?.components.some((component) => componentText(component) === usual) ?? false;
  if (usual === undefined && !isDraft) return undefined;
  return ({ rule }) =>
    rule !== undefined &&
    [typed, usual].includes(matchText(rule)) &&
    (!actions || rule.op === 'withdraw' || actions.startsWith(ruleActionsText(rule)));
}
