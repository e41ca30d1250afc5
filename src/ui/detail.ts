import { Field } from '../base/field.js';
import type { Span } from '../base/finding.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import { fieldTreeOf } from '../diagnosis/quotation.js';
import { findingsOfRule } from '../filter/subject.js';
import { plainWords } from '../flowspec/notation/plain-words.js';
import type { Rule } from '../flowspec/rule.js';
import type { Style } from '../output/style.js';
import { eventSummary, findingSentence } from '../output/summary.js';
import { clamp, Scroller } from './scroller.js';

export interface TreeRow {
  readonly field: Field;
  readonly depth: number;
}

const holds = ({ offset, length }: Span, byte: number): boolean => byte >= offset && byte < offset + length;

/** The field tree and the hex of the selected row, which follow each other. */
export class Detail {
  readonly bytes: Buffer;
  readonly rule: Rule | undefined;
  readonly styles = new Map<Field, Style>();
  readonly treeScroll = new Scroller();
  readonly hexScroll = new Scroller();
  rows: TreeRow[] = [];
  selected: Field;
  /** The hex cursor. */
  byte = 0;
  private readonly roots: Field[] = [];
  private readonly fields: readonly Field[];
  private readonly expanded = new Set<Field>();

  constructor(
    readonly event: TimelineEvent,
    readonly ruleIndex: number | undefined,
  ) {
    const message = event.event === 'message' ? event.message : undefined;
    const rule = ruleIndex === undefined ? undefined : message?.rules[ruleIndex];
    this.rule = rule;
    this.bytes = message?.bytes ?? Buffer.alloc(0);
    this.fields = message ? fieldTreeOf(message).children : [];
    const headline = new Field(
      rule ? plainWords(rule) : eventSummary(event),
      rule?.offset ?? 0,
      rule?.length ?? this.bytes.length,
    );
    if (event.event !== 'capture') this.addRoot(headline, 'bold');
    this.selected = headline;
    for (const problem of ruleIndex === undefined ? event.findings : findingsOfRule(event.findings, ruleIndex)) {
      const row = new Field(
        `${problem.severity} ${problem.id}: ${findingSentence(problem)}`,
        problem.offset ?? 0,
        problem.length ?? 0,
      );
      this.addRoot(row, problem.severity);
      if (this.selected === headline) this.selected = row;
    }
    this.roots.push(...this.fields);
    this.openInitially(rule, headline);
    this.select(this.selected);
  }

  isExpanded(field: Field): boolean {
    return this.expanded.has(field);
  }

  move(steps: number): void {
    this.select(this.rows[clamp(this.selectedRow + steps, 0, this.rows.length - 1)].field);
  }

  /** Opens the selected field, or steps into it if it is open. */
  expand(): void {
    if (this.expanded.has(this.selected)) this.move(1);
    else this.toggle();
  }

  /** Closes the selected field, or steps out to its parent if it is closed. */
  collapse(): void {
    const at = this.selectedRow;
    const parent = this.rows.findLast((row, index) => index < at && row.depth < this.rows[at].depth);
    if (this.expanded.has(this.selected)) this.toggle();
    else if (parent) this.select(parent.field);
  }

  toggle(): void {
    if (!this.expanded.delete(this.selected) && this.selected.children.length > 0) this.expanded.add(this.selected);
    this.flatten();
  }

  /** Opens all below the selected field, or everything when that has nothing below it. */
  expandAll(): void {
    const open = (field: Field): void => {
      if (field.children.length > 0) this.expanded.add(field);
      field.children.forEach(open);
    };
    (this.selected.children.length > 0 ? [this.selected] : this.fields).forEach(open);
    this.flatten();
  }

  /** Moves the hex cursor, and selects the smallest field that holds its byte. */
  moveByte(steps: number): void {
    this.byte = clamp(this.byte + steps, 0, this.bytes.length - 1);
    const path = this.pathTo(this.byte);
    for (const parent of path.slice(0, -1)) this.expanded.add(parent);
    this.selected = path.at(-1) ?? this.selected;
    this.flatten();
  }

  get selectedRow(): number {
    return this.rows.findIndex(({ field }) => field === this.selected);
  }

  private addRoot(field: Field, style: Style): void {
    this.roots.push(field);
    this.styles.set(field, style);
  }

  private select(field: Field): void {
    this.selected = field;
    this.byte = field.offset;
  }

  /** The rows of single bits are no smaller than their octet, so the path ends above them. */
  private pathTo(byte: number): Field[] {
    const path: Field[] = [];
    for (let candidates = this.fields; path.at(-1)?.length !== 1; ) {
      const [smallest] = candidates
        .filter((field) => holds(field, byte))
        .sort((a, b) => a.length - b.length || b.children.length - a.children.length);
      if (!smallest) break;
      path.push(smallest);
      candidates = smallest.children;
    }
    return path;
  }

  private openInitially(rule: Rule | undefined, headline: Field): void {
    for (const field of this.fields.slice(1)) {
      if (field.children.length > 0) this.expanded.add(field);
      for (const child of field.children)
        if (child.label.includes('COMMUNITIES') || (!rule && child.label.startsWith('MP_'))) this.expanded.add(child);
    }
    for (const field of rule ? this.pathTo(rule.offset).slice(0, -1) : []) {
      this.expanded.add(field);
      const repeated = field.children.findIndex((child) => child.label === headline.label);
      if (repeated >= 0) field.children.splice(repeated, 1);
    }
    this.flatten();
  }

  private flatten(): void {
    const below = (field: Field, depth: number): TreeRow[] => [
      { field, depth },
      ...(this.expanded.has(field) ? field.children.flatMap((child) => below(child, depth + 1)) : []),
    ];
    this.rows = this.roots.flatMap((root) => below(root, 0));
  }
}
