import { peersText } from '../answers/tables.js';
import { groupBy } from '../base/collections.js';
import type { Field } from '../base/field.js';
import type { Finding } from '../base/finding.js';
import { codeOf, type Phrase, phraseOf, type TextBuffer } from '../base/text-buffer.js';
import type { Replaced, TimelineEvent } from '../diagnosis/events.js';
import { fieldTreeOf, quotationIn } from '../diagnosis/quotation.js';
import type { Action } from '../flowspec/actions.js';
import { matchText, writeMatch } from '../flowspec/notation/rule-text.js';
import type { Rule } from '../flowspec/rule.js';
import type { Message } from '../flowspec/wire/message.js';
import type { Direction } from '../model/direction.js';
import { hexDump } from './hex.js';
import { type Palette, paint } from './style.js';
import {
  eventSummary,
  findingSentence,
  messageSummary,
  routesSummary,
  ruleMark,
  ruleOutcome,
  ruleStyle,
} from './summary.js';
import { formatTime, type TimeFormatName } from './time-format.js';

export interface TextOptions {
  readonly palette: Palette;
  readonly tree?: boolean;
  readonly hex?: boolean;
}

const INDENT = '        ';

function findingText(problem: Finding, palette: Palette): string {
  return `${paint(palette, problem.severity, problem.severity)}  ${paint(palette, problem.id, 'bold')}  ${findingSentence(problem)}`;
}

export function findingLines(findings: readonly Finding[], palette: Palette): string {
  return findings.map((problem) => `${INDENT}${findingText(problem, palette)}\n`).join('');
}

/** One finding on a line of its own, with when, where and about which rule. */
export function liveFindingLine(event: TimelineEvent, problem: Finding, when: string, palette: Palette): string {
  const peers = event.direction ? `${peersText(event.direction)}  ` : '';
  const rule =
    event.event === 'message' && problem.rule !== undefined
      ? `  [${matchText(event.message.rules[problem.rule])}]`
      : '';
  return `${paint(palette, when, 'dim')}  ${peers}${findingText(problem, palette)}${rule}\n`;
}

export function ruleFindingLines({ corrected }: Rule, findings: readonly Finding[], palette: Palette): string {
  return findingLines(findings, palette) + (corrected ? `${INDENT}       in order it would be ${corrected}\n` : '');
}

const MOST_QUOTED = 10;

/** Of many quoted rules, those with findings. */
function quotationLines(message: Message, palette: Palette): string {
  const { rules = [], findings = [], isCut = false } = quotationIn(message) ?? {};
  const byRule = groupBy(findings, ruleOfFinding);
  const shown = [...rules.keys()].filter((index) => rules.length <= MOST_QUOTED || byRule.has(index));
  const lines = shown.map((index) => {
    const rule = rules[index];
    return `${INDENT}quotes ${rule.family.name}  ${matchText(rule)}\n${ruleFindingLines(rule, byRule.get(index) ?? [], palette)}`;
  });
  if (shown.length < rules.length) lines.push(`${INDENT}quotes ${rules.length - shown.length} sound rules\n`);
  if (isCut) lines.push(`${INDENT}the quotation is cut short, which is not the fault of the UPDATE's sender\n`);
  return lines.join('') + findingLines(byRule.get(undefined) ?? [], palette);
}

function treeText(fields: readonly Field[], indent = INDENT): string {
  return fields.map((field) => `${indent}${field.label}\n${treeText(field.children, `${indent}  `)}`).join('');
}

/** The field tree and the hex, as far as they were asked for. */
export function detailText(bytes: Buffer, tree: Field | undefined, withHex = false): string {
  const hex = withHex ? hexDump(bytes).map((line) => `${INDENT}${line}\n`) : [];
  return tree || withHex ? `${treeText(tree?.children ?? [])}${hex.join('')}\n` : '';
}

const ARROW = phraseOf('  ⇒ ');
const GAP = phraseOf('  ');
const [SPACE, NEWLINE] = Array.from(' \n', codeOf);
const ruleOfFinding = (problem: Finding): number | undefined => problem.rule;

/** For version 1 rules with nothing else to say. Rules with the same communities share one list. */
const outcomes = new WeakMap<readonly Action[], Phrase>();

function writeOutcome(
  out: TextBuffer,
  rule: Rule,
  replaces: readonly Action[] | undefined,
  otherCommunities: readonly string[] | undefined,
): void {
  const isPlain = !rule.v2 && !rule.written && !replaces && !otherCommunities;
  const known = isPlain ? outcomes.get(rule.actions) : undefined;
  const start = out.length;
  out.copy(known ?? ARROW);
  if (known) return;
  out.ascii(ruleOutcome(rule, replaces, otherCommunities));
  if (isPlain) outcomes.set(rule.actions, out.phraseFrom(start));
}

function writeRuleLine(
  out: TextBuffer,
  rule: Rule,
  replaces: readonly Action[] | undefined,
  { otherCommunities }: Message,
  palette: Palette,
): void {
  const mark = ruleMark(rule, replaces);
  out.ascii(palette === 'none' ? mark : paint(palette, mark, ruleStyle(rule)));
  out.character(SPACE);
  out.ascii(rule.family.name);
  out.copy(GAP);
  writeMatch(out, rule);
  if (rule.op === 'announce') writeOutcome(out, rule, replaces, otherCommunities);
  out.character(NEWLINE);
}

/** One line a rule, each started by `lead`. `shown` picks rules; all are shown without it. */
export function writeMessage(
  out: TextBuffer,
  message: Message,
  shown: readonly number[] | undefined,
  options: TextOptions,
  lead?: (out: TextBuffer) => void,
  replaced?: Replaced,
): void {
  const { rules, findings, bgp } = message;
  const { palette } = options;
  const byRule = findings.length > 0 ? groupBy(findings, ruleOfFinding) : undefined;
  if (rules.length === 0 || (!shown && bgp.update && routesSummary(bgp.update))) {
    lead?.(out);
    out.text(`${paint(palette, messageSummary(message), bgp.type === 'KEEPALIVE' ? 'dim' : undefined)}\n`);
  }
  for (let at = 0; at < (shown ?? rules).length; at++) {
    const index = shown ? shown[at] : at;
    const rule = rules[index];
    lead?.(out);
    writeRuleLine(out, rule, replaced?.[index], message, palette);
    if (byRule?.has(index)) out.text(ruleFindingLines(rule, byRule.get(index) ?? [], palette));
  }
  if (bgp.notification) out.text(quotationLines(message, palette));
  if (byRule?.has(undefined)) out.text(findingLines(byRule.get(undefined) ?? [], palette));
  // The bytes of a rule that a text gave in words are our own.
  if ((options.tree || options.hex) && !message.text?.rule)
    out.text(detailText(message.bytes, options.tree ? fieldTreeOf(message) : undefined, options.hex));
}

const FRAME_WIDTH = 6;

/** Writes timeline events as text. */
export class TimelineText {
  private frame = 0;
  private time: number | undefined = undefined;
  private when = '';
  private peers = GAP;
  private readonly knownPeers = new WeakMap<Direction, Phrase>();
  private direction: Direction | undefined = undefined;
  /** Frame, time and peers together, until one of them changes. */
  private lead: Phrase | undefined = undefined;

  constructor(
    private readonly options: TextOptions,
    private readonly timeFormat: TimeFormatName,
  ) {}

  write(out: TextBuffer, event: TimelineEvent, shown: readonly number[] | undefined, startTime: number): void {
    const { palette } = this.options;
    this.prepareLead(event, startTime);
    if (event.event === 'message') {
      writeMessage(out, event.message, shown, this.options, this.writeLead, event.replaced);
      return;
    }
    this.writeLead(out);
    out.text(`${paint(palette, eventSummary(event), 'accent')}\n${findingLines(event.findings, palette)}`);
  }

  private prepareLead({ frame, time, direction }: TimelineEvent, startTime: number): void {
    const isNewTime = time !== this.time || this.timeFormat === 'd';
    if (isNewTime || frame !== this.frame || direction !== this.direction) this.lead = undefined;
    if (isNewTime)
      this.when = paint(this.options.palette, formatTime(this.timeFormat, time, startTime, this.time), 'dim');
    if (direction !== this.direction) {
      this.peers =
        (direction && this.knownPeers.get(direction)) ?? phraseOf(`  ${direction ? `${peersText(direction)}  ` : ''}`);
      if (direction) this.knownPeers.set(direction, this.peers);
    }
    this.frame = frame;
    this.time = time;
    this.direction = direction;
  }

  private readonly writeLead = (out: TextBuffer): void => {
    if (this.lead) {
      out.copy(this.lead);
      return;
    }
    const start = out.length;
    out.padded(this.frame, FRAME_WIDTH, SPACE);
    out.copy(GAP);
    out.ascii(this.when);
    out.copy(this.peers);
    this.lead = out.phraseFrom(start);
  };
}
