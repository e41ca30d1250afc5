import { getOrCreate } from '../../../base/collections.js';
import type { TextLine } from '../../../base/text-lines.js';
import { reasonFor } from '../../../bgp/notification.js';
import type { Dialect } from '../../../flowspec/dialect.js';
import { bestUnwrapping } from '../line-repairs.js';
import type { Extraction } from '../paste/extract.js';
import type { Pasted } from '../paste/pasted.js';
import type { LineContext, TextRecord } from '../records.js';
import { BIRD_TRACE } from './bird.js';
import { endsOf, LogContext } from './context.js';
import { EXABGP_EVENTS, EXABGP_JSON } from './exabgp.js';
import type { Entry } from './format.js';
import { FRR_DEBUG } from './frr.js';
import { GOBGP_DEBUG } from './gobgp.js';
import { JUNOS_TRACE } from './junos.js';
import { peeringOf, withoutRepeats } from './repeats.js';
import { stateChangeIn } from './states.js';

const FORMATS = [JUNOS_TRACE, EXABGP_EVENTS, EXABGP_JSON, GOBGP_DEBUG, BIRD_TRACE, FRR_DEBUG];

/** Whether the line belongs to a log that names rules. */
export const isLogLine = ({ text }: TextLine): boolean => FORMATS.some(({ lines }) => lines.test(text));

function rulesIn(lines: readonly TextLine[], dialect: Dialect): { result: Entry[]; lines: readonly TextLine[] } {
  const formats = FORMATS.filter((format) => lines.some(({ text }) => format.lines.test(text)));
  if (formats.length === 0) return { result: [], lines };
  return bestUnwrapping(
    lines,
    (each) => formats.flatMap((format) => [...format.read(each, dialect)]),
    (entries) => entries.filter(({ content }) => content.kind === 'rule').length,
  );
}

function entryOfBytes(pasted: Pasted): Entry {
  const { line, reported, ends } = pasted;
  if (reported && reported.subcode === undefined) {
    const cause = `NOTIFICATION ${reported.code} ${reasonFor(reported.code, 0)}, with a subcode that is not known`;
    return { line, content: { kind: 'down', cause, code: reported.code } };
  }
  return { line, content: { kind: 'bytes', pasted }, context: ends && { peer: ends[0], local: ends[1] } };
}

const byLine = (a: { line: number }, b: { line: number }): number => a.line - b.line;

/** `entries` must be in the order of their lines. */
function withContext(entries: readonly Entry[], lines: readonly TextLine[]): TextRecord[] {
  if (entries.length === 0) return [];
  const log = new LogContext(lines);
  let last: { line: number; context: LineContext } | undefined;
  return entries.map(({ line, content, context: own }) => {
    const first = (content.kind === 'bytes' && content.pasted.dumpLine) || line;
    if (last?.line !== first) last = { line: first, context: log.at(first) };
    return { line, content, context: own ? { ...last.context, direction: undefined, ...own } : last.context };
  });
}

/** Some lines of a log name the router's own address and others do not. */
function fillInLocalAddresses(records: readonly TextRecord[]): void {
  const locals = new Map<string, Set<string>>();
  for (const { context } of records)
    if (context.local && context.direction) getOrCreate(locals, peeringOf(context), () => new Set()).add(context.local);
  for (const { context } of records) {
    const known = locals.get(peeringOf(context));
    if (known?.size === 1) [context.local] = known;
  }
}

/** All that a log says, in order and each thing once. `extraction` has the octets that were found in it. */
export function readLog(lines: readonly TextLine[], extraction: Extraction, dialect: Dialect): TextRecord[] {
  const hex = extraction.found.map(entryOfBytes);
  if (!extraction.lines && hex.length > 0) return hex.map(({ line, content }) => ({ line, content, context: {} }));
  const rules = rulesIn(lines, dialect);
  const stateLines = extraction.lines ?? rules.lines;
  const states = stateLines.flatMap(({ number: line, text }) => {
    const content = stateChangeIn(endsOf(text));
    return content ? [{ line, content }] : [];
  });
  const records =
    stateLines === rules.lines
      ? withContext([...hex, ...states, ...rules.result].sort(byLine), stateLines)
      : [
          ...withContext([...hex, ...states].sort(byLine), stateLines),
          ...withContext(rules.result.sort(byLine), rules.lines),
        ].sort(byLine);
  fillInLocalAddresses(records);
  return withoutRepeats(records, dialect);
}
