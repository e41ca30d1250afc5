import { capitalised, grouped } from '../../base/text.js';
import { heldSubject } from '../../filter/subject.js';
import { plainWords } from '../../flowspec/notation/plain-words.js';
import { ruleText } from '../../flowspec/notation/rule-text.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import { caveatTexts, tableCaveatText } from '../../output/caveats.js';
import { ruleRowParts, ruleRowRemarks, tableHeading, whyNoRules } from '../../output/rules-report.js';
import type { Line } from '../../output/style.js';
import { type Binding, step } from '../binding.js';
import { positionOfRule } from '../commands.js';
import { MARK } from '../event-store.js';
import type { Query } from '../find.js';
import { clamp, fittedPair, paragraph } from '../lines.js';
import type { Position } from '../row-index.js';
import { RuleListing } from '../rule-listing.js';
import { ListView } from './list-view.js';
import type { Selection } from './view.js';

const CHANGES_TABLE = MARK.announce | MARK.withdraw | MARK.up | MARK.down | MARK.refresh | MARK.severity;
const LEAST_LIST_HEIGHT = 4;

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
      hint: () => ['←→', 'replay'],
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
  listing: RuleListing | undefined = undefined;
  private nextListing: RuleListing | undefined = undefined;

  get held(): HeldRule | undefined {
    return this.listing?.at(this.list.index)?.row?.held;
  }

  override get selection(): Selection {
    return { rule: this.held?.decode(), direction: this.held?.origin.direction };
  }

  override get isBusy(): boolean {
    return this.nextListing !== undefined;
  }

  /** The old listing stays on screen until the new one is whole. While following, one is finished before the next begins. */
  override work(deadline: number): void {
    const { capture, cursor, filter, follows, traced, hasEvents } = this.store;
    if (!hasEvents) return;
    const isWanted = (listing: RuleListing | undefined): boolean =>
      listing?.asOf === cursor.event && listing.filter === filter;
    if (isWanted(this.listing)) this.nextListing = undefined;
    else if (!this.nextListing || !(follows || isWanted(this.nextListing)))
      this.nextListing = new RuleListing(capture, cursor.event, filter);
    this.nextListing?.work(deadline);
    if (!this.nextListing?.isReady) return;
    const before = this.held;
    [this.listing, this.nextListing] = [this.nextListing, undefined];
    const { listing, list } = this;
    const same =
      listing.indexWhere((held) => held === before) ??
      listing.indexWhere((held) => held.nlri === (traced ?? before)?.nlri);
    list.index = same ?? clamp(list.index, 1, listing.length - 1);
    if (this.isHeading(list.index)) list.index++;
  }

  /** The table of a frame is the one after all its messages, as with --at-frame. */
  override goTo(position: Position, last: number): void {
    this.store.moveCursor(last === position.event ? position : { event: last, rule: undefined });
  }

  get listTitle(): string {
    const { store, listing, asOf } = this;
    const events = store.capture.store;
    const moment = asOf === undefined ? '' : ` as of frame ${events.frame(asOf)}, ${store.timeText(events.time(asOf))}`;
    return `Rules${moment}${listing?.answer?.caveats.some(({ about }) => about === 'table') ? ', perhaps incomplete' : ''}${this.isBusy ? ' (working…)' : ''}`;
  }

  get textTitle(): string {
    const { held, position = 0 } = this.listing?.at(this.list.index)?.row ?? {};
    return held
      ? `Rule ${grouped(position)}, arrived in frame ${held.frame} at ${this.store.timeText(held.time)}`
      : 'Rule';
  }

  whyEmpty(): string[] {
    const { listing } = this;
    if (this.isBusy) return [];
    if (listing?.failure)
      return [`The rules cannot be listed, though a filter may leave few enough. ${listing.failure}`];
    if (!listing?.answer) return [];
    const hint = (frame: number): string => `go to frame ${frame} (key :) to see them`;
    const why = whyNoRules(listing.answer, 'at this moment').map(
      (text) => `${capitalised(text)}. ← and → move through time; f goes to the end.`,
    );
    return [...why, ...caveatTexts(listing.answer.caveats, hint)];
  }

  override isHeading(index: number): boolean {
    const listed = this.listing?.at(index);
    return listed !== undefined && !listed.row;
  }

  row(index: number, width: number): Line {
    const listed = this.listing?.at(index);
    if (!listed?.row) return listed ? tableHeading(listed.table) : [];
    const position = `${String(listed.row.position).padStart(String(listed.table.size).length + 1)} `;
    const parts = ruleRowParts(listed.row);
    return fittedPair([position, ...parts.slice(0, -1)], parts.slice(-1), width, 1 / 4);
  }

  override matches(index: number, query: Query): boolean {
    const held = this.listing?.at(index)?.row?.held;
    if (!held) return false;
    const { startTime } = this.store.capture.analyser;
    return super.matches(index, query) || query.filter?.(heldSubject(held, undefined, startTime, this.asOf)) === true;
  }

  protected refresh(): number {
    return this.listing?.length ?? 0;
  }

  protected textLines(width: number): Line[] {
    const row = this.listing?.at(this.list.index)?.row;
    if (!row) return [];
    const rule = row.held.decode();
    return [
      ...paragraph(ruleText(rule), width, 'bold'),
      ...ruleRowRemarks(row, true).flatMap((remark) => paragraph(remark, width)),
      ...row.table.caveats.flatMap((caveat) => paragraph(tableCaveatText(caveat), width, 'warning')),
      ...paragraph(plainWords(rule), width, 'dim'),
      ...paragraph(`NLRI ${rule.hex}`, width, 'dim'),
    ];
  }

  /** The list keeps its height while the tables are replayed. Only a rule too long for the pane below takes from it. */
  protected listHeight(bodyHeight: number): number {
    const rule = this.held?.decode();
    const wanted = 1 + (rule ? paragraph(ruleText(rule), this.store.size.width).length : 0);
    return clamp(bodyHeight - wanted, LEAST_LIST_HEIGHT, Math.round(bodyHeight * 0.62));
  }

  /** The event that the listing is for, if it is still kept. */
  private get asOf(): number | undefined {
    return this.listing && this.listing.asOf >= this.store.capture.store.first ? this.listing.asOf : undefined;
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
