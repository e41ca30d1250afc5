import type { Field, FieldKind } from '../../base/field.js';
import type { Finding, Span } from '../../base/finding.js';
import { capitalised, count, grouped } from '../../base/text.js';
import { duration } from '../../base/time.js';
import { ATTRIBUTE } from '../../bgp/update/attribute-kinds.js';
import type { Cause } from '../../diagnosis/blame/causes.js';
import { faultClause } from '../../diagnosis/blame/flapping.js';
import type { MessageEvent } from '../../diagnosis/events.js';
import { ruleActionsText } from '../../flowspec/notation/action-text.js';
import { plainWords } from '../../flowspec/notation/plain-words.js';
import { componentValueText, matchText, ruleText } from '../../flowspec/notation/rule-text.js';
import type { Rule } from '../../flowspec/rule.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { Session } from '../../model/sessions/session.js';
import { countersText } from '../../output/rules-report.js';
import type { Style } from '../../output/style.js';
import { findingSentence, ruleMark, ruleOutcome } from '../../output/summary.js';

/** A message from an earlier frame, which a row points to. */
export interface Evidence {
  readonly frame: number;
  readonly bytes: Buffer | undefined;
  /** The rule in it, in hex. */
  readonly nlri?: string;
}

/** A row of the detail pane: a field of the message, or something said about it. */
export interface TreeNode extends Span {
  readonly label: string;
  readonly children: readonly TreeNode[];
  readonly kind?: FieldKind;
  readonly code?: number;
  readonly style?: Style;
  readonly evidence?: Evidence;
  isOpen: boolean;
}

const MOST_REMOVED = 500;
const MULTIPROTOCOL: readonly (number | undefined)[] = [ATTRIBUTE.mpReach, ATTRIBUTE.mpUnreach];

export function textNode(label: string, more: Partial<TreeNode> = {}): TreeNode {
  return { label, offset: 0, length: 0, children: [], isOpen: false, ...more };
}

function fieldNode({ label, offset, length, kind, code, children }: Field): TreeNode {
  return { label, offset, length, kind, code, children: children.map(fieldNode), isOpen: false };
}

const descendants = (field: Field): Field[] => field.children.flatMap((child) => [child, ...descendants(child)]);

export function findingNode(problem: Finding): TreeNode {
  const { severity, id, offset = 0, length = 0 } = problem;
  return textNode(`${severity} ${id}: ${findingSentence(problem)}`, { offset, length, style: severity });
}

/** The rule as the list has it, but never cut. */
export function ruleHeadline({ message, replaced }: MessageEvent, index: number): TreeNode {
  const rule = message.rules[index];
  const replaces = replaced?.[index];
  const outcome = rule.op === 'announce' ? ` ⇒ ${ruleOutcome(rule, replaces, message.otherCommunities)}` : '';
  const label = `${ruleMark(rule, replaces)} ${rule.family.name} ${matchText(rule)}${outcome}`;
  return textNode(label, { offset: rule.offset, length: rule.length, style: 'bold' });
}

/** A rule's components and its actions, which lie in two attributes on the wire; then the rule in plain words. */
export function ruleParts({ message }: MessageEvent, index: number, tree: Field): TreeNode[] {
  const rule = message.rules[index];
  const { offset, length } = rule;
  const fields = descendants(tree);
  const own = fields.find((field) => field.kind === 'rule' && field.offset + field.length === offset + length);
  const components = own?.children.filter(({ kind }) => kind !== 'sentence' && kind !== 'rule-length') ?? [];
  const actions = rule.op === 'announce' ? fields.filter(({ kind }) => kind === 'action') : [];
  return [...[...components, ...actions].map(fieldNode), textNode(plainWords(rule), { offset, length, style: 'dim' })];
}

/** The same for a rule that a text gave in words, with its counters. */
export function writtenRuleParts(rule: Rule): TreeNode[] {
  const counters = rule.written?.counters;
  return [
    ...rule.components.map((component) =>
      textNode(`${capitalised(component.kind.title)}: ${componentValueText(component)}`),
    ),
    ...(rule.op === 'announce' ? [textNode(`Action: ${ruleActionsText(rule)}`)] : []),
    ...(counters ? [textNode(`Hits: ${countersText(counters)}`)] : []),
    textNode(plainWords(rule), { style: 'dim' }),
  ];
}

/** The whole message, open one level down. Its routes are open too, unless a rule is shown above it. */
export function messageNodes(tree: Field, hasRule: boolean): TreeNode[] {
  const nodes = tree.children.map(fieldNode);
  for (const node of nodes.slice(1)) {
    node.isOpen = true;
    for (const child of node.children) child.isOpen = !hasRule && MULTIPROTOCOL.includes(child.code);
  }
  return nodes;
}

/** A suspect or a faulty message. Selecting it shows its bytes, and Enter goes to its frame. */
function blameNode(label: string, details: (string | undefined)[], evidence: Evidence | undefined): TreeNode {
  const start = evidence?.nlri ? (evidence.bytes?.lastIndexOf(evidence.nlri, undefined, 'hex') ?? -1) : -1;
  const span = start < 0 ? {} : { offset: start, length: (evidence?.nlri?.length ?? 0) / 2 };
  const children = details.flatMap((text) => (text ? textNode(text, { ...span, evidence }) : []));
  return textNode(label, { ...span, evidence, children, isOpen: true, style: 'warning' });
}

/** Why a session ended: the fault, and the suspects with the likeliest first. */
export function causeNodes({ suspects, fault }: Cause, showsBytes: boolean): TreeNode[] {
  const advice = ({ flaw, fix }: { flaw?: string; fix?: string }) => [flaw && `Flaw: ${flaw}`, fix && `Fix: ${fix}`];
  const nodes = suspects.map((suspect, at) =>
    blameNode(
      `Suspect ${at + 1}, frame ${suspect.frame}: ${suspect.text}`,
      [`Because ${suspect.reason}`, ...advice(suspect)],
      { frame: suspect.frame, bytes: showsBytes ? suspect.bytes : undefined, nlri: suspect.nlri },
    ),
  );
  if (!fault) return nodes;
  const evidence =
    fault.frame === undefined ? undefined : { frame: fault.frame, bytes: showsBytes ? fault.bytes : undefined };
  return [...nodes, blameNode(capitalised(faultClause(fault).slice(2)), advice(fault), evidence)];
}

export function lifetimeNode({ established, opened, ending, last, sawHandshake }: Session): TreeNode {
  const since = established ?? opened;
  const length = duration(Math.max(0, (ending ?? last).time - since.time));
  if (!established)
    return textNode(`Its start was not seen. It was first seen ${length} before, in frame ${since.frame}`);
  return textNode(`It had been up for ${sawHandshake ? '' : 'at least '}${length}, since frame ${since.frame}`);
}

/** The rules that went with a session or a timer. */
export function removedNode(removed: readonly HeldRule[]): TreeNode {
  const children = removed.slice(0, MOST_REMOVED).map((held) => {
    const rule = held.decode();
    return textNode(ruleText(rule), { evidence: { frame: held.frame, bytes: undefined, nlri: rule.hex } });
  });
  if (removed.length > MOST_REMOVED)
    children.push(
      textNode(`and ${grouped(removed.length - MOST_REMOVED)} more. To see them all, press 2 and go one step back`),
    );
  return textNode(`${count(removed.length, 'rule')} removed`, { children, isOpen: true });
}
