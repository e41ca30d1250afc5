import type { TextLine } from '../../../base/text-lines.js';
import type { Dialect } from '../../../flowspec/dialect.js';
import { RuleError } from '../../../flowspec/draft.js';
import type { FamilyName } from '../../../flowspec/rule.js';
import type { Content, LineContext } from '../records.js';

/** Something that a log says in words. `context` is what only the format can tell about it. */
export interface Entry {
  readonly line: number;
  readonly content: Content;
  readonly context?: LineContext;
}

/** How one program logs rules without their bytes. */
export interface LogFormat {
  /** The lines of such a log that name a rule, also those that `read` passes over. They are never a listing's. */
  readonly lines: RegExp;
  read(lines: readonly TextLine[], dialect: Dialect): Iterable<Entry>;
}

/** Gives an `unreadable` entry where `read` refuses a rule. */
export function entriesOf(line: number, read: () => Content | Content[], context?: LineContext): Entry[] {
  try {
    return [read()].flat().map((content) => ({ line, content, context }));
  } catch (error) {
    if (!(error instanceof RuleError)) throw error;
    return [{ line, content: { kind: 'unreadable', reason: error.message }, context }];
  }
}

/** By AFI and SAFI (RFC 8955 s4 and s8, RFC 8956 s2). */
export const FAMILIES: Readonly<Record<string, FamilyName | undefined>> = {
  '1/133': 'ipv4',
  '2/133': 'ipv6',
  '1/134': 'vpnv4',
  '2/134': 'vpnv6',
  '25/134': 'l2vpn',
};

export type Json = { readonly [key: string]: Json | undefined };

/** The members of an object or a list. Anything else has none, so that JSON of the wrong shape is harmless. */
export const membersOf = (value: unknown): [string, Json][] =>
  typeof value === 'object' && value !== null ? Object.entries(value).filter(([, member]) => member !== null) : [];

/** The object that starts at the first brace of a line. A log may have put words before it. */
export function jsonIn(text: string): Json {
  try {
    return JSON.parse(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1));
  } catch (error) {
    if (error instanceof SyntaxError) throw new RuleError('its JSON is damaged or cut short');
    throw error;
  }
}
