import { Box } from 'ink';
import type { ReactElement } from 'react';
import { eventSummary } from '../../output/summary.js';
import { type Binding, step } from '../binding.js';
import { goToRule } from '../commands.js';
import { Detail } from '../detail/detail.js';
import { fieldFilter } from '../detail/field-filter.js';
import { clamp, type Size } from '../lines.js';
import { EventList, EventListPane } from '../panes/event-list.js';
import { HEX_PANE_WIDTH, Hex, HexPane } from '../panes/hex.js';
import { Tree, TreePane, treeLines } from '../panes/tree.js';
import { type Selection, View } from './view.js';

const SIDE_BY_SIDE_FROM = 2 * HEX_PANE_WIDTH;
const LEAST_LIST_HEIGHT = 4;

/** A row for each rule or other event; under it the tree and the bytes of the selected one. */
export class TimelineView extends View {
  static readonly title = 'Timeline';
  static readonly keys: readonly Binding<TimelineView>[] = [
    {
      keys: [
        ['←', 'h'],
        ['→', 'l'],
      ],
      help: 'In the list, back or forward in time. In the tree, close or open. In the bytes, one byte',
      run({ list, hex, detail }, variant) {
        if (list.isFocused) list.moveInTime(step(variant));
        else if (hex.isFocused) detail?.moveByte(step(variant));
        else if (variant === 0) detail?.collapse();
        else detail?.expand();
      },
    },
    {
      keys: [['Enter', 'Space']],
      help: 'Go into the tree. There, open or close a field, or go to a suspect',
      hint: ({ detail }) => detail?.selected.evidence !== undefined && ['Enter', 'go to it'],
      run({ store, tree, detail }) {
        const evidence = detail?.selected.evidence;
        if (!tree.isFocused) tree.focus();
        else if (evidence) goToRule(store, evidence.frame, evidence.nlri);
        else detail?.toggle();
      },
    },
    { keys: [['e']], help: 'Open the field down to its bits', run: ({ detail }) => detail?.expandAll() },
    {
      keys: [['a']],
      help: 'Fold or unfold runs of KEEPALIVEs',
      run({ store }) {
        store.foldsKeepalives = !store.foldsKeepalives;
        store.rebuildRows();
        store.notice = `KEEPALIVEs ${store.foldsKeepalives ? 'folded' : 'unfolded'}`;
      },
    },
  ];

  readonly list = new EventListPane(this.store, 0);
  readonly tree = new TreePane(this.store, 1);
  readonly hex = new HexPane(this.store, 2);
  readonly panes = [this.list, this.tree, this.hex] as const;
  override readonly followsCursor = true;
  detail: Detail | undefined = undefined;

  override get selection(): Selection {
    const { detail, list } = this;
    if (!detail) return {};
    const { event, rule, bytes } = detail;
    const ofType = event.event === 'message' && !rule ? `bgp.type == ${event.message.bytes[18]}` : undefined;
    return {
      rule,
      direction: event.direction,
      filter: (list.isFocused ? undefined : fieldFilter(detail)) ?? ofType,
      message: { text: eventSummary(event), hex: bytes.toString('hex') },
    };
  }

  arrange(body: Size): void {
    const { width, height } = body;
    const detail = this.currentDetail();
    this.detail = detail;
    const isWide = width >= SIDE_BY_SIDE_FROM;
    const hasHex = detail?.hasBytes || this.hex.isFocused;
    const treeWidth = isWide && hasHex ? width - HEX_PANE_WIDTH - 1 : width;
    // A long rule takes lines from the bytes, and then from the list, so that it can be read whole.
    const wanted = 1 + treeLines(detail?.lead ?? [], treeWidth).length;
    const below = clamp(wanted, height - Math.round(height * (isWide ? 0.48 : 0.4)), height - LEAST_LIST_HEIGHT);
    const usualHex = clamp(Math.round(below * 0.28), 3, 9);
    const underTree = isWide || !hasHex || (below - usualHex < wanted && !this.hex.isFocused) ? 0 : usualHex;
    this.list.arrange({ width, height: height - below }, body);
    this.tree.arrange({ width: treeWidth, height: below - underTree }, body, detail);
    const beside = { width: HEX_PANE_WIDTH, height: hasHex ? below : 0 };
    this.hex.arrange(isWide ? beside : { width, height: underTree }, body, detail);
  }

  draw(): ReactElement {
    const isWide = this.store.size.width >= SIDE_BY_SIDE_FROM;
    return (
      <Box flexDirection="column">
        <EventList pane={this.list} />
        <Box flexDirection={isWide ? 'row' : 'column'} columnGap={1}>
          <Tree pane={this.tree} />
          <Hex pane={this.hex} />
        </Box>
      </Box>
    );
  }

  private currentDetail(): Detail | undefined {
    const { rows, selectedRow, capture } = this.store;
    if (rows.length === 0) return undefined;
    const { event, rule } = rows.row(selectedRow);
    const isSame = this.detail?.event.index === event && this.detail.ruleIndex === rule;
    return isSame ? this.detail : new Detail(capture.store.event(event), rule, capture.analyser);
  }
}
