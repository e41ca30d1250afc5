import { Reader } from '../../base/reader.js';
import type { TextLine } from '../../base/text-lines.js';
import { ACTION_KINDS, type Action, IPV6_ACTION_KINDS, UNSEEN_ACTIONS } from '../actions.js';
import type { Dialect } from '../dialect.js';
import { type Part, RuleError } from '../draft.js';
import type { FamilyName, Rule, RuleSink } from '../rule.js';
import { communityOf, encodeNlri, withLength } from '../wire/encoder.js';
import { decodeNlriBlock } from '../wire/nlri.js';
import { BIRD, EXABGP, GOBGP } from './daemons.js';
import { FRR } from './frr.js';
import { type Entry, entriesOf, gapIn } from './listing-entries.js';
import { type Notation, nameOf } from './notation.js';
import { familyOfParts, OWN, partOf } from './own.js';
import { ARISTA, CISCO, JUNOS } from './vendors.js';

const NOTATIONS = [OWN, GOBGP, BIRD, EXABGP, JUNOS, CISCO, ARISTA, FRR];
/** With no rule to tell by, only Junos has more to say: its count. */
const EMPTY: Notation = { ...JUNOS, title: 'empty' };
/** A text with these and no rule is in a notation that is not known, and no empty table. */
const RULE_LIKE = /\d\.\d+\.\d+\/\d|::[\da-f]*\/\d/i;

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
  /** Why it shows only a part of the router's table. */
  readonly gap: string | undefined;
  /** Those that it has rules of, or a heading for. */
  readonly families: ReadonlySet<FamilyName>;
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

const hasNumbers = (part: Part): part is Extract<Part, { terms: unknown }> =>
  'terms' in part && part.name !== 'tcp-flags' && part.name !== 'fragment';

/** A lower bound and then an upper one are taken for a range, and so are two exclusions. */
function withLikelyAnds(part: Part): Part {
  if (!hasNumbers(part)) return part;
  const isAnd = (before: string | undefined, op: string): boolean =>
    (before?.startsWith('>') === true && op.startsWith('<')) || (before === '!=' && op === '!=');
  return { ...part, terms: part.terms.map((term, at) => ({ ...term, and: isAnd(part.terms[at - 1]?.op, term.op) })) };
}

function ruleOf(nlri: Buffer, name: FamilyName, dialect: Dialect): Rule {
  const family = dialect.flowFamilies.find((each) => each.name === name);
  const sink: RuleSink = { rules: [], findings: [] };
  if (family) decodeNlriBlock(new Reader(nlri), { op: 'announce', family, pathIds: false, dialect }, sink);
  return sink.rules[0];
}

function ruleOfHex(hex: string, family: FamilyName, dialect: Dialect): Rule {
  const isWhole = /^[\da-f]{2,8190}$/i.test(hex) && hex.length % 2 === 0;
  const rule = isWhole ? ruleOf(withLength(Buffer.from(hex, 'hex')), family, dialect) : undefined;
  if (!rule || rule.malformed) throw new RuleError(`its octets are no sound ${family} rule`);
  return rule;
}

function readEntry({ line, family: heading, text }: Entry, notation: Notation, dialect: Dialect): Listed {
  const { columns } = notation.listing;
  const { components, hex, rest } = notation.listing.split(
    squeezed(columns ? text.replace(columns, '') : text, notation),
  );
  const { actions, slack } = actionsIn(rest.replaceAll('\0', ''), notation);
  if (hex !== undefined)
    return {
      rule: Object.assign(ruleOfHex(hex, heading ?? 'ipv4', dialect), { actions }),
      line,
      slack,
      isVague: false,
    };
  const named = components.map(([key, value]) => [nameOf(notation, key), key, value] as const);
  const unknown = named.find(([name]) => !name);
  if (unknown) throw new RuleError(`"${unknown[1]}" is no component that is known in ${notation.title}'s listings`);
  const rd = named.find(([name]) => name === 'rd')?.[2];
  const read = named
    .filter(([name]) => name !== 'rd' && name !== 'path-id')
    .map(([name = '', , value]) => partOf(name, value, notation.terms));
  const parts = notation.listing.isVague ? read.map(withLikelyAnds) : read;
  const draft = { family: familyOfParts(parts, rd !== undefined, heading), rd, parts, actions: [] };
  const isVague = notation.listing.isVague === true && parts.some((part) => hasNumbers(part) && part.terms.length > 1);
  return {
    rule: Object.assign(ruleOf(encodeNlri(draft, dialect), draft.family, dialect), { actions }),
    line,
    slack,
    isVague,
  };
}

/** Nothing if no line looks like a rule. The notation is the one that most lines start a rule in. */
export function readListing(text: Iterable<TextLine>, dialect: Dialect): Listing | undefined {
  const lines = [...text];
  const counts = NOTATIONS.map(({ listing }) => lines.filter((line) => listing.start.test(line.text)).length);
  const hasRules = Math.max(...counts) > 0;
  if (!hasRules && lines.some((line) => RULE_LIKE.test(line.text))) return undefined;
  const notation = hasRules ? NOTATIONS[counts.indexOf(Math.max(...counts))] : EMPTY;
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
  const gap = gapIn(lines, notation, rules.size + problems.length);
  return rules.size + problems.length + families.size > 0
    ? { notation, rules: [...rules.values()], problems, families, gap }
    : undefined;
}
