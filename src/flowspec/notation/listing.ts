import { UserError } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import { type TextLine, unwrapped, wrappingWidth } from '../../base/text-lines.js';
import { areUnknown } from '../actions.js';
import type { Dialect } from '../dialect.js';
import { hostBitsOf, RuleError, refuse } from '../draft.js';
import { FAMILY_NAMES, type FamilyName, type Rule } from '../rule.js';
import { decodeNlri } from '../wire/bare-nlri.js';
import { encodeNlri } from '../wire/encoder.js';
import { type Listed, merged } from './best-path.js';
import { compareActions } from './compare-written.js';
import { inPart } from './config/rule-builder.js';
import { asDecoded } from './listings/actions.js';
import { FILTERED, filteredLines, MAY_LACK_LINES } from './listings/commands.js';
import type { NotationReader, Problem, TableName, TextRule } from './reader.js';
import { NOTATION_NAMES, READERS } from './registry.js';

/** The rules of one router or program. Each comes once, as its best path has it. */
export interface Listing {
  /** Such as "Junos listing". */
  readonly title: string;
  readonly kind: NotationReader['kind'];
  readonly rules: readonly Listed[];
  readonly problems: readonly Problem[];
  /** The tables that it shows. They are whole unless there is a gap or a problem. */
  readonly shownTables: readonly TableName[];
  /** Why it shows only a part of its tables. */
  readonly gap: string | undefined;
}

function listedOf({ draft, nlri, written, peer, host, receiver = host, isBest }: TextRule, dialect: Dialect): Listed {
  const family =
    dialect.flowFamilies.find(({ name }) => name === draft.family) ?? refuse(`unknown family "${draft.family}"`);
  const [rule] = decodeNlri(nlri ?? encodeNlri(draft, dialect), family, dialect).rules;
  const hostBits = hostBitsOf(draft.parts);
  return {
    rule: Object.assign(rule ?? refuse('the rule has no components'), {
      actions: areUnknown(draft.actions) ? draft.actions : draft.actions.map(asDecoded),
      written: hostBits ? { ...written, hostBits } : written,
    }),
    others: draft.others,
    peer,
    receiver,
    isBest,
  };
}

function readWith(reader: NotationReader, lines: readonly TextLine[], dialect: Dialect): Listing | undefined {
  const { title, kind } = reader;
  const reading = reader.read(lines, dialect);
  const rules = new Map<string, Listed>();
  const problems: Problem[] = [];
  const tables = new Map<string, TableName>();
  const addTable = ({ family, instance, host }: TableName): string => {
    const key = `${family} ${instance ?? ''} ${host ?? ''}`;
    if (!tables.has(key)) tables.set(key, { family, ...(instance && { instance }), ...(host && { host }) });
    return key;
  };
  const filtered = kind === 'configuration' ? filteredLines(lines) : undefined;
  let { gap } = reading;
  for (const each of reading.rules) {
    if ('message' in each) {
      problems.push(each);
      continue;
    }
    try {
      const isFiltered = filtered?.has(each.written.line);
      if (isFiltered) gap ??= FILTERED;
      const listed = listedOf(isFiltered ? inPart(each, MAY_LACK_LINES) : each, dialect);
      const table = addTable({ family: each.draft.family, instance: each.written.instance, host: each.host });
      const key = `${table} ${each.receiver ? `${each.peer} ${each.receiver}` : ''} ${listed.rule.nlri}`;
      const earlier = rules.get(key);
      rules.set(key, earlier ? merged(earlier, listed) : listed);
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      problems.push({ line: each.written.line, message: error.message });
    }
  }
  for (const table of reading.tables ?? []) addTable(table);
  if (tables.size + problems.length === 0) return undefined;
  if (kind === 'configuration') for (const family of FAMILY_NAMES) addTable({ family });
  return {
    title: `${title} ${kind}`,
    kind,
    rules: [...rules.values()],
    problems,
    shownTables: [...tables.values()],
    gap,
  };
}

const firstWordOf = ({ text }: TextLine): string => text.trimStart().split(' ', 1)[0];

/** A configuration that was copied from a terminal may be wrapped. Joined lines count if they read at least as well. */
function readConfiguration(reader: NotationReader, lines: readonly TextLine[], dialect: Dialect): Listing | undefined {
  const width = wrappingWidth(lines) ?? Number.POSITIVE_INFINITY;
  const isOwnLine = (line: TextLine, at: number, above: TextLine | undefined): boolean =>
    !above ||
    lines[at - 1].text.length < width - 1 ||
    !/^ ?[^\s#]/.test(line.text) ||
    /^\s*(?:#|\/\/)/.test(above.text) ||
    /[;{},]$/.test(above.text.slice(-1)) ||
    firstWordOf(line) === firstWordOf(above) ||
    reader.score([line]) > 0;
  const joined = unwrapped(lines, width, isOwnLine, 1);
  const plain = readWith(reader, lines, dialect);
  const other = joined.length < lines.length ? readWith(reader, joined, dialect) : undefined;
  const isBetter =
    other && other.rules.length >= (plain?.rules.length ?? 0) && other.problems.length <= (plain?.problems.length ?? 0);
  return isBetter ? other : plain;
}

export const skippedPart = (title: string, readAs: string): string =>
  `it belongs to another kind of text (${title}) than the rest (${readAs}); give each part as a file of its own`;

/** Adds a problem for each rule that only another notation finds. Some notations also read each other's lines. */
function withSkipped(listing: Listing, other: Listing): Listing {
  const { rules, problems, title } = listing;
  const lines = new Set([...rules.map(({ rule }) => rule.written), ...problems].map(({ line }) => line));
  const known = new Map(rules.map(({ rule }) => [rule.nlri, rule]));
  const skipped = other.rules.flatMap(({ rule }) => {
    const [{ line }, same] = [rule.written, known.get(rule.nlri)];
    const isRead = lines.has(line) || (same && compareActions(same, rule) !== 'different');
    return isRead ? [] : { line, message: skippedPart(other.title, title) };
  });
  return { ...listing, problems: [...problems, ...skipped] };
}

function readersNamed(name: string): NotationReader[] {
  const readers = READERS.filter((reader) => reader.name === name);
  if (readers.length > 0) return readers;
  throw new UserError(`"${name}" is not a notation; use ${listOf(NOTATION_NAMES, 'or')}`);
}

/**
 * Reads a listing or a configuration. Without a name, the notation is the one in which most rules start.
 * Undefined if the text has no rule, and is not recognisably an empty table either.
 */
export function readListing(text: Iterable<TextLine>, dialect: Dialect, notationName?: string): Listing | undefined {
  const lines = [...text];
  const candidates = (notationName === undefined ? READERS : readersNamed(notationName))
    .map((reader) => ({ reader, score: reader.score(lines) }))
    .filter(({ score }) => score > 0 || notationName !== undefined)
    .sort((a, b) => b.score - a.score);
  let first: Listing | undefined;
  for (const { reader, score } of candidates) {
    if (first && score < 1) break;
    const listing = (reader.kind === 'configuration' ? readConfiguration : readWith)(reader, lines, dialect);
    first = first && listing ? withSkipped(first, listing) : (first ?? listing);
  }
  return first;
}

/** Reads one rule with its actions, from its first word on, as that program's listing has it. Throws a RuleError. */
export function readRule(text: string, notationName: string, dialect: Dialect, family?: FamilyName, line = 1): Rule {
  const read = readersNamed(notationName).find(({ readOne }) => readOne)?.readOne;
  return listedOf(read?.(text, line, dialect, family) ?? refuse(`${notationName} has no listing`), dialect).rule;
}
