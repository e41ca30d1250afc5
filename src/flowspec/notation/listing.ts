import { Reader } from '../../base/reader.js';
import { ACTION_KINDS, type Action, IPV6_ACTION_KINDS, UNSEEN_ACTIONS } from '../actions.js';
import type { Dialect } from '../dialect.js';
import { type Part, RuleError } from '../draft.js';
import type { FamilyName, Rule, RuleSink } from '../rule.js';
import { communityOf, encodeNlri } from '../wire/encoder.js';
import { decodeNlriBlock } from '../wire/nlri.js';
import { BIRD, EXABGP, FRR, GOBGP } from './daemons.js';
import { type Notation, nameOf } from './notation.js';
import { familyOfParts, OWN, partOf } from './own.js';
import { ARISTA, CISCO, JUNOS } from './vendors.js';

const NOTATIONS = [OWN, GOBGP, BIRD, EXABGP, JUNOS, CISCO, ARISTA, FRR];

export interface TextLine {
  readonly number: number;
  readonly text: string;
}

/** A rule as a router lists it. Its bytes are ours, since a listing shows none. */
export interface Listed {
  readonly rule: Rule;
  readonly line: number;
  /** How far rounding may have moved its rate in bytes. */
  readonly slack: number;
  /** Which of its terms are joined by AND is a guess. */
  readonly isVague: boolean;
}

export interface Listing {
  readonly notation: Notation;
  readonly rules: readonly Listed[];
  /** What looks like a rule and cannot be read. */
  readonly problems: readonly { readonly line: number; readonly message: string }[];
  /** Those that it has rules of, or a heading for. */
  readonly families: ReadonlySet<FamilyName>;
}

const NARROWEST_TERMINAL = 40;

const HEADINGS: readonly (readonly [RegExp, FamilyName])[] = [
  [/ipv4-l3vpn-flow|^session \d.* vpnv4 |AFI: VPNv4/i, 'vpnv4'],
  [/ipv6-l3vpn-flow|^session \d.* vpnv6 |AFI: VPNv6/i, 'vpnv6'],
  [/l2vpn-flow|^session \d.* l2vpn /i, 'l2vpn'],
  [/ipv6[ -]flow|flow-?spec ipv6|inet6flow|default_inet6|^session \d.* ipv6 |AFI: IPv6|^\s*(route )?flow6/i, 'ipv6'],
  [/ipv4[ -]flow|flow-?spec ipv4|inetflow|default_inet_|^session \d.* ipv4 |AFI: IPv4|^\s*(route )?flow4/i, 'ipv4'],
];

const isComment = (text: string): boolean => /^\s*#/.test(text);

/** Joins what a terminal wrapped: lines of its full width. */
function unwrapped(lines: readonly TextLine[], { listing }: Notation): TextLine[] {
  const width = lines.reduce((most, { text }) => Math.max(most, text.length), 0);
  const joined: TextLine[] = [];
  let hasMarks = false;
  for (const [at, line] of lines.entries()) {
    const before = lines[at - 1]?.text ?? '';
    const lead = listing.start.exec(line.text)?.[1];
    // A piece of a rule can look like a whole one, but lacks the marks that stand before its start.
    const isPiece = (listing.isOneWord && /[,;_]$/.test(before)) || (lead === '' && hasMarks);
    const isOwnLine =
      line.text === '' || isComment(line.text) || listing.end?.test(line.text) || (lead !== undefined && !isPiece);
    if (lead !== undefined && !isPiece) hasMarks = lead.trim() !== '';
    const last = width >= NARROWEST_TERMINAL && before.length === width && !isOwnLine ? joined.pop() : undefined;
    joined.push(last ? { number: last.number, text: last.text + line.text } : line);
  }
  return joined;
}

interface Entry {
  readonly line: number;
  readonly family: FamilyName | undefined;
  text: string;
}

function entriesOf(lines: readonly TextLine[], notation: Notation, families: Set<FamilyName>): Entry[] {
  const { start, end } = notation.listing;
  const entries: Entry[] = [];
  let family: FamilyName | undefined;
  let isOpen = false;
  for (const { number, text } of unwrapped(lines, notation)) {
    const heading = HEADINGS.find(([pattern]) => pattern.test(text))?.[1];
    const found = isComment(text) ? null : start.exec(text);
    const goesOn = !heading && !end?.test(text) && !isComment(text);
    family = heading ?? family;
    if (heading) families.add(heading);
    if (found) entries.push({ line: number, family, text: text.slice(found[1].length) });
    else if (isOpen && goesOn) entries[entries.length - 1].text += `\n${text}`;
    isOpen = found !== null || (isOpen && goesOn);
  }
  return entries;
}

/** White space is dropped, since wrapping adds and removes it. A zero character stays where it parts two words that would run together. */
function squeezed(text: string, { listing, terms }: Notation): string {
  // A word that a mail program broke ends in a sign that wants more, or goes on with one.
  const mended = text.trim().replace(/(?<=[,|&=<>:])\n\s*(?=[^\sA-Z]|\w+:[=<>~\d])|\n(?=[,|&=<>;/])/g, '');
  if (listing.isOneWord) return mended.replace(/\s+/, '\0').replace(/\s/g, '');
  const isSpaceOr = terms.or === ' ';
  return (isSpaceOr ? text.replace(/(?<=(?:tcp-flags|fragment):? [^\]]*?\w) +(?=\w[^[]*\])/g, '\0') : text).replace(
    /\s/g,
    '',
  );
}

/** As the decoder would give it, so that two spellings of one action are equal. */
function canonical(action: Action): Action {
  const community = communityOf(action);
  return (
    (community.length === 8 ? ACTION_KINDS : IPV6_ACTION_KINDS)
      .get(community.readUInt16BE())
      ?.read(community, 2, 'address' in action ? action.address : null) ?? action
  );
}

function actionsIn(rest: string, { listing }: Notation): { actions: readonly Action[]; slack: number } {
  let text = rest;
  const actions = listing.phrases.flatMap(({ pattern, read }) => {
    const found = [...text.matchAll(new RegExp(pattern.source, `${pattern.flags}g`))];
    for (const { 0: words } of found) text = text.replace(words, ' ');
    return found.flatMap(read);
  });
  if (actions.length === 0 && !listing.showsActions?.test(rest)) return { actions: UNSEEN_ACTIONS, slack: 0 };
  return { actions: actions.map(canonical), slack: Math.max(0, ...actions.map(({ slack = 0 }) => slack)) };
}

/** A lower bound and then an upper one are taken for a range, and so are two exclusions. */
function withLikelyAnds(part: Part): Part {
  if (!('terms' in part)) return part;
  const isAnd = (before: string | undefined, op: string): boolean =>
    (before?.startsWith('>') === true && op.startsWith('<')) || (before === '!=' && op === '!=');
  return { ...part, terms: part.terms.map((term, at) => ({ ...term, and: isAnd(part.terms[at - 1]?.op, term.op) })) };
}

function readEntry({ line, family: heading, text }: Entry, notation: Notation, dialect: Dialect): Listed {
  const { components, rest } = notation.listing.split(squeezed(text, notation));
  const named = components.map(([key, value]) => [nameOf(notation, key), key, value] as const);
  const unknown = named.find(([name]) => !name);
  if (unknown) throw new RuleError(`"${unknown[1]}" is no component that is known in ${notation.title}'s listings`);
  const rd = named.find(([name]) => name === 'rd')?.[2];
  const read = named
    .filter(([name]) => name !== 'rd' && name !== 'path-id')
    .map(([name = '', , value]) => partOf(name, value, notation.terms));
  const parts = notation.listing.isVague ? read.map(withLikelyAnds) : read;
  const draft = { family: familyOfParts(parts, rd !== undefined, heading), rd, parts, actions: [] };
  const family = dialect.flowFamilies.find(({ name }) => name === draft.family);
  const sink: RuleSink = { rules: [], findings: [] };
  if (family)
    decodeNlriBlock(new Reader(encodeNlri(draft, dialect)), { op: 'announce', family, pathIds: false, dialect }, sink);
  const { actions, slack } = actionsIn(rest.replaceAll('\0', ''), notation);
  const isVague = notation.listing.isVague === true && parts.some((part) => 'terms' in part && part.terms.length > 1);
  return { rule: Object.assign(sink.rules[0], { actions }), line, slack, isVague };
}

/** Nothing if no line looks like a rule. The notation is the one that most lines start a rule in. */
export function readListing(text: Iterable<TextLine>, dialect: Dialect): Listing | undefined {
  const lines = [...text];
  const counts = NOTATIONS.map(({ listing }) => lines.filter((line) => listing.start.test(line.text)).length);
  const notation = NOTATIONS[counts.indexOf(Math.max(...counts))];
  const families = new Set<FamilyName>();
  const problems: Listing['problems'][number][] = [];
  const rules = new Map<string, Listed>();
  for (const entry of entriesOf(lines, notation, families)) {
    try {
      const listed = readEntry(entry, notation, dialect);
      const key = `${listed.rule.family.name} ${listed.rule.hex}`;
      // Junos lists a rule among its counters, and again among its policers.
      if ((rules.get(key)?.rule.actions ?? UNSEEN_ACTIONS) === UNSEEN_ACTIONS) rules.set(key, listed);
      families.add(listed.rule.family.name);
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      problems.push({ line: entry.line, message: error.message });
    }
  }
  return rules.size + problems.length + families.size > 0
    ? { notation, rules: [...rules.values()], problems, families }
    : undefined;
}
