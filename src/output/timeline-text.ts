import { groupBy } from '../base/collections.js';
import type { Field } from '../base/field.js';
import type { Finding } from '../base/finding.js';
import type { Replaced, TimelineEvent } from '../diagnosis/events.js';
import { fieldTreeOf, quotationIn } from '../diagnosis/quotation.js';
import type { Action } from '../flowspec/actions.js';
import { matchText } from '../flowspec/notation/rule-text.js';
import { FAMILY_NAMES, type Rule } from '../flowspec/rule.js';
import type { Message } from '../flowspec/wire/message.js';
import type { Direction } from '../model/direction.js';
import { directionText } from '../model/direction.js';
import { type Encoded, encoded } from './encoded.js';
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

const ARROW = encoded('  ⇒ ');
const SPACED_FAMILIES = Object.fromEntries(FAMILY_NAMES.map((name) => [name, ` ${name}  `]));
const ruleOfFinding = (problem: Finding): number | undefined => problem.rule;

/** Rule text is made of numbers and our own words, so it is ASCII and needs no encoding. */
function ruleLine(
  lead: Encoded,
  rule: Rule,
  replaces: readonly Action[] | undefined,
  { otherCommunities }: Message,
  palette: Palette,
): string {
  const mark =
    palette === 'none' ? ruleMark(rule, replaces) : paint(palette, ruleMark(rule, replaces), ruleStyle(rule));
  const start = lead + (mark + SPACED_FAMILIES[rule.family.name]) + matchText(rule);
  return start + (rule.op === 'withdraw' ? '\n' : `${ARROW}${ruleOutcome(rule, replaces, otherCommunities)}\n`);
}

/** One line a rule, each starting with `lead`. `shown` picks rules; all are shown without it. */
export function messageText(
  lead: Encoded,
  message: Message,
  shown: readonly number[] | undefined,
  options: TextOptions,
  replaced?: Replaced,
): Encoded {
  const { rules, findings, bgp } = message;
  const { palette } = options;
  const byRule = findings.length > 0 ? groupBy(findings, ruleOfFinding) : undefined;
  let text = '';
  if (rules.length === 0 || (!shown && bgp.update && routesSummary(bgp.update))) {
    text = `${lead}${encoded(paint(palette, messageSummary(message), bgp.type === 'KEEPALIVE' ? 'dim' : undefined))}\n`;
  }
  for (let at = 0; at < (shown ?? rules).length; at++) {
    const index = shown ? shown[at] : at;
    const rule = rules[index];
    text += ruleLine(lead, rule, replaced?.[index], message, palette);
    if (byRule) text += encoded(ruleFindingLines(rule, byRule.get(index) ?? [], palette));
  }
  if (bgp.notification) text += encoded(quotationLines(message, palette));
  if (byRule) text += encoded(findingLines(byRule.get(undefined) ?? [], palette));
  if (options.tree || options.hex)
    text += encoded(detailText(message.bytes, options.tree ? fieldTreeOf(message) : undefined, options.hex));
  return text as Encoded;
}

/** Writes timeline events as text. */
export class TimelineText {
  private previousTime: number | undefined = undefined;
  private lead = { frame: -1, direction: undefined as Direction | undefined, text: encoded('') };

  constructor(
    private readonly options: TextOptions,
    private readonly timeFormat: TimeFormatName,
  ) {}

  event(event: TimelineEvent, shown: readonly number[] | undefined, startTime: number): Encoded {
    const { palette } = this.options;
    const lead = this.leadOf(event, startTime);
    if (event.event === 'message') return messageText(lead, event.message, shown, this.options, event.replaced);
    return (lead +
      encoded(`${paint(palette, eventSummary(event), 'accent')}\n${findingLines(event.findings, palette)}`)) as Encoded;
  }

  /** The messages of one frame share their frame, time and addresses. */
  private leadOf({ frame, time, direction }: TimelineEvent, startTime: number): Encoded {
    if (frame !== this.lead.frame || direction !== this.lead.direction || this.timeFormat === 'd') {
      const when = formatTime(this.timeFormat, time, startTime, this.previousTime);
      const text = `${String(frame).padStart(6)}  ${paint(this.options.palette, when, 'dim')}  ${direction ? `${directionText(direction)}  ` : ''}`;
      this.lead = { frame, direction, text: encoded(text) };
      this.previousTime = time;
    }
    return this.lead.text;
  }
}
