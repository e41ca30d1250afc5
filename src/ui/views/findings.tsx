import type { FindingGroup } from '../../answers/finding-groups.js';
import { explanationLines } from '../../output/explanation.js';
import { groupExamples, groupHeading, totalsText } from '../../output/finding-groups.js';
import type { Line } from '../../output/style.js';
import type { Binding } from '../binding.js';
import type { Query } from '../find.js';
import { clamp, paragraph } from '../lines.js';
import { ListView } from './list-view.js';
import type { Selection } from './view.js';

/** Findings in groups, with examples and what to do. */
export class FindingsView extends ListView {
  static readonly title = 'Findings';
  static readonly keys: readonly Binding<FindingsView>[] = [
    {
      keys: [['Enter', 'Space']],
      help: 'Go to the first message with this finding',
      hint: () => ['Enter', 'message'],
      run: ({ store, group }) => group && store.showInTimeline({ event: group.index, rule: group.first.rule }),
    },
  ];

  private groups: readonly FindingGroup[] = [];

  get group(): FindingGroup | undefined {
    return this.groups[this.list.index];
  }

  override get selection(): Selection {
    return { filter: this.group && `finding == ${this.group.first.id}` };
  }

  get listTitle(): string {
    return `Findings: ${totalsText(this.store.rows.groups.totals)}`;
  }

  get textTitle(): string {
    return this.group?.first.id ?? '';
  }

  whyEmpty(): string[] {
    const { filterText, capture } = this.store;
    return [`No findings${filterText ? ' pass the filter' : ''}${capture.isReading ? ' so far' : ''}.`];
  }

  row(index: number): Line {
    return groupHeading(this.groups[index], this.store.clock);
  }

  override matches(index: number, query: Query): boolean {
    return super.matches(index, query) || groupExamples(this.groups[index]).some((example) => query.isIn(example));
  }

  protected refresh(): number {
    this.groups = this.store.rows.groups.sorted();
    return this.groups.length;
  }

  protected textLines(width: number): Line[] {
    const { group } = this;
    if (!group) return [];
    return [
      ...groupExamples(group).flatMap((example) => paragraph(example.trim(), width)),
      [],
      ...explanationLines(group.first.id, Math.min(width - 2, 120)).map((line) => [' ', ...line]),
    ];
  }

  protected listHeight(bodyHeight: number): number {
    return clamp(this.groups.length + 1, 2, Math.round(bodyHeight * 0.4));
  }
}
