import { getOrCreate } from '../../../base/collections.js';
import { SECOND } from '../../../base/time.js';
import { HEADER_BYTES, typeAt } from '../../../bgp/header.js';
import { UNKNOWN_PEERING } from '../../../bgp/peering.js';
import type { Dialect } from '../../../flowspec/dialect.js';
import { matchText } from '../../../flowspec/notation/rule-text.js';
import { Message } from '../../../flowspec/wire/message.js';
import type { Content, LineContext, TextRecord } from '../records.js';

/* A logger often reports one event several times: as a dump and in words, or in the words of several statements. */

/** Two records can be about one event if they are this close. Without times, lines are counted. */
const CLOSE = { time: 2 * SECOND, lines: 3, linesOfOnePeer: 40, linesOfOneDump: 60 };

export const peeringOf = ({ host, peer }: LineContext): string => `${host} ${peer}`;

function areClose(a: TextRecord, b: TextRecord): boolean {
  const [first, second] = [a.context, b.context];
  const lines = Math.abs(a.line - b.line);
  if (first.host !== second.host) return false;
  if (first.peer === undefined || first.peer !== second.peer) return lines <= CLOSE.lines;
  if (first.time === undefined || second.time === undefined) return lines <= CLOSE.linesOfOnePeer;
  return Math.abs(first.time - second.time) <= CLOSE.time;
}

const isType = (content: Content, type: string): content is Content & { kind: 'bytes' } =>
  content.kind === 'bytes' &&
  ['message', 'update', 'notification'].includes(content.pasted.reading) &&
  typeAt(content.pasted.bytes, 0) === type;

/** One end of one session, as the log has shown it so far. */
interface Reset {
  /** Its place among the records that are kept. */
  readonly at: number;
  last: TextRecord;
  readonly wordings: Set<string>;
}

/** Of a NOTIFICATION: its code, subcode and data, as far as they are known. */
function octetsOf(content: Content): Buffer {
  if (content.kind === 'bytes') return content.pasted.bytes.subarray(HEADER_BYTES);
  return Buffer.from(content.kind === 'down' && content.code !== undefined ? [content.code] : []);
}

function wordingOf(content: Content): string {
  if (content.kind === 'bytes') return content.pasted.reported?.wording ?? 'dump';
  return content.kind === 'down' && content.code !== undefined ? 'code' : '';
}

function isToldAgain({ last, wordings }: Reset, kept: TextRecord, record: TextRecord): boolean {
  const [known, told] = [octetsOf(kept.content), octetsOf(record.content)];
  const shared = Math.min(known.length, told.length);
  const [one, other] = [kept.context.direction, record.context.direction];
  return (
    areClose(last, record) &&
    !wordings.has(wordingOf(record.content)) &&
    known.compare(told, 0, shared, 0, shared) === 0 &&
    (shared === 0 || !one || !other || one === other)
  );
}

/** Keeps one record for each reset: the one that says most, in the place of the first. */
function withSingleResets(records: readonly TextRecord[]): TextRecord[] {
  const kept: TextRecord[][] = [];
  const resets = new Map<string, Reset>();
  let latest: Reset | undefined;
  for (const record of records) {
    const { content, context } = record;
    const isUnnamed = context.peer === undefined || (latest && latest.last.context.peer === undefined);
    const reset = resets.get(peeringOf(context)) ?? (isUnnamed ? latest : undefined);
    const told = reset && kept[reset.at];
    if (content.kind !== 'down' && !isType(content, 'NOTIFICATION')) {
      if (context.causedReset && told && areClose(reset.last, record)) told.splice(-1, 0, record);
      else kept.push([record]);
      if (content.kind === 'up' || isType(content, 'OPEN')) resets.delete(peeringOf(context));
      continue;
    }
    const wording = wordingOf(content);
    const first = told?.at(-1);
    if (reset && told && first && isToldAgain(reset, first, record)) {
      const gain = octetsOf(content).length - octetsOf(first.content).length;
      const isBetter =
        gain > 0 || (gain === 0 && (wording === 'dump' || (first.content.kind === 'down' && !first.content.cause)));
      const [best, other] = isBetter ? [record, first] : [first, record];
      const given = Object.entries(best.context).filter(([, value]) => value !== undefined);
      told[told.length - 1] = { ...best, context: { ...other.context, ...Object.fromEntries(given) } };
      reset.last = record;
      if (wording) reset.wordings.add(wording);
    } else {
      latest = { at: kept.push([record]) - 1, last: record, wordings: new Set(wording ? [wording] : []) };
      resets.set(peeringOf(context), latest);
    }
  }
  return kept.flat();
}

/** Names what an UPDATE does to each of its rules, however the rule is encoded. */
function changesIn(update: Buffer, dialect: Dialect): Set<string> {
  const { rules } = new Message(update, UNKNOWN_PEERING, dialect);
  return new Set(rules.map((rule) => `${rule.op} ${rule.family.name} ${matchText(rule)}`));
}

/** Drops a rule in words where the dump before or after it has the same rule. */
function withoutDumpedRules(records: readonly TextRecord[], dialect: Dialect): readonly TextRecord[] {
  const dumps = records.filter(({ content }) => isType(content, 'UPDATE') && !content.pasted.isCut);
  const changes = new Map<TextRecord, Set<string>>();
  const repeats = ({ line, context }: TextRecord, update: Buffer, dump: TextRecord | undefined): boolean => {
    if (dump?.content.kind !== 'bytes' || dump.context.host !== context.host) return false;
    const { bytes } = dump.content.pasted;
    // A long message takes many lines, as octets and in words.
    if (Math.abs(dump.line - line) > CLOSE.linesOfOneDump + bytes.length / 2) return false;
    if (dump.context.local && context.local && dump.context.peer !== context.peer) return false;
    const [change] = changesIn(update, dialect);
    return getOrCreate(changes, dump, () => changesIn(bytes, dialect)).has(change);
  };
  let next = 0;
  return records.filter((record) => {
    const { content } = record;
    if (dumps[next] === record) changes.delete(dumps[next++ - 1]);
    return (
      content.kind !== 'rule' || ![dumps[next - 1], dumps[next]].some((dump) => repeats(record, content.update, dump))
    );
  });
}

export const withoutRepeats = (records: readonly TextRecord[], dialect: Dialect): TextRecord[] =>
  withSingleResets(withoutDumpedRules(records, dialect));
