import { shorten } from '../../../base/text.js';
import type { TextLine } from '../../../base/text-lines.js';
import { twoOctets } from '../../../bgp/compose.js';
import type { Prefix } from '../../../net/address.js';
import { ACTION_KINDS, type Action, IPV6_ACTION_KINDS, UNSEEN_ACTIONS } from '../../actions.js';
import type { Dialect } from '../../dialect.js';
import { type Draft, type DraftTerm, hostBitsOf, type Part, RuleError, refuse } from '../../draft.js';
import type { FamilyName } from '../../rule.js';
import { addressOctets, administered, communityOf, encodeNlri } from '../../wire/encoder.js';
import type { UnreadAction } from '../../written.js';
import type { Problem, TableName, TextRule } from '../reader.js';
import { prefixPart } from '../values.js';

/** Collects a rule as a configuration gives it, one statement at a time. */
export class RuleBuilder {
  readonly parts = new Map<string, Part>();
  /** Extended communities as they would be sent: 8 octets each, or 20 with an IPv6 address. */
  communities: Buffer[] = [];
  rd: string | undefined;
  nextHop: string | null = null;
  /** Why it is not known what the program would send. */
  doubt: string | undefined;
  areActionsKnown = true;
  /** Words that may stand for further actions. */
  unread: UnreadAction[] | undefined;

  constructor(readonly line: number) {}

  /** Adds alternatives to those that the component has. */
  addTerms(name: string, terms: readonly DraftTerm[]): void {
    const earlier = this.parts.get(name);
    if (earlier && 'terms' in earlier) for (const term of terms) (earlier.terms as DraftTerm[]).push(term);
    else if (terms.length > 0) this.parts.set(name, { name, terms: [...terms] });
  }

  addAction(action: Action): void {
    this.communities.push(communityOf(action));
  }

  draft(family: FamilyName): Draft {
    const actions: Action[] = [];
    const others: Buffer[] = [];
    for (const community of this.communities) {
      const kind = (community.length === 8 ? ACTION_KINDS : IPV6_ACTION_KINDS).get(community.readUInt16BE());
      if (kind) actions.push(kind.read(community, 2, this.nextHop));
      else others.push(community);
    }
    const parts = [...this.parts.values()];
    // A copy has no room to grow, which counts with 100,000 rules.
    const known = this.areActionsKnown && (actions.length > 0 || !this.unread) ? [...actions] : UNSEEN_ACTIONS;
    return { family, rd: this.rd, parts, actions: known, others: others.length > 0 ? others : undefined };
  }

  finish(family: FamilyName, instance?: string): TextRule {
    const { line, doubt, unread } = this;
    const written = { line, ...(doubt && { doubt }), ...(unread && { unread }), ...(instance && { instance }) };
    return { draft: this.draft(family), written };
  }
}

/** A rule of which the text may show only a part. Unless it drops or limits traffic, the rest could do so. */
export function inPart<Rule extends TextRule>(rule: Rule, why: string): Rule {
  const { draft, written } = rule;
  const actions = draft.actions.some((action) => 'rate' in action) ? draft.actions : UNSEEN_ACTIONS;
  return { ...rule, draft: { ...draft, actions }, written: { ...written, doubt: written.doubt ?? why } };
}

export type EncodedRule = TextRule & { readonly nlri: Buffer };

const NO_PARTS: readonly Part[] = [];

/** For a rule that must wait for the end of the text. Its bytes take far less memory than its parts. */
export function encoded({ draft, written }: TextRule, dialect: Dialect): EncodedRule {
  const hostBits = hostBitsOf(draft.parts);
  return {
    draft: { ...draft, parts: NO_PARTS },
    nlri: encodeNlri(draft, dialect),
    written: hostBits ? { ...written, hostBits } : written,
  };
}

/** What `read` gives, or its complaint about the text. `lineOf` is asked afterwards, when the place is known. */
export function attempt<T>(read: () => T, lineOf: () => number): T | Problem {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    return { line: lineOf(), message: shorten(error.message, 300) };
  }
}

export const isProblem = (result: object): result is Problem => 'message' in result;

export function numberUpTo(most: number, text: string | undefined, what: string): number {
  const value = /^\d+$/.test(text ?? '') ? Number(text) : Number.NaN;
  return value <= most ? value : refuse(`${what} must be a whole number from 0 to ${most}, not "${text ?? ''}"`);
}

/** A table of names from "name=value" pairs. */
export const namesFrom = (pairs: string): ReadonlyMap<string, number> =>
  new Map(Array.from(pairs.matchAll(/(\S+)=(\d+)/g), ([, name, value]) => [name, Number(value)]));

/** RFC 4360 s4 and s5, and RFC 8955 s7.4. */
export const SUBTYPE = { target: 0x0002, origin: 0x0003, redirect: 0x8008 } as const;

/** The community with this code for `AS:NUMBER` or `IPV4:NUMBER`. The form of the value sets the type. */
export function administeredCommunity(code: number, text: string): Buffer {
  const { type, octets } = administered(text);
  return Buffer.concat([twoOctets(code | (type << 8)), octets]);
}

/** An IPv6 prefix as ExaBGP and GoBGP send it: with the bits before the offset, which RFC 8956 s3.1 leaves out. */
export function wholePrefixOctets({ address, length }: Prefix, offset: number): Buffer {
  const head = address.length === 1 ? [length] : [length, offset];
  return Buffer.concat([Buffer.from(head), addressOctets(address).subarray(0, (length + 7) >> 3)]);
}

export function prefixWithOffset(name: string, text: string, offsetText: string): Part {
  const part = prefixPart(name, text);
  const offset = numberUpTo(Math.max(0, part.prefix.length - 1), offsetText, 'the offset');
  return offset > 0 ? { name, value: wholePrefixOctets(part.prefix, offset) } : part;
}

/** A configuration whose rules were all taken back is an empty table. One that never had a rule is no table. */
export const emptyTableIf = (hadRules: boolean): TableName[] => (hadRules ? [{ family: 'ipv4' }] : []);

export const linesWith = (lines: readonly TextLine[], pattern: RegExp): number =>
  lines.reduce((sum, { text }) => sum + Number(pattern.test(text)), 0);
