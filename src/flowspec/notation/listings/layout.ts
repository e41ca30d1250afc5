import { shorten } from '../../../base/text.js';
import { addressText } from '../../../net/address.js';
import { parseAddress } from '../../../net/typed-address.js';
import { type Part, RuleError } from '../../draft.js';
import type { FamilyName } from '../../rule.js';
import type { Counters, Written } from '../../written.js';
import { type Notation, nameOf } from '../notation.js';
import { partOf } from '../own.js';
import type { ShownActions } from './actions.js';

/* What the file of one router's listing provides, and the helpers that those files share. */

/** What the command and the headings above a rule say about it. */
export interface Context {
  /** With its prompt. */
  readonly command?: string;
  readonly commandLine?: number;
  /** The router's name, as the prompt has it. */
  readonly host?: string;
  readonly family?: FamilyName;
  readonly instance?: string;
  readonly rd?: string;
  readonly peer?: string;
  readonly receiver?: string;
  /** The router says that every rule of this table has an active path. */
  readonly isAllActive?: boolean;
}

export interface Heading extends Context {
  /** Set where the line shows that the table is one of Flowspec rules, whatever the command was. */
  readonly isFlowspec?: boolean;
  /** How many rules the router counts. */
  readonly total?: number;
  /** The line comes after the rules that it counts. */
  readonly isFooter?: boolean;
  /** How to see the rules that the listing counts and leaves out. */
  readonly advice?: string;
}

/** The lines of one rule. */
export interface Block {
  readonly line: number;
  /** The marks and words before the rule. */
  readonly lead: string;
  readonly text: string;
  readonly context: Context;
}

export interface Path extends Pick<Written, 'routerSays' | 'installed' | 'hides'> {
  readonly isBest?: boolean;
  readonly peer?: string;
  /** Absent if the listing does not show the actions. */
  readonly shown?: ShownActions;
}

export interface Match {
  readonly parts: readonly Part[];
  readonly rd?: string;
}

export interface Entry
  extends Match,
    Pick<Written, 'counters' | 'policed' | 'ambiguity' | 'doubt' | 'hides' | 'isFamilyAssumed'> {
  /** Octets that follow the components, or stand in place of them. */
  readonly octets?: Buffer;
  /** Where the words tell it. */
  readonly family?: FamilyName;
  /** None if the block turns out not to be a Flowspec rule. */
  readonly paths: readonly Path[];
  readonly others?: readonly Buffer[];
  /** The layout is that of a command which shows one rule, and not the table. */
  readonly isAlone?: boolean;
  /** Its number in the router's order, from 1. */
  readonly rank?: number;
  /** Each component has a line of its own. */
  readonly isSpread?: boolean;
}

export interface Layout {
  readonly name: string;
  readonly title: string;
  /** The commands that print it. */
  readonly command?: RegExp;
  /** Those of them that ask for only some of the rules. */
  readonly narrowCommand?: RegExp;
  /** If the line starts a rule, what stands before the rule. */
  leadOf(line: string): string | undefined;
  /** The end of a line that has only what stands before a rule. */
  readonly leadEnd?: RegExp;
  heading?(line: string): Heading | undefined;
  /** Whether the line belongs to the rule above. By default all do, up to the next rule, heading or command. */
  continues?(line: string, above: readonly string[], lead: string): boolean;
  /** A rule is one word, so a line that ends in the middle of a list goes on in the next. */
  readonly isOneWord?: boolean;
  /** `#` before a rule is a status, and does not start a comment. */
  readonly marksWithHash?: boolean;
  /** The program keeps its lines short, so the longest ones were not wrapped. */
  readonly fitsTerminal?: boolean;
  /** The router ends every table with a count of its rules. */
  readonly hasFooter?: boolean;
  /** Whether the rule at the very end of a text lacks something that the router always prints. */
  isUnfinished?(block: Block, lacksLineEnd: boolean): boolean;
  /** Throws a RuleError. */
  read(block: Block): Entry;
}

export const NOT_BEST = 'not the best path';
export const CUT_SHORT = 'the listing ends in the middle of the rule, which may have more components';

export function matchOf(components: readonly (readonly [string, string])[], notation: Notation): Match {
  const parts: Part[] = [];
  let rd: string | undefined;
  for (const [key, value] of components) {
    const name = nameOf(notation, key);
    if (!name)
      throw new RuleError(
        `"${shorten(key, 60)}" is not a component that flowspect knows in ${notation.title}'s listings`,
      );
    if (name === 'rd') rd = value;
    // Receivers ignore an AND on the first term (RFC 8955 s4.2.1.1), and some list it.
    else parts.push(partOf(name, value.replace(/^&/, ''), notation.terms));
  }
  return { parts, rd };
}

/** Splits a block into the rule, which is one word, and the rest. It joins the pieces where a mail program broke the word. */
export function firstWord(text: string): [word: string, rest: string] {
  const word =
    /^\s*(\S+(?:(?:(?<=[,|&=<>:])\n[ ]*(?=[^\sA-Z]|\w+:[=<>~\d])|\n(?=[,|&=<>;/])|(?<=,) (?=[A-Z]\w+:))\S+)*)/.exec(
      text,
    );
  return word ? [word[1].replace(/\s/g, ''), text.slice(word[0].length)] : ['', ''];
}

/** An address or a prefix as Junos and Arista write it, or `*` for none. */
export const PLACE = '(?:\\*|[\\da-f]{0,4}[.:][\\da-f.:]{0,60}(?:/\\d+){0,2}|\\d+/\\d+)';

/** Junos and Arista give the destination and the source first, without keys. */
export function byPlace(fields: readonly string[], keyed: RegExp): [string, string][] {
  return fields.flatMap((field, at): [string, string][] => {
    if (at < 2) return field === '*' ? [] : [[at === 0 ? 'dst' : 'src', field]];
    const [, key = field, value = ''] = keyed.exec(field) ?? [];
    return field ? [[key, value]] : [];
  });
}

/** A rule on one line may have been wrapped between two words or inside one. Throws the error of the first reading. */
export function withEitherWrapping<T>(text: string, read: (line: string) => T): T {
  try {
    return read(text.replaceAll('\n', ' '));
  } catch (error) {
    if (!(error instanceof RuleError) || !text.includes('\n')) throw error;
    try {
      return read(text.replaceAll('\n', ''));
    } catch (second) {
      throw second instanceof RuleError ? error : second;
    }
  }
}

/** The path of a row in a BGP table, from its status marks: `*` is valid and `>` is best. */
export function markedPath(marks: string): Path {
  if (marks.includes('>')) return { isBest: true };
  return marks.includes('*') ? { routerSays: NOT_BEST } : {};
}

/** A rule's further paths are rows that have marks and no rule. */
export const markedPaths = (lead: string, rest: string): Path[] =>
  [lead, ...(rest.match(/(?<=\n) {0,3}\*[ >]/g) ?? [])].map(markedPath);

/** The address that the pattern's first group finds, unless it stands for the router itself. */
export function peerIn(text: string, pattern: RegExp): string | undefined {
  const address = parseAddress(pattern.exec(text)?.[1] ?? '');
  return address?.some((word) => word !== 0) ? addressText(address) : undefined;
}

/** The pattern has the groups `packets` and, if the router counts them, `bytes`. */
export function countersIn(text: string, pattern: RegExp): Counters | undefined {
  const { packets, bytes } = pattern.exec(text)?.groups ?? {};
  if (packets === undefined) return undefined;
  return bytes === undefined ? { packets: Number(packets) } : { packets: Number(packets), bytes: Number(bytes) };
}

/** The name of a VRF, unless it stands for the global table. */
export const instanceNamed = (name: string | undefined): string | undefined =>
  /^(default|master|_public_)$/i.test(name ?? '') ? undefined : name;
