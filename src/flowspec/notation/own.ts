import { closest, shorten } from '../../base/text.js';
import { twoOctets } from '../../bgp/compose.js';
import { BIT_MASK_FILTER, IPV6_KINDS, L2VPN_KINDS } from '../component-kinds.js';
import { type Draft, type Part, RuleError } from '../draft.js';
import type { ComponentKind } from '../kind.js';
import type { Operator } from '../operators.js';
import { FAMILY_NAMES, type FamilyName } from '../rule.js';
import type { TermStyle } from './notation.js';
import { bounded, readOutcome } from './own-actions.js';
import { atom, ownBitsNamed, prefixPart, readTerms } from './values.js';

/* Our own rule text, read back. rule-text.ts and action-text.ts write it. */

const KINDS = new Map(
  [...L2VPN_KINDS, ...IPV6_KINDS, BIT_MASK_FILTER].flatMap((kind) => (kind ? [[kind.name, kind] as const] : [])),
);
export const COMPONENT_NAMES = [...KINDS.keys()];
const LAYER_2 = L2VPN_KINDS.slice(14).map((kind) => kind?.name);

export const OWN_TERMS: TermStyle = {
  or: ',',
  and: '&',
  equals: '',
  readBits(text, kind) {
    const [, op = 'any', names = ''] = /^(any|all|none|not-all)\((.*)\)$/.exec(text) ?? [undefined, undefined, text];
    const bits = ownBitsNamed(names, kind);
    return bits === undefined ? undefined : [atom(op as Operator, bits)];
  },
};

function fieldsValue(kind: ComponentKind, text: string): Buffer {
  const counted = (value: Buffer): Buffer => Buffer.concat([Buffer.of(value.length), value]);
  if (kind !== BIT_MASK_FILTER && /^[\da-f]{2}([:-][\da-f]{2}){5}$/i.test(text))
    return counted(Buffer.from(text.replace(/[:-]/g, ''), 'hex'));
  const patterns = text.split('&').map((each) => /^0x((?:[\da-f]{2})+)\/(\d{1,4})@(\d{1,5})$/i.exec(each));
  const tuples = patterns.flatMap((found) =>
    found && found[1].length === 2 * Math.ceil(Number(found[2]) / 8)
      ? [Buffer.concat([twoOctets(Number(found[2])), twoOctets(Number(found[3])), Buffer.from(found[1], 'hex')])]
      : [],
  );
  if (kind === BIT_MASK_FILTER && tuples.length === patterns.length && Buffer.concat(tuples).length <= 0xff)
    return counted(Buffer.concat(tuples));
  throw new RuleError(`"${shorten(text, 60)}" is not a ${kind.title}`, text);
}

/** A component of any notation, by our name for it. */
export function partOf(name: string, text: string, style: TermStyle): Part {
  const kind = KINDS.get(name);
  if (!kind) {
    const near = closest(shorten(name, 60), [...COMPONENT_NAMES, 'rd']);
    throw new RuleError(
      `"${shorten(name, 60)}" is not a component; ${near ? `did you mean ${near}?` : `use ${COMPONENT_NAMES.slice(0, 12).join(', ')}`}`,
      name,
    );
  }
  if (text === '') throw new RuleError(`${name} needs a value`, name);
  if (kind.form === 'prefix') return prefixPart(name, text);
  return kind.form === 'terms'
    ? { name, terms: readTerms(text, kind, style) }
    : { name, value: fieldsValue(kind, text) };
}

/** The family that the components imply. `otherwise` decides for a rule that could be in either. */
export function familyOfParts(parts: readonly Part[], hasRd: boolean, otherwise?: FamilyName): FamilyName {
  if (otherwise === 'l2vpn' || parts.some(({ name }) => LAYER_2.includes(name))) return 'l2vpn';
  const prefix = parts.find((part) => 'prefix' in part)?.prefix;
  const isIpv6 = prefix
    ? prefix.address.length === 4
    : otherwise?.endsWith('6') || parts.some(({ name }) => name === 'flow-label');
  return `${hasRd ? 'vpn' : 'ip'}v${isIpv6 ? 6 : 4}`;
}

const TIMELINE_MARK = /^.*?(?:^|\s)[+~] (?=(?:ip|vpn)v[46] |l2vpn )/;

/** Components may come in any order. A line of the timeline may keep its mark and its family. */
export function readRuleText(text: string, family?: FamilyName): Draft {
  const [match, outcome = '', more] = text.replace(TIMELINE_MARK, '').split(/⇒|=>/);
  if (more !== undefined) throw new RuleError('there is more than one arrow', more.trim());
  const words = match
    .trim()
    .replace(/\s+/g, ' ')
    .replace(/ ?([,&]) ?/g, '$1')
    .replace(/([<>=]) /g, '$1')
    .split(' ')
    .filter(Boolean);
  const stated = FAMILY_NAMES.find((name) => name === words[0]);
  if (stated && family && stated !== family)
    throw new RuleError(`the text says ${stated}, and the option ${family}`, stated);
  const rest: { rd?: string; pathId?: number } = {};
  const parts: Part[] = [];
  for (let at = stated ? 1 : 0; at < words.length; at += 2) {
    const [key, value = ''] = [words[at].toLowerCase(), words[at + 1]];
    if (key === 'v2') throw new RuleError('only version 1 rules can be encoded', words[at]);
    if (key === 'rd') rest.rd = value;
    else if (key === 'path-id') rest.pathId = bounded(value, 0xffffffff, /^\d+$/.test(value) ? undefined : Number.NaN);
    else parts.push(partOf(KINDS.has(key) ? key : words[at], value, OWN_TERMS));
  }
  const { actions, others } = readOutcome(outcome);
  if (actions.some((action) => 'sid' in action)) throw new RuleError('a SID cannot be encoded; leave it out', 'SID');
  const { rd, pathId } = rest;
  return { family: stated ?? family ?? familyOfParts(parts, rd !== undefined), rd, pathId, parts, actions, others };
}
