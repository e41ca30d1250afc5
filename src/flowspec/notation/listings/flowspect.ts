import type { TextLine } from '../../../base/text-lines.js';
import { UNSEEN_ACTIONS } from '../../actions.js';
import { RuleError } from '../../draft.js';
import { FAMILY_NAMES, type FamilyName } from '../../rule.js';
import { COMPONENT_NAMES, readRuleText } from '../own.js';
import { readOutcome } from '../own-actions.js';
import type { NotationReader } from '../reader.js';
import type { ShownActions } from './actions.js';
import { countersIn, type Entry, peerIn, withEitherWrapping } from './layout.js';
import { listingReader } from './reader.js';

/* Our own words: a file with a rule on each line, and the output of `rules` and `encode`. */

const FAMILY = FAMILY_NAMES.join('|');
const KEY = `(?:${[...COMPONENT_NAMES, 'rd', 'v2'].join('|')}) `;
const ARROW = /⇒|=>/;
const ACTION = '(?:discard|drop|rate|redirect|copy|mark|sample|continue|stop|accept|on interface-set|unknown)\\b';

/** A row of `rules`: its rank, when it came, and its status. */
const ROW = new RegExp(`^\\s{0,20}\\d+\\s.{0,80}?\\b(?:frame|line) \\d+\\s.{0,60}?(?<=\\s)(?=${KEY}|<)`);
const NAMED = new RegExp(`^\\s{0,20}(?:(?:${FAMILY})\\s+)?(?=${KEY})`, 'i');
const STARTS_WITH_ADDRESS = /^(?:dst|src|rd) +[\da-f]*[.:]/i;
const HAS_ACTION = new RegExp(`(?:⇒|=>) *${ACTION}`, 'i');
const MORE_ACTIONS = new RegExp(`^ ?(?:[,(]|${ACTION}(?!:))`);
const REMARK =
  /^ {0,20}(?:not in force|the router installed|hits|doubtful|stale|(?:in)?feasible|unknown|rejected by policy): /m;
const HITS = /^(?<packets>\d+) packets?(?:, (?<bytes>\d+) byte)?/;
const NO_RULES = /^no rules are held\b/;
const HEADING = new RegExp(`^ {0,20}(\\S.{0,300}?) +(${FAMILY}) +(?:rd \\S+ +)?([\\d,]+) rules?$`);

function isReadable(text: string): boolean {
  try {
    withEitherWrapping(text, readLine);
    return true;
  } catch (error) {
    if (error instanceof RuleError) return false;
    throw error;
  }
}

/** A line with an arrow and an action is a rule even if its first word is misspelt. */
function leadOf(line: string): string | undefined {
  const row = ROW.exec(line)?.[0];
  if (row !== undefined) return row;
  const lead = NAMED.exec(line)?.[0];
  if (lead === undefined)
    return line.includes('>') || line.includes('⇒') ? (HAS_ACTION.test(line) ? '' : undefined) : undefined;
  const rule = line.slice(lead.length);
  const isRule = lead.trim() !== '' || ARROW.test(rule) || STARTS_WITH_ADDRESS.test(rule) || isReadable(rule);
  // A line of BIRD's or ExaBGP's configuration has some of our words too.
  return isRule && !rule.endsWith(';') ? lead : undefined;
}

const MOST_LINES = 400;

function continues(line: string, above: readonly string[], lead: string): boolean {
  if (line.trim() === '' || above.length > MOST_LINES || ROW.test(line)) return false;
  if (REMARK.test(line)) return true;
  const nextLead = leadOf(line);
  if (nextLead?.trim()) return false;
  if (!above.some((each) => ARROW.test(each))) {
    // What we print always has an arrow. A typed rule may lack it.
    if (lead.trim() !== '' && ROW.test(`${lead}dst `)) return true;
    return (
      /^\s*(?:⇒|=>|[,&])/.test(line) ||
      /[,&]$/.test(above[above.length - 1]) ||
      (ARROW.test(line) && !STARTS_WITH_ADDRESS.test(line.trim()))
    );
  }
  if (nextLead !== undefined || /^ {2}/.test(line) || above.length > 8 || above.some((each) => REMARK.test(each)))
    return false;
  const text = above.join('\n');
  return MORE_ACTIONS.test(line) || /(?:⇒|=>|,)$/.test(text) || !isReadable(text) || isReadable(`${text}\n${line}`);
}

/** What we print for an action that we cannot name: a listing's words, or a reason. */
const UNKNOWN = /(?:^|,) ?unknown\b(?! action \()(?: \("([^"]{0,200})"\)|[^,(]{0,80}(?:\([^()]{0,200}\))?)/g;

function outcomeOf(text: string): Pick<Entry, 'others'> & { readonly shown: ShownActions } {
  const unknown = [...text.matchAll(UNKNOWN)];
  const { actions, others } = readOutcome(text.replace(UNKNOWN, '').replace(/^,/, ''));
  if (unknown.length === 0) return { others, shown: { actions } };
  // A reason by itself says that the actions were not seen at all.
  if (actions.length === 0 && /^ ?unknown \([^"]/.test(text)) return { others, shown: { actions: UNSEEN_ACTIONS } };
  const unread = unknown.map(([whole, words = whole.replace(/^,? ?/, '')]) => ({ text: words }));
  return { others, shown: { actions: actions.length > 0 ? actions : UNSEEN_ACTIONS, unread } };
}

function readLine(line: string, family?: FamilyName): Entry {
  const [match, outcome, more] = line.split(/\s#/)[0].split(ARROW);
  if (more !== undefined) throw new RuleError('there is more than one arrow');
  const [undecoded = '', hex] = /<undecoded ([\da-f]*)>/.exec(match) ?? [];
  const draft = readRuleText(match.replace(undecoded, ''), family);
  const { others, shown } = outcome === undefined ? { others: undefined, shown: undefined } : outcomeOf(outcome);
  const octets = hex === undefined ? undefined : Buffer.from(hex, 'hex');
  const isFamilyAssumed =
    (!family && draft.family.endsWith('4') && !draft.parts.some((part) => 'prefix' in part)) || undefined;
  return {
    family: draft.family,
    rd: draft.rd,
    parts: draft.parts,
    octets,
    others,
    paths: [{ shown }],
    isFamilyAssumed,
  };
}

/** Adds what the remarks below a row of `rules` say. */
function withRemarks(entry: Entry, remarks: string): Entry {
  const remark = (name: string): string | undefined => new RegExp(`^ *${name}: (.*)`, 'm').exec(remarks)?.[1];
  const [routerSays, installed] = [remark('not in force'), remark('the router installed')];
  const path = { ...entry.paths[0], routerSays, installed: installed ? outcomeOf(installed).shown.actions : undefined };
  const counters = countersIn(remark('hits')?.replace(/(?<=\d),(?=\d)/g, '') ?? '', HITS);
  return { ...entry, paths: [path], counters, doubt: remark('doubtful') };
}

const reader = listingReader({
  name: 'flowspect',
  title: 'flowspect',
  leadOf,
  continues,
  heading(line) {
    const [, title, name, total] = (line.includes(' rule') && HEADING.exec(line)) || [];
    if (!title) return undefined;
    const [peer, receiver] = [/(?<= )(\S+) (?:→|->) /, / (?:→|->) (\S+)/].map((pattern) => peerIn(title, pattern));
    const family = FAMILY_NAMES.find((each) => each === name);
    return {
      isFlowspec: true,
      family,
      instance: /\binstance ([^)]+)\)/.exec(title)?.[1],
      peer,
      receiver,
      total: Number(total.replaceAll(',', '')),
    };
  },
  read({ lead, text, context }) {
    const stated = FAMILY_NAMES.find((name) => name === lead.trim().toLowerCase());
    const family = stated ?? (lead.trim() === '' ? undefined : context.family);
    const end = text.search(REMARK);
    const entry = withEitherWrapping(end < 0 ? text : text.slice(0, end), (line) => readLine(line, family));
    const repeated = entry.parts.find(({ name }, at) => entry.parts.findIndex((part) => part.name === name) < at);
    if (repeated && !/\d/.test(lead.replace(/v[46]|l2/, '')))
      throw new RuleError(`${repeated.name} is given twice; join the values with a comma`, repeated.name);
    return end < 0 ? entry : withRemarks(entry, text.slice(end));
  },
});

/** Other texts have lines such as "port = 179" too. So a text needs a clearer rule, or must have nothing else. */
function isOurs(lines: readonly TextLine[]): boolean {
  const isClear = (line: string): boolean =>
    ARROW.test(line) || STARTS_WITH_ADDRESS.test(line.trimStart()) || Boolean(leadOf(line)?.trim());
  return (
    lines.some(({ text }) => leadOf(text) !== undefined && isClear(text)) ||
    lines.every(({ text }) => /^\s*(?:#|$)/.test(text) || leadOf(text) !== undefined)
  );
}

export const flowspect: NotationReader = {
  ...reader,
  score(lines) {
    const score = reader.score(lines);
    if (score === 0 && lines.some(({ text }) => NO_RULES.test(text))) return 0.5;
    return score < 1 || isOurs(lines) ? score : 0;
  },
  read(lines, dialect) {
    const reading = reader.read(lines, dialect);
    const isEmpty = lines.some(({ text }) => NO_RULES.test(text));
    return isEmpty ? { ...reading, tables: FAMILY_NAMES.map((family) => ({ family })) } : reading;
  },
};
