import { routerNamer } from '../../../base/host-names.js';
import type { TextLine } from '../../../base/text-lines.js';
import { UNSEEN_ACTIONS } from '../../actions.js';
import type { Dialect } from '../../dialect.js';
import { hostBitsOf, RuleError, refuse } from '../../draft.js';
import { type FamilyName, LONG_LENGTH } from '../../rule.js';
import { decodeNlri } from '../../wire/bare-nlri.js';
import { encodeNlri, withLength } from '../../wire/encoder.js';
import { inPart } from '../config/rule-builder.js';
import { familyOfParts } from '../own.js';
import type { NotationReader, Problem, Reading, TableName, TextRule } from '../reader.js';
import { gapIn, leadOf, type Section, type Showing, sectionsOf } from './blocks.js';
import { contextOf, MAY_LACK_LINES, picksLines } from './commands.js';
import { type Block, CUT_SHORT, type Entry, type Layout } from './layout.js';

/* Makes a reader out of the layout of a listing. */

/** A text with a prefix and no rule is in a notation that we do not know, and is not an empty table. */
const PREFIX = /\d\.\d{1,3}\.\d{1,3}\/\d|::[\da-f]{0,4}\/\d/i;

/** Components that are listed twice are kept so: the rule is malformed, and the router holds or sends it. */
function nlriOf({ parts, rd, octets }: Omit<Entry, 'paths'>, family: FamilyName, dialect: Dialect): Buffer {
  const encode = (some: Entry['parts']): Buffer => encodeNlri({ family, rd, parts: some, actions: [] }, dialect);
  if (!octets && new Set(parts.map(({ name }) => name)).size === parts.length) return encode(parts);
  const values = parts.map((part, at) => {
    const nlri = encode([part]);
    return nlri.subarray((nlri[0] < LONG_LENGTH ? 1 : 2) + (rd !== undefined && at > 0 ? 8 : 0));
  });
  return withLength(Buffer.concat([...values, ...(octets ? [octets] : [])]));
}

/** The family of a rule in hex is the one in which it is well formed. */
function familyOfOctets(octets: Buffer, stated: FamilyName | undefined, dialect: Dialect): FamilyName {
  const isSound = (name: FamilyName): boolean => {
    const family = dialect.flowFamilies.find((each) => each.name === name);
    return family !== undefined && decodeNlri(withLength(octets), family, dialect).rules[0]?.malformed === false;
  };
  const names: FamilyName[] = stated ? [stated] : ['ipv4', 'ipv6'];
  return names.find(isSound) ?? refuse(`its octets are not a well-formed ${stated ?? 'Flowspec'} rule`);
}

interface ReadBlock {
  readonly paths: TextRule[];
  /** Whether neither the rule nor a heading tells its family. */
  readonly isFamilyOpen: boolean;
  readonly isAlone: boolean;
  readonly rank?: number;
}

function readBlock(block: Block, layout: Layout, dialect: Dialect): ReadBlock {
  const { line, context } = block;
  const entry = layout.read(block);
  if (entry.paths.length === 0) return { paths: [], isFamilyOpen: false, isAlone: false };
  const { parts, rd = context.rd, octets, others, counters, policed, ambiguity } = entry;
  const mayLackLines = picksLines(context.command);
  const doubt = entry.doubt ?? (mayLackLines && entry.isSpread ? MAY_LACK_LINES : undefined);
  const stated = entry.family ?? context.family;
  const family =
    octets && parts.length === 0 && !entry.family
      ? familyOfOctets(octets, stated, dialect)
      : familyOfParts(parts, rd !== undefined, stated);
  const nlri = nlriOf({ parts, rd, octets }, family, dialect);
  const { instance } = context;
  const hostBits = hostBitsOf(parts);
  return {
    paths: entry.paths.map(({ isBest, peer = context.peer, shown, routerSays, installed, hides = entry.hides }) => ({
      draft: {
        family,
        parts: [],
        actions: !shown || (mayLackLines && shown.actions.length === 0) ? UNSEEN_ACTIONS : shown.actions,
        others,
      },
      nlri,
      written: {
        line,
        instance,
        counters,
        policed,
        ambiguity,
        doubt,
        hostBits,
        isFamilyAssumed: entry.isFamilyAssumed,
        routerSays,
        installed,
        hides,
        unread: shown?.unread,
        rateSlack: shown?.rateSlack,
      },
      peer,
      receiver: context.receiver,
      host: context.host,
      isBest,
    })),
    isFamilyOpen: !stated && !octets && family.endsWith('4') && !parts.some((part) => 'prefix' in part),
    isAlone: entry.isAlone === true,
    rank: entry.rank,
  };
}

/** A section is the table of one family, so a rule without a prefix has the family of the other rules. */
function withFamily(path: TextRule, versions: ReadonlySet<string>): TextRule {
  const { draft, written } = path;
  if (versions.size !== 1)
    return { ...path, written: { ...written, ambiguity: { ...written.ambiguity, family: true } } };
  return versions.has('6')
    ? { ...path, draft: { ...draft, family: draft.family === 'vpnv4' ? 'vpnv6' : 'ipv6' } }
    : path;
}

/** Half a line could read as other values, so it is left out. One that may have the rule's match makes it doubtful. */
function readCutBlock(block: Block, layout: Layout, dialect: Dialect): ReadBlock {
  const end = block.text.lastIndexOf('\n');
  if (end >= 0 && block.text[end + 1] === ' ')
    return readBlock({ ...block, text: block.text.slice(0, end) }, layout, dialect);
  const read = readBlock(block, layout, dialect);
  return { ...read, paths: read.paths.map((path) => inPart(path, CUT_SHORT)) };
}

function readSection(
  section: Section,
  layout: Layout,
  dialect: Dialect,
  found: (TextRule | Problem)[],
  lacksLineEnd: boolean,
): Showing {
  const keys: string[] = [];
  const versions = new Set<string>();
  const open: number[] = [];
  let { family } = section.context;
  let isAlone = false;
  let highestRank = 0;
  let cutAt: number | undefined;
  for (const { line, lead, lines, isLast } of section.blocks.splice(0)) {
    try {
      const block = { line, lead, text: lines.join('\n'), context: section.context };
      if (isLast && layout.isUnfinished?.(block, lacksLineEnd)) cutAt = line;
      const read = (cutAt && lacksLineEnd ? readCutBlock : readBlock)(block, layout, dialect);
      highestRank = Math.max(highestRank, read.rank ?? 0);
      const [first] = read.paths;
      for (const path of read.paths) {
        if (read.isFamilyOpen) open.push(found.length);
        found.push(path);
      }
      keys.push(first?.nlri?.toString('latin1') ?? `${line}`);
      isAlone ||= read.isAlone;
      if (!first || read.isFamilyOpen) continue;
      versions.add(first.draft.family.slice(-1));
      family ??= first.draft.family;
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
      found.push({ line, message: error.message });
      keys.push(`${line}`);
    }
  }
  for (const at of open) found[at] = withFamily(found[at] as TextRule, versions);
  const { instance, host } = section.context;
  return { section, table: family && { family, instance, host }, rules: keys, isAlone, highestRank, cutAt };
}

export function readSections(
  sections: readonly Section[],
  lines: readonly TextLine[],
  layout: Layout,
  dialect: Dialect,
): Reading {
  const rules: (TextRule | Problem)[] = [];
  const lacksLineEnd = Boolean(lines.at(-1)?.text);
  // A router is named only where the text has the tables of several.
  const hosts = sections.flatMap(({ context }) => context.host ?? []);
  const routerOf = routerNamer(hosts);
  const isOneRouter = new Set(hosts.map(routerOf)).size < 2;
  const named = ({ context }: Section) => ({
    ...context,
    host: isOneRouter ? undefined : context.host && routerOf(context.host),
  });
  const showings = sections
    .map((section) => ({ ...section, context: named(section) }))
    .map((section) => readSection(section, layout, dialect, rules, lacksLineEnd));
  const isCountedEmpty = showings.some(({ section }) => section.counted !== undefined);
  if (rules.length === 0 && !isCountedEmpty && lines.some(({ text }) => PREFIX.test(text))) return { rules };
  const gap = gapIn(lines, showings, layout);
  const tables = showings.flatMap(({ table }): TableName | [] => table ?? []);
  if (tables.length > 0 || showings.length === 0) return { rules, tables, gap };
  const { instance } = showings[0].section.context;
  return {
    rules,
    tables: (['ipv4', 'ipv6'] as const).map((family) => ({ family, instance })),
    gap:
      gap ??
      (rules.some((each) => 'message' in each) ? undefined : 'it does not say whether its table is for IPv4 or IPv6'),
  };
}

export function listingReader(layout: Layout): NotationReader {
  const { name, title, heading, command, leadEnd } = layout;
  return {
    name,
    title,
    kind: 'listing',
    score(lines) {
      let rules = 0;
      for (const { text } of lines) if (leadOf(text, layout) !== undefined) rules++;
      if (rules === 0 && lines.some(({ text }) => leadEnd?.test(text))) return 0.1;
      if (rules > 0) return rules;
      if (lines.some(({ text }) => heading?.(text)?.isFlowspec)) return 0.5;
      return lines.some(({ text }) => command?.test(text.slice(0, 500)) && contextOf(text).family) ? 0.25 : 0;
    },
    read: (lines, dialect) => readSections(sectionsOf(lines, layout), lines, layout, dialect),
    readOne(text, line, dialect, family) {
      const { paths, isFamilyOpen } = readBlock(
        { line, lead: '', text: text.trim(), context: { family } },
        layout,
        dialect,
      );
      const path = paths[0] ?? refuse('it is not a Flowspec rule');
      return isFamilyOpen ? withFamily(path, new Set()) : path;
    },
  };
}
