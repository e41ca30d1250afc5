import { groupBy } from '../../base/collections.js';
import { UserError } from '../../base/errors.js';
import { timeKnown } from '../../base/log-time.js';
import { count, listOf, printable, shorten } from '../../base/text.js';
import type { TextLine } from '../../base/text-lines.js';
import { SECOND } from '../../base/time.js';
import { typeAt } from '../../bgp/header.js';
import { UNKNOWN_PEERING } from '../../bgp/peering.js';
import type { Dialect } from '../../flowspec/dialect.js';
import { refuse } from '../../flowspec/draft.js';
import type { Listed } from '../../flowspec/notation/best-path.js';
import { foreignConfig } from '../../flowspec/notation/config/foreign.js';
import { type Listing, readListing, skippedPart } from '../../flowspec/notation/listing.js';
import type { Problem } from '../../flowspec/notation/reader.js';
import { NOTATION_NAMES, NOTATION_TITLES } from '../../flowspec/notation/registry.js';
import { FAMILY_NAMES } from '../../flowspec/rule.js';
import { Message } from '../../flowspec/wire/message.js';
import { PROTOCOL } from '../../net/packet.js';
import { logLines } from './clean-lines.js';
import { withoutAllLineNumbers, withoutLineNumbers, withoutTimes } from './line-repairs.js';
import { endsOf } from './logs/context.js';
import { withWholeEvents } from './logs/exabgp.js';
import { entriesOf } from './logs/format.js';
import { isLogLine, readLog } from './logs/log.js';
import { peeringOf } from './logs/repeats.js';
import { stateChangeIn } from './logs/states.js';
import { type Extraction, extract } from './paste/extract.js';
import { HexError } from './paste/pasted-hex.js';
import type { Forcing } from './paste/pieces.js';
import { type Content, recordOfRule, type TextRecord } from './records.js';

/** The choices of `--notation`. */
export const TEXT_NOTATIONS: readonly string[] = [...NOTATION_NAMES, 'log'];

type Table = Pick<Listing, 'title' | 'kind' | 'rules' | 'problems' | 'shownTables' | 'gap'>;

/** A router's listing or a configuration, whatever a terminal, a pager or a mail program has done to it. */
export function listingIn(text: string, dialect: Dialect, notation?: string): Listing | undefined {
  const all = [...logLines(text, true)];
  const lines = notation ? all : all.filter((line) => !isLogLine(line));
  const read = (each: readonly TextLine[]): Listing | undefined => readListing(withoutTimes(each), dialect, notation);
  const unnumbered = withoutAllLineNumbers(lines);
  const numbered = unnumbered && read(unnumbered);
  // Only the result tells `2001:` as a line's number from the start of an address.
  if (numbered && !lines.some((line) => /^\s*\d{1,4}:[\da-f]{0,4}:/i.test(line.text))) return numbered;
  const plain = read(lines);
  return numbered && numbered.rules.length > (plain?.rules.length ?? -1) ? numbered : plain;
}

const isForIcmpv6 = ({ rule }: Listed): boolean =>
  rule.written.isFamilyAssumed === true &&
  rule.components.some(
    (each) =>
      each.form === 'terms' &&
      each.kind.name === 'proto' &&
      each.list.values.every((value) => value === PROTOCOL.icmpv6) &&
      each.list.values.length > 0,
  );

/** The rules of texts that a user typed, each in any notation. A rule's line is the number of its text. */
export function typedRules(
  texts: readonly string[],
  dialect: Dialect,
  { notation, isProposed }: { readonly notation?: string; readonly isProposed?: boolean } = {},
): Table {
  const rules = texts.flatMap((text, at) => {
    // With no notation to be seen, our own says best what is wrong.
    let listing = listingIn(`${text}\n`, dialect, notation) ?? listingIn(text, dialect, 'flowspect');
    if (listing?.rules.length === 1 && isForIcmpv6(listing.rules[0]))
      listing = listingIn(`${listing.rules[0].rule.rd ? 'vpnv6' : 'ipv6'} ${text}`, dialect, 'flowspect');
    const problem = listing?.problems[0]?.message ?? (listing?.rules.length ? undefined : 'no rule was found in it');
    if (!listing || problem)
      throw new UserError(
        `cannot read "${printable(shorten(text, 80))}": ${problem}. A rule is written like: dst 203.0.113.1/32 proto udp => discard`,
      );
    for (const { rule } of listing.rules) rule.written = { ...rule.written, line: at + 1, isProposed };
    return listing.rules;
  });
  const shownTables = FAMILY_NAMES.map((family) => ({ family }));
  return { title: 'typed rules', kind: 'configuration', rules, problems: [], shownTables, gap: undefined };
}

const NO_CONTEXT = {};

const lineOf = (each: Listed | Problem): number => ('rule' in each ? each.rule.written.line : each.line);

function* recordsOf(lastFirst: (Listed | Problem)[]): Generator<TextRecord, undefined> {
  for (let next = lastFirst.pop(); next; next = lastFirst.pop()) {
    const [each, line] = [next, lineOf(next)];
    const read = (): Content =>
      'rule' in each
        ? { ...recordOfRule('announce', each.rule, line, each), receiver: each.receiver }
        : refuse(each.message);
    yield { line, content: entriesOf(line, read)[0].content, context: NO_CONTEXT };
  }
}

/** In the order of their lines. A decoded rule is large, so each is let go once it has been given out. */
export const recordsOfListing = ({ rules, problems }: Table): Generator<TextRecord, undefined> =>
  recordsOf([...rules, ...problems].sort((a, b) => lineOf(a) - lineOf(b)).reverse());

/** All that a log or a paste of hex says. */
function logIn(text: string, dialect: Dialect, forcing?: Forcing): { records: TextRecord[]; hex: Extraction } {
  const lines: readonly TextLine[] = withWholeEvents(withoutLineNumbers([...logLines(text)]));
  const hex = extract(text, lines, dialect, forcing);
  return { records: readLog(lines, hex, dialect), hex };
}

/** Other pieces of a message do not say what was done with their rules, or fit more than one reading. */
function isEvent({ content }: TextRecord): boolean {
  if (content.kind !== 'bytes') return true;
  const { reading, hasRivals } = content.pasted;
  return !hasRivals && ['message', 'update', 'open', 'notification'].includes(reading);
}

const changesTable = ({ content }: TextRecord): boolean =>
  content.kind === 'rule' || (content.kind === 'bytes' && typeAt(content.pasted.bytes, 0) === 'UPDATE');

/** Saves searching a long listing for octets. A message's marker starts like this in one form or another. */
const MARKER = /(?:ff[\s,:-]{0,2}(?:0x|\\x)?){4}|(?:255[\s,]+|-1[\s,]+|\\377){4}|(?:\\?\/){8}/i;

const linesOf = (text: string): string => count(text.trimEnd().split(/\r\n|\r|\n/).length, 'line');

/** A logger starts its lines with the time. */
const TIMED_LINE = /^.{0,24}\d:\d\d:\d\d.*/gm;

function skippedLog(text: string): string | undefined {
  for (const { 0: line, index } of text.matchAll(TIMED_LINE)) {
    if (!stateChangeIn(endsOf(line)) && !/\bNOTIFICATION\b/.test(line)) continue;
    const number = text.slice(0, index).split(/\r\n|\r|\n/).length;
    return `the log of sessions from line ${number} on is not read; give it as a file of its own`;
  }
  return undefined;
}

/** Adds the rules of a listing or a configuration beside a log, as lines that are not read. */
function withSkippedRules(events: TextRecord[], text: string, dialect: Dialect): TextRecord[] {
  const { rules = [], title = '' } = listingIn(text.replace(TIMED_LINE, ''), dialect) ?? {};
  const logged = new Set(events.map(({ line }) => line));
  const content = { kind: 'unreadable', reason: skippedPart(title, 'log') } as const;
  // A line just below one of the log's may be its wrapped end.
  const skipped = rules.map(lineOf).filter((line) => !logged.has(line) && !logged.has(line - 1));
  if (skipped.length === 0) return events;
  return [...events, ...skipped.map((line) => ({ line, content, context: NO_CONTEXT }))].sort(
    (a, b) => a.line - b.line,
  );
}

/** Sessions and tables are built in the order of the lines. A clock that is set back now and then does no harm. */
function refuseIfBackwards(name: string, events: readonly TextRecord[]): void {
  const timed = events.flatMap(({ line, context }) =>
    context.time === undefined ? [] : { line, time: context.time, context },
  );
  // The lines of different peers may be a little out of order, or grouped by peer.
  const steps = [...groupBy(timed, ({ time, context }) => `${timeKnown(time)} ${peeringOf(context)}`).values()].flatMap(
    (own) => own.slice(1).map(({ line, time }, at) => ({ line, by: time - own[at].time })),
  );
  const back = steps.filter(({ by }) => by < -SECOND);
  if (back.length > steps.filter(({ by }) => by > SECOND).length)
    throw new UserError(
      `the times in ${name} run backwards, first in line ${back[0].line}. Put the oldest line first (tac reverses a file), and give several logs as separate files`,
    );
}

export type TextContent =
  { readonly listing: Table; readonly skipped?: string } | { readonly log: readonly TextRecord[] };

/** Tells a log from a listing or a configuration, and reads it. A log that changes a table is no snapshot of one. */
export function readText(name: string, text: string, dialect: Dialect, notation?: string): TextContent {
  let log: TextRecord[] | undefined;
  const records = (): TextRecord[] => {
    log ??= notation === undefined || notation === 'log' ? logIn(text, dialect).records : [];
    return log;
  };
  const mayHaveUpdates = MARKER.test(text) || isLogLine({ number: 1, text });
  const isLog = notation === 'log' || (mayHaveUpdates && records().filter(isEvent).some(changesTable));
  const listing = isLog ? undefined : listingIn(text, dialect, notation);
  if (listing && listing.rules.length + listing.problems.length > 0)
    return { listing, skipped: notation ? undefined : skippedLog(text) };
  const events = records().filter(isEvent);
  refuseIfBackwards(name, events);
  if (events.length > 0) return { log: isLog && !notation ? withSkippedRules(events, text, dialect) : events };
  if (listing) return { listing };
  const foreign = foreignConfig([...logLines(text)]);
  if (foreign) throw new UserError(`${name}: ${foreign}`);
  if (records().length > 0)
    throw new UserError(`${name} has only pieces of BGP messages. To see them, use: flowspect decode FILE`);
  if (notation) throw new UserError(`${name} has nothing in the notation "${notation}". Try without --notation`);
  throw new UserError(
    `${name} is text (${linesOf(text)}), but no rule or BGP message was found in it. flowspect reads rules in the notations of ${listOf(NOTATION_TITLES)}, and logs that have messages, NOTIFICATIONs or rules. If this is one of them, name it with --notation`,
  );
}

const isShown = ({ content }: TextRecord): boolean =>
  content.kind !== 'up' && (content.kind !== 'down' || content.code !== undefined);

/** For `decode`: the messages, pieces of messages and rules of a log or of hex, and otherwise those of a listing. */
export function decodeRecords(
  text: string,
  dialect: Dialect,
  { as, nlri, notation }: Forcing & { readonly notation?: string },
): Omit<Extraction, 'found' | 'lines'> & { records: Iterable<TextRecord> } {
  const isForced = as !== undefined || nlri !== undefined;
  const { records, hex } = logIn(notation && notation !== 'log' ? '' : text, dialect, { as, nlri });
  const shown = records.filter((each) => (isForced ? each.content.kind === 'bytes' : isShown(each)));
  if (shown.length > 0) return { ...hex, records: shown, problem: hex.found.length > 0 ? hex.problem : undefined };
  const listing = isForced || notation === 'log' ? undefined : listingIn(text, dialect, notation);
  if (listing && listing.rules.length + listing.problems.length > 0)
    return { records: recordsOfListing(listing), isPlain: false };
  const { problem } = hex;
  if (problem && !notation && !(problem instanceof HexError && problem.kind === 'not-hex')) throw problem;
  throw new UserError(
    `no BGP was found in ${linesOf(text)} of text: paste a log with octets in hex, decimal or base64, or force a reading with --as${problem && !notation ? ` (${problem.message})` : ''}`,
  );
}

/** For `encode`: the rules of a listing or a configuration, and otherwise those that a log announces in words. */
export function announcedIn(
  text: string,
  dialect: Dialect,
  notation: string | undefined,
): { rules: readonly Pick<Listed, 'rule' | 'others'>[]; problems: Listing['problems'] } {
  const listing = listingIn(text, dialect, notation);
  if (listing && listing.rules.length + listing.problems.length > 0) return listing;
  const { records } = logIn(text, dialect);
  const rules = records.flatMap(({ line, content }) => {
    if (content.kind !== 'rule' || content.op !== 'announce') return [];
    const message = new Message(content.update, UNKNOWN_PEERING, dialect);
    message.takeText({ line, rule: content.rule });
    return [{ rule: Object.assign(message.rules[0], { written: content.rule.written }), others: content.others }];
  });
  const problems = records.flatMap(({ line, content }) =>
    content.kind === 'unreadable' ? [{ line, message: content.reason }] : [],
  );
  return { rules, problems };
}
