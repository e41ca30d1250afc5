import { twoOctets } from '../../../bgp/compose.js';
import { parseAddress } from '../../../net/typed-address.js';
import { IPV6_KINDS, L2VPN_KINDS } from '../../component-kinds.js';
import { type Draft, refuse } from '../../draft.js';
import { OPERATOR_BIT } from '../../operators.js';
import type { FamilyName } from '../../rule.js';
import { addressOctets } from '../../wire/encoder.js';
import type { NotationReader, TextRule } from '../reader.js';
import { atom, prefixPart } from '../values.js';
import { type JsonObject, listIn, objectIn, readObjects, textIn } from './json.js';
import { macPart } from './names.js';
import { administeredCommunity, linesWith, numberUpTo, RuleBuilder, SUBTYPE } from './rule-builder.js';

/* What `gobgp -j` prints of a table. GoBGP's debug log has the same objects. */

const [MP_REACH, EXTENDED_COMMUNITIES, IPV6_EXTENDED_COMMUNITIES] = [14, 16, 25];
const FAMILIES = new Map<string, FamilyName>([
  ['1/133', 'ipv4'],
  ['2/133', 'ipv6'],
  ['1/134', 'vpnv4'],
  ['2/134', 'vpnv6'],
  ['25/134', 'l2vpn'],
]);
const NOT_PARSED = 'GoBGP could not parse this rule, and its JSON does not show what it holds in its place';

const numberIn = (most: number, value: unknown, what: string): number => numberUpTo(most, textIn(value), what);

function addComponent(rule: RuleBuilder, { type, value, offset }: JsonObject, family: FamilyName): void {
  const kind = (family === 'l2vpn' ? L2VPN_KINDS : IPV6_KINDS)[numberIn(0xff, type, "a component's type")];
  if (!kind) refuse(NOT_PARSED);
  const { name } = kind;
  if (kind.form === 'fields') rule.parts.set(name, macPart(name, textIn(value)));
  else if (kind.form === 'prefix') {
    const text = textIn(objectIn(value, `the ${kind.title}`).prefix);
    rule.parts.set(name, prefixPart(name, offset ? `${text}/${textIn(offset)}` : text));
  } else {
    const terms = listIn(value, `the ${kind.title}`).map((each, at) => {
      const term = objectIn(each, `a term of the ${kind.title}`);
      const octet = numberIn(0xff, term.op, '"op"');
      const { operators } = kind.format;
      const number = numberIn(Number.MAX_SAFE_INTEGER, term.value, `the ${kind.title}`);
      return { ...atom(operators[octet % operators.length], number), and: at > 0 && (octet & OPERATOR_BIT.and) > 0 };
    });
    rule.addTerms(name, terms.length > 0 ? terms : refuse(`the ${kind.title} has no value`));
  }
}

/** `ADDRESS:NUMBER` with an IPv6 address, as GoBGP writes it without brackets (RFC 5701 s2). */
export function ipv6Community(code: number, text: string): Buffer | undefined {
  const cut = text.lastIndexOf(':');
  const address = parseAddress(text.slice(0, cut));
  if (address?.length !== 4) return undefined;
  const number = numberUpTo(0xffff, text.slice(cut + 1), 'the number after an IPv6 address');
  return Buffer.concat([twoOctets(code), addressOctets(address), twoOctets(number)]);
}

function addCommunity(rule: RuleBuilder, community: JsonObject): void {
  const code = (numberIn(0xff, community.type, '"type"') << 8) | numberIn(0xff, community.subtype, '"subtype"');
  const { rate, sample, terminal } = community;
  const value = textIn(community.value);
  if (code === 0x8006 && typeof rate === 'number') rule.addAction({ type: 'rate-bytes', rate });
  else if (code === 0x8007) rule.addAction({ type: 'traffic-action', sample: !!sample, terminal: !!terminal });
  else if (code === 0x8009) rule.addAction({ type: 'mark', dscp: numberIn(0xff, value, 'the DSCP') });
  // A community that GoBGP does not know is its last seven octets in base64.
  else if (/^[\w+/]{10}==$/.test(value))
    rule.communities.push(Buffer.concat([Buffer.of(code >> 8), Buffer.from(value, 'base64')]));
  else if (/:\d+$/.test(value) && (code & 0x3f00) <= 0x0200)
    rule.communities.push(ipv6Community(code, value) ?? administeredCommunity(code, value));
  else if ((code & ~0x0300) >= SUBTYPE.redirect - 2) rule.areActionsKnown = false;
}

function built(nlri: unknown, attributes: readonly unknown[], family: FamilyName, line: number): RuleBuilder {
  const rule = new RuleBuilder(line);
  const { rd, value } = objectIn(nlri, '"nlri"');
  if (rd) {
    const { type, admin, assigned } = objectIn(rd, '"rd"');
    const isWide = type === 2 && Number(admin) <= 0xffff;
    rule.rd = `${isWide ? '0.' : ''}${textIn(admin)}:${textIn(assigned)}`;
  }
  for (const component of listIn(value, '"value"')) addComponent(rule, objectIn(component, 'a component'), family);
  for (const attribute of attributes.map((each) => objectIn(each, 'an attribute'))) {
    if (attribute.type === EXTENDED_COMMUNITIES || attribute.type === IPV6_EXTENDED_COMMUNITIES)
      for (const each of listIn(attribute.value, 'the communities')) addCommunity(rule, objectIn(each, 'a community'));
  }
  // GoBGP prints no next hop for a rule, so the target of a redirect to the next hop is unknown.
  if (rule.communities.some((community) => community.readUInt16BE() === 0x0800)) rule.areActionsKnown = false;
  return rule;
}

/** The rule of one NLRI object, `{rd, value}`, with the actions in its attributes. Throws a RuleError. */
export const draftOfGobgpJson = (nlri: unknown, attributes: readonly unknown[], family: FamilyName): Draft =>
  built(nlri, attributes, family, 0).draft(family);

/** Nothing for a route of another family. */
function readPath(path: JsonObject, line: number): TextRule | undefined {
  if (path.nlri === null) refuse(NOT_PARSED);
  if (!('value' in objectIn(path.nlri, '"nlri"'))) return undefined;
  const attributes = listIn(path.attrs, '"attrs"');
  const reach = attributes.map((each) => objectIn(each, 'an attribute')).find(({ type }) => type === MP_REACH);
  if (!reach) refuse('the path has no MP_REACH attribute, which gives its family');
  const family = FAMILIES.get(`${textIn(reach.afi)}/${textIn(reach.safi)}`);
  if (!family) return undefined;
  const peer = textIn(path['neighbor-ip']);
  return {
    ...built(path.nlri, attributes, family, line).finish(family),
    peer: parseAddress(peer) && peer,
    isBest: path.best === true,
  };
}

export const GOBGP_JSON: NotationReader = {
  name: 'gobgp',
  title: 'GoBGP',
  kind: 'listing',
  // The table is one object, keyed by the text of each rule. All of it may be on one line.
  score: (lines) => linesWith(lines, /"\[(?:rd|[a-z-]+): [^"]*\]":\s*\[/),
  read: (lines) => ({
    rules: (function* () {
      for (const rule of readObjects(lines, ['nlri'], readPath)) if (rule) yield rule;
    })(),
  }),
};
