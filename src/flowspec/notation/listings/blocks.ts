import { groupBy } from '../../../base/collections.js';
import { count } from '../../../base/text.js';
import { type TextLine, unwrapped, wrappingWidth } from '../../../base/text-lines.js';
import type { TableName } from '../reader.js';
import { contextOf, FILTERED, hostAfter, isDecoration, isFiltered, isPrompt, saysEmpty } from './commands.js';
import type { Block, Context, Heading, Layout } from './layout.js';

/* Cuts a listing into sections, and each section into one block of lines for each rule. */

export interface BlockLines extends Pick<Block, 'line' | 'lead'> {
  readonly lines: string[];
  /** The text ends in it. */
  isLast?: boolean;
}

/** The rules under one command or heading. */
export interface Section {
  readonly context: Context;
  readonly blocks: BlockLines[];
  /** The heading or footer that counts its rules. */
  counted?: Heading;
  /** Whether it is recognisably a table of Flowspec rules, even with none in it. */
  isTable: boolean;
  /** The line of a pager's prompt that nothing of the table follows. */
  pagerAt?: number;
}

/** Also the fence of a code block in a ticket. */
const isComment = (text: string): boolean => /^\s*(?:#|```|\{(?:code|noformat)\})/.test(text);
/** The start of a line such as "Actions : ...". */
const KEY = /^[A-Z][a-z]{2}[\w .()-]{0,24}(?: :|:(?: |$))/;

/** A command or a comment that names a rule does not start one. */
export function leadOf(text: string, layout: Layout): string | undefined {
  const lead = layout.leadOf(text);
  return lead === undefined || isPrompt(text) || (isComment(text) && !layout.marksWithHash) ? undefined : lead;
}

/** Joins what a terminal wrapped. A break before a space needs no joining, since a line break reads as a space. */
function joinedLines(lines: readonly TextLine[], layout: Layout): readonly TextLine[] {
  if (layout.fitsTerminal) return lines;
  const width = wrappingWidth(lines);
  return unwrapped(lines, width, ({ text }, at, above) => {
    if (!above || lines[at - 1].text.length !== width || !/^\S/.test(text)) return true;
    if (isComment(text) || isPrompt(text) || layout.heading?.(text)) return true;
    const lead = leadOf(text, layout);
    if (lead === undefined) return KEY.test(text);
    // The rest of a rule can look like a whole one. But it lacks the marks that stand before the rule above.
    const lacksMarks = lead === '' && Boolean(leadOf(above.text.slice(0, 1000), layout)?.trim());
    return !lacksMarks && !(layout.isOneWord && /[,;_]$/.test(lines[at - 1].text));
  });
}

/** Some terminals log an empty line after every line. */
function singleSpaced(lines: readonly TextLine[]): readonly TextLine[] {
  const isDoubled = lines.every(({ text }, at) => text === '' || !lines[at + 1]?.text);
  return isDoubled ? lines.filter(({ text }, at) => text !== '' || lines[at - 1]?.text === '') : lines;
}

/** Joins the words before a rule to the rule, where a mail program broke the line between them. */
function withLeads(lines: readonly TextLine[], { leadEnd }: Layout): readonly TextLine[] {
  if (!leadEnd) return lines;
  const joined: TextLine[] = [];
  for (const [at, line] of lines.entries()) {
    const above = /^[a-z]/.test(line.text) && leadEnd.test(lines[at - 1]?.text ?? '') ? joined.pop() : undefined;
    joined.push(above ? { number: above.number, text: `${above.text} ${line.text}` } : line);
  }
  return joined;
}

export function sectionsOf(lines: readonly TextLine[], layout: Layout): Section[] {
  const sections: Section[] = [];
  const open = (context: Context, isTable = false): Section => {
    sections.push({ context, blocks: [], isTable });
    return sections[sections.length - 1];
  };
  let section = open({});
  let hasOutput = false;
  let host: string | undefined;
  let block: BlockLines | undefined;
  for (const { number, text, awaitsKey } of withLeads(joinedLines(singleSpaced(lines), layout), layout)) {
    const { context } = section;
    const isOwnCommand = (): boolean =>
      context.family !== undefined && layout.command?.test(context.command ?? '') === true;
    if (isPrompt(text)) {
      block = undefined;
      // Some routers print nothing at all for an empty table.
      if (!hasOutput && isOwnCommand()) section.isTable = true;
      host = hostAfter(text, host);
      section = open({ ...contextOf(text, host), commandLine: number });
      hasOutput = false;
      continue;
    }
    if (text.trim() !== '') section.pagerAt = undefined;
    else if (awaitsKey) section.pagerAt = number;
    hasOutput ||= !isDecoration(text);
    const heading = layout.heading?.(text);
    const lead = heading ? undefined : leadOf(text, layout);
    if (heading) {
      block = undefined;
      const { isFlowspec, total, isFooter, advice, ...facts } = heading;
      if (!isFooter) section = open({ ...context, ...facts });
      section.isTable ||= isFlowspec === true || (isOwnCommand() && section.context.family !== undefined);
      if (total !== undefined) section.counted = heading;
      if (isFooter) section = open({ host: context.host });
    } else if (
      block &&
      !(isComment(text) && lead === undefined) &&
      (layout.continues?.(text, block.lines, block.lead) ?? lead === undefined)
    ) {
      block.lines.push(text);
    } else {
      block = lead === undefined ? undefined : { line: number, lead, lines: [text.slice(lead.length)] };
      if (block) section.blocks.push(block);
      else if (saysEmpty(text) && isOwnCommand()) section.isTable = true;
    }
  }
  if (block) block.isLast = true;
  return withoutEarlierRuns(sections);
}

/** Of a command that was given several times on one router, the latest output is the table. */
function withoutEarlierRuns(sections: readonly Section[]): Section[] {
  const shown = sections.filter(({ blocks, isTable }) => blocks.length > 0 || isTable);
  const runOf = ({ host, command }: Context): string => `${host} ${command}`;
  const latest = new Map(shown.map(({ context }) => [runOf(context), context.commandLine]));
  return shown.filter(({ context }) => !context.command || latest.get(runOf(context)) === context.commandLine);
}

/** What one section shows of one table. */
export interface Showing {
  readonly section: Section;
  readonly table: TableName | undefined;
  /** The NLRI of each block, or its line if it cannot be read. */
  readonly rules: readonly string[];
  readonly isAlone: boolean;
  readonly highestRank: number;
  /** The line of the rule in which the text breaks off. */
  readonly cutAt: number | undefined;
}

function whyPartial(
  { section, isAlone, rules, highestRank, cutAt }: Showing,
  { narrowCommand, hasFooter }: Layout,
): string | undefined {
  const { command = '' } = section.context;
  if (isFiltered(command)) return FILTERED;
  if (isAlone || narrowCommand?.test(command)) return 'its command asks for only some of the rules';
  if (section.pagerAt) return `it ends at a pager's prompt in line ${section.pagerAt}`;
  if (cutAt) return `it ends in the middle of the rule in line ${cutAt}`;
  if (highestRank > rules.length) return `it has rule number ${highestRank} and shows ${count(rules.length, 'rule')}`;
  return hasFooter && rules.length > 0 ? 'it lacks the closing line that counts the rules' : undefined;
}

/** Why the listing shows only a part of some table. One command can make up for what another leaves out. */
export function gapIn(lines: readonly TextLine[], showings: readonly Showing[], layout: Layout): string | undefined {
  const last = lines.findLast(({ text, awaitsKey }) => awaitsKey || text.trim() !== '');
  if (last?.awaitsKey && last.text.trim() === '') return `it ends at a pager's prompt in line ${last.number}`;
  for (const same of groupBy(showings, ({ table }) => JSON.stringify(table)).values()) {
    const distinct = new Set(same.flatMap(({ rules }) => rules)).size;
    const { section, rules = [] } = same.findLast(({ section }) => section.counted) ?? {};
    const { total = 0, advice } = section?.counted ?? {};
    const shown = Math.max(distinct, rules.length);
    if (shown < total) return `it counts ${count(total, 'rule')} and shows ${shown}${advice ? `; ${advice}` : ''}`;
    const reasons = same.map((each) => whyPartial(each, layout));
    if (!section && reasons.every(Boolean)) return reasons[0];
  }
  return undefined;
}
