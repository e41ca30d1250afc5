import type { ReactElement } from 'react';
import { screenLines } from '../../output/report/screen.js';
import type { Binding } from '../binding.js';
import type { Size } from '../lines.js';
import { TextBox, TextPane } from '../panes/text.js';
import { positionOfEnding } from './sessions.js';
import { View } from './view.js';

/** More than a screen, since it scrolls. */
const REPORT_LINES = 200;

/** What `flowspect report` prints. */
export class ReportView extends View {
  static readonly title = 'Report';
  static readonly keys: readonly Binding<ReportView>[] = [
    {
      keys: [['Enter', 'Space']],
      help: 'Go to the start of the worst outage',
      hint: () => ['Enter', 'outage'],
      run({ store }) {
        const ending = store.capture.story(store.timeFormat).report.outages[0]?.outage.from;
        if (ending) store.showInTimeline(positionOfEnding(ending));
        else store.notice = 'The report names no outage';
      },
    },
  ];

  readonly panes = [new TextPane(this.store, 0)] as const;

  arrange(body: Size): void {
    const { capture, timeFormat } = this.store;
    const lines = screenLines(capture.story(timeFormat), body.width - 2, REPORT_LINES);
    this.panes[0].arrange(
      body,
      body,
      lines.map((line) => [' ', ...line]),
    );
  }

  draw(): ReactElement {
    const { capture, filterText } = this.store;
    const title = `Report${capture.isReading ? ' so far' : ''}${filterText ? ', without the filter' : ''}`;
    return <TextBox pane={this.panes[0]} title={title} />;
  }
}
