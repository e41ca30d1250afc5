import { ruleAge } from '../../answers/rule-age.js';
import { type RuleRow, type RuleTable, rulesAnswer } from '../../answers/rules.js';
import { firstIndexWhere } from '../../base/collections.js';
import { capitalised, grouped } from '../../base/text.js';
import { type Filter, heldSubject } from '../../filter/subject.js';
import { plainWords } from '../../flowspec/notation/plain-words.js';
import { ruleText } from '../../flowspec/notation/rule-text.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { caveatTexts } from '../../output/caveats.js';
import { ruleRowRemarks, tableHeading, whyNoRules } from '../../output/rules-report.js';
import type { Line } from '../../output/style.js';
import { type Binding, step } from '../binding.js';
import { positionOfRule } from '../commands.js';
import { MARK } from '../event-store.js';
import type { Query } from '../find.js';
import { LatestAnswer } from '../latest-answer.js';
import { clamp, paragraph } from '../lines.js';
import type { Position } from '../row-index.js';
import { ageText, ruleLine } from '../rule-line.js';
import { ListView } from './list-view.js';
import type { Selection } from './view.js';

const CHANGES_TABLE = MARK.announce | MARK.withdraw | MARK.up | MARK.down | MARK.refresh | MARK.severity;
const LEAST_LIST_HEIGHT = 4;

const frameHint = (frame: number): string => `type :${frame} and Enter to see them`;

/** The rule tables as of the cursor, so that moving through time replays them. */
export class RulesView extends ListView {
  static readonly title = 'Rules';
  static readonly keys: readonly Binding<RulesView>[] = [
    {
      keys: [
        ['←', 'h'],
        ['→', 'l'],
      ],
      help: 'To the previous or next change of the tables',
      hint: ({ store }) => !store.capture.isListing && ['←→', 'replay'],
      run: (view, variant) => view.replay(step(variant)),
    },
    {
      keys: [['Enter', 'Space']],
      help: 'Go to the message that announced the rule',
      hint: () => ['Enter', 'message'],
      run: ({ store, held }) => held && store.showInTimeline(positionOfRule(store, held.index, held.nlri)),
    },
  ];

  override readonly followsCursor = true;
  readonly rules = new LatestAnswer(({ index, filter }: { index: number; filter: Filter | undefined }) =>
    rulesAnswer(this.store.capture.analyser, {
      index,
      time: this.store.capture.store.time(index),
      passes: filter && ((held) => this.passes(held, filter, index)),
    }),
  );
  /** The list has a heading before each table. This is the line of each heading, and then the end of the list. */
  private starts = [0];

  get selected(): RuleRow | undefined {
    return this.at(this.list.index).row;
  }

  get held(): HeldRule | undefined {
    return this.selected?.held;
  }

  override get selection(): Selection {
    return { rule: this.held?.decode(), direction: this.held?.origin.direction };
  }

  override get suitsSource(): boolean {
    return this.store.capture.isListing;
  }

  override get isBusy(): boolean {
    return this.rules.isBehind;
  }

  /** The selection stays on its rule while the tables change. */
  override work(deadline: number): void {
    const { cursor, filter, follows, traced, hasEvents } = this.store;
    const before = this.held;
    if (!hasEvents || !this.rules.work({ index: cursor.event, filter }, follows, deadline)) return;
    const { list } = this;
    this.starts = [0];
    for (const { rows } of this.rules.answer?.tables ?? []) this.starts.push(this.refresh() + 1 + rows.length);
    const nlri = (traced ?? before)?.nlri;
    const same =
      nlri === undefined
        ? undefined
        : (this.lineWhere((held) => held === before) ?? this.lineWhere((held) => held.nlri === nlri));
    list.index = same ?? clamp(list.index, 1, this.refresh() - 1);
    if (this.isHeading(list.index)) list.index++;
  }

  /** The table of a frame is the one after all its messages, as with --at-frame. */
  override goTo(position: Position, last: number): void {
    this.store.moveCursor(last === position.event ? position : { event: last, rule: undefined });
  }

  get listTitle(): string {
    const { store, rules, asOf } = this;
    const events = store.capture.store;
    const isMoment = asOf !== undefined && !store.capture.isListing;
    const moment = isMoment ? ` as of ${store.placeText(events.frame(asOf), events.time(asOf))}` : '';
    const doubt = rules.answer?.caveats.some(({ about }) => about === 'table') ? ', may be incomplete' : '';
    const isEarlier = isMoment && !store.follows && asOf < events.end - 1;
    return `Rules${moment}${doubt}${this.isBusy ? ' (working…)' : isEarlier ? ' (f: latest)' : ''}`;
  }

  get textTitle(): string {
    if (!this.selected) return 'Rule';
    const { held, position } = this.selected;
    const age = this.ageOf(held);
    return `Rule ${grouped(position)}, from ${this.store.placeText(held.frame, held.time)}${age && `, age ${age}`}`;
  }

  whyEmpty(): string[] {
    const { answer, failure } = this.rules;
    if (failure) return [`The rules cannot be listed. Press / and type a filter, to list fewer. ${failure}`];
    if (!answer) return [];
    const why = whyNoRules(answer, 'at this moment').map(
      (text) => `${capitalised(text)}. ← and → move through time; f goes to the end.`,
    );
    return [...why, ...caveatTexts(answer.caveats, frameHint)];
  }

  override isHeading(index: number): boolean {
    const { table, row } = this.at(index);
    return table !== undefined && !row;
  }

  row(index: number, width: number): Line {
    const { table, row } = this.at(index);
    if (!table || !row) return table ? tableHeading(table) : [];
    return ruleLine(row, this.ageOf(row.held), width);
  }

  override matches(index: number, query: Query): boolean {
    const { row } = this.at(index);
    if (!row) return false;
    return (
      super.matches(index, query) ||
      (query.filter !== undefined && this.passes(row.held, query.filter, row.table.index))
    );
  }

  protected refresh(): number {
    return this.starts[this.starts.length - 1];
  }

  protected textLines(width: number): Line[] {
    const { selected: row, rules } = this;
    if (!row || !rules.answer) return [];
    const rule = row.held.decode();
    const { written } = row.held;
    const own = caveatTexts(row.table.caveats);
    const others = caveatTexts(
      rules.answer.caveats.filter((caveat) => caveat.about !== 'table' || caveat.direction !== row.table.direction),
      frameHint,
    );
    return [
      ...paragraph(ruleText(rule), width, 'bold'),
      ...ruleRowRemarks(row, true).flatMap((remark) => paragraph(remark, width)),
      ...own.flatMap((text) => paragraph(text, width, 'warning')),
      ...paragraph(plainWords(rule), width, 'dim'),
      ...(written ? [] : paragraph(`NLRI ${rule.hex}`, width, 'dim')),
      ...others.flatMap((text) => paragraph(text, width, 'note')),
    ];
  }

  /** The list keeps its height while the tables are replayed. Only a rule too long for the pane below takes from it. */
  protected listHeight(bodyHeight: number): number {
    const rule = this.held?.decode();
    const wanted = 1 + (rule ? paragraph(ruleText(rule), this.store.size.width).length : 0);
    return clamp(bodyHeight - wanted, LEAST_LIST_HEIGHT, Math.round(bodyHeight * 0.62));
  }

  /** The event that the tables are for, if it is still kept. */
  private get asOf(): number | undefined {
    const index = this.rules.scope?.index ?? -1;
    return index >= this.store.capture.store.first ? index : undefined;
  }

  /** A heading has no row. */
  private at(line: number): { readonly table?: RuleTable; readonly row?: RuleRow } {
    const { starts } = this;
    const place = firstIndexWhere(0, starts.length, (at) => starts[at] > line) - 1;
    const table = this.rules.answer?.tables[place];
    return { table, row: table?.rows[line - starts[place] - 1] };
  }

  private lineWhere(isWanted: (held: HeldRule) => boolean): number | undefined {
    for (const [place, { rows }] of (this.rules.answer?.tables ?? []).entries()) {
      const found = rows.findIndex(({ held }) => isWanted(held));
      if (found >= 0) return this.starts[place] + 1 + found;
    }
    return undefined;
  }

  private passes(held: HeldRule, filter: Filter, index: number | undefined): boolean {
    const { store: events, analyser } = this.store.capture;
    const event = held.index >= events.first ? events.event(held.index) : undefined;
    return filter(heldSubject(held, event?.event === 'message' ? event : undefined, analyser.startTime, index));
  }

  private ageOf(held: HeldRule): string {
    const { asOf, store } = this;
    if (asOf === undefined) return '';
    const { store: events, analyser } = store.capture;
    const now = store.follows ? Math.max(analyser.now.time, events.time(asOf)) : events.time(asOf);
    return ageText(ruleAge(analyser, held, now));
  }

  private replay(step: 1 | -1): void {
    const { store } = this;
    const events = store.capture.store;
    for (let event = store.cursor.event + step; event >= events.first && event < events.end; event += step) {
      if ((events.marks(event) & CHANGES_TABLE) === 0) continue;
      store.moveCursor({ event, rule: undefined });
      return;
    }
    store.notice = `No ${step > 0 ? 'later' : 'earlier'} change`;
  }
}
