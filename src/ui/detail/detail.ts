import type { Span } from '../../base/finding.js';
import type { Analyser } from '../../diagnosis/analyser.js';
import type { TimelineEvent } from '../../diagnosis/events.js';
import { fieldTreeOf } from '../../diagnosis/quotation.js';
import { findingsOfRule } from '../../filter/subject.js';
import type { Rule } from '../../flowspec/rule.js';
import { eventSummary } from '../../output/summary.js';
import { clamp } from '../lines.js';
import {
  causeNodes,
  type Evidence,
  findingNode,
  lifetimeNode,
  messageNodes,
  removedNode,
  ruleHeadline,
  ruleParts,
  type TreeNode,
  textNode,
  writtenRuleParts,
} from './nodes.js';

export interface TreeRow {
  readonly node: TreeNode;
  readonly depth: number;
}

const NO_BYTES = Buffer.alloc(0);

const holds = ({ offset, length }: Span, byte: number): boolean => byte >= offset && byte < offset + length;

/** From the top down to the smallest field that holds a byte. A row for some bits is as large as its octet, so it stops above those. */
function pathTo(byte: number, fields: readonly TreeNode[]): TreeNode[] {
  const [smallest] = fields
    .filter((field) => holds(field, byte))
    .sort((a, b) => a.length - b.length || b.children.length - a.children.length);
  return smallest ? [smallest, ...(smallest.length > 1 ? pathTo(byte, smallest.children) : [])] : [];
}

/** The tree and the bytes of the selected row, which follow each other. What matters most is at the top. */
export class Detail {
  readonly rule: Rule | undefined;
  /** A text gave the message in words. We made its bytes, so they and their fields are not shown. */
  readonly isMadeUp: boolean;
  /** The row's whole text and its first finding, which should be in view when it opens. */
  readonly lead: readonly TreeRow[];
  rows: TreeRow[] = [];
  selected: TreeNode;
  /** The hex cursor. */
  byte: number;
  private readonly roots: readonly TreeNode[];
  private readonly parts: readonly TreeNode[] = [];
  private readonly fields: readonly TreeNode[] = [];

  constructor(
    readonly event: TimelineEvent,
    readonly ruleIndex: number | undefined,
    { network, causes }: Analyser,
  ) {
    const message = event.event === 'message' ? event.message : undefined;
    this.rule = ruleIndex === undefined ? undefined : message?.rules[ruleIndex];
    this.isMadeUp = message?.text?.rule !== undefined || message?.text?.isReported === true;
    let headline = textNode(eventSummary(event), { length: message?.bytes.length ?? 0, style: 'bold' });
    if (event.event === 'message') {
      const tree = fieldTreeOf(event.message);
      if (!this.isMadeUp) this.fields = messageNodes(tree, this.rule !== undefined);
      if (ruleIndex !== undefined) {
        headline = ruleHeadline(event, ruleIndex);
        this.parts = this.isMadeUp
          ? writtenRuleParts(event.message.rules[ruleIndex])
          : ruleParts(event, ruleIndex, tree);
      }
    }
    const problems = ruleIndex === undefined ? event.findings : findingsOfRule(event.findings, ruleIndex);
    const findings = problems.map(findingNode);
    const isEnd = event.event === 'session' && event.state === 'ended';
    const session =
      isEnd || message?.bgp.notification ? network.sessions.get(event.direction?.session ?? 0) : undefined;
    const blamed = session ? causeNodes(causes.of(session), event.direction?.via !== 'text') : [];
    const head = event.event === 'capture' && !event.news && findings.length > 0 ? [] : [headline];
    this.roots = [
      ...head,
      ...(isEnd ? [...blamed, ...findings] : [...findings, ...blamed]),
      ...(isEnd && session && blamed.length === 0 ? [textNode('No rule or message in the source is a suspect')] : []),
      ...(isEnd && session && event.direction.via !== 'text' ? [lifetimeNode(session)] : []),
      ...(event.removed?.length ? [removedNode(event.removed)] : []),
      ...this.parts,
      ...this.fields,
    ];
    this.selected = (isEnd ? blamed[0] : undefined) ?? findings[0] ?? headline;
    this.byte = this.selected.offset;
    this.lead = [...new Set([...head, this.selected])].map((node) => ({ node, depth: 0 }));
    this.flatten();
  }

  /** The earlier message that the selected row points to. */
  get evidence(): Evidence | undefined {
    return this.selected.evidence?.bytes && this.selected.evidence;
  }

  get bytes(): Buffer {
    if (this.evidence?.bytes) return this.evidence.bytes;
    return this.event.event === 'message' && !this.isMadeUp ? this.event.message.bytes : NO_BYTES;
  }

  get hasBytes(): boolean {
    return this.bytes.length > 0 || this.roots.some(({ evidence }) => evidence?.bytes);
  }

  select(node: TreeNode): void {
    this.selected = node;
    this.byte = node.offset;
  }

  move(steps: number): void {
    this.select(this.rows[clamp(this.selectedRow + steps, 0, this.rows.length - 1)].node);
  }

  /** Opens the selected field, or steps into it if it is open. */
  expand(): void {
    if (this.selected.isOpen && this.selected.children.length > 0) this.move(1);
    else this.toggle();
  }

  /** Closes the selected field, or steps out to its parent if it is closed. */
  collapse(): void {
    const at = this.selectedRow;
    const parent = this.rows.findLast((row, index) => index < at && row.depth < this.rows[at].depth);
    if (this.selected.isOpen && this.selected.children.length > 0) this.toggle();
    else if (parent) this.select(parent.node);
  }

  toggle(): void {
    this.selected.isOpen = !this.selected.isOpen;
    this.flatten();
  }

  /** Opens all below the selected field, or everything when that has nothing below it. */
  expandAll(): void {
    const open = (node: TreeNode): void => {
      node.isOpen = true;
      node.children.forEach(open);
    };
    (this.selected.children.length > 0 ? [this.selected] : this.roots).forEach(open);
    this.flatten();
  }

  /** Moves the hex cursor, and selects the smallest field that holds its byte. */
  moveByte(steps: number): void {
    this.byte = clamp(this.byte + steps, 0, this.bytes.length - 1);
    if (this.evidence) return;
    const inRule = pathTo(
      this.byte,
      this.parts.filter(({ children }) => children.length > 0),
    );
    const path = inRule.length > 0 ? inRule : pathTo(this.byte, this.fields);
    for (const parent of path.slice(0, -1)) parent.isOpen = true;
    this.selected = path.at(-1) ?? this.selected;
    this.flatten();
  }

  private get selectedRow(): number {
    return this.rows.findIndex(({ node }) => node === this.selected);
  }

  private flatten(): void {
    const below = (node: TreeNode, depth: number): TreeRow[] => [
      { node, depth },
      ...(node.isOpen ? node.children.flatMap((child) => below(child, depth + 1)) : []),
    ];
    this.rows = this.roots.flatMap((root) => below(root, 0));
  }
}
