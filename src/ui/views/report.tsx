import type { ReactElement } from 'react';
import { screenLines } from '../../output/report/screen.js';
import { reportViewOf } from '../../output/report/words.js';
import type { Line } from '../../output/style.js';
import type { Binding } from '../binding.js';
import { LatestAnswer } from '../latest-answer.js';
import { paragraph, type Size } from '../lines.js';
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
      help: 'Go to the worst outage',
      hint: () => ['Enter', 'outage'],
      run({ store, report }) {
        const outage = report.answer?.outages[0]?.outage;
        if (outage) store.showInTimeline(positionOfEnding(outage.ending ?? outage.from));
        else if (report.answer) store.notice = 'The report names no outage';
      },
    },
  ];

  readonly panes = [new TextPane(this.store, 0)] as const;
  readonly report = new LatestAnswer(() => this.store.capture.reportBuilder.answer(this.store.capture.analyser));
  /** Wording a large report takes longer than a key may, so the lines are kept. */
  private worded: { readonly key: string; readonly lines: readonly Line[] } | undefined = undefined;

  override get isBusy(): boolean {
    return this.report.isBehind;
  }

  override work(deadline: number): void {
    const { store: events, analyser, isReading } = this.store.capture;
    const scope = { events: events.end, time: analyser.now.time, isReading };
    if (this.report.work(scope, isReading, deadline)) this.worded = undefined;
  }

  arrange(body: Size): void {
    const key = `${body.width} ${this.store.timeFormat}`;
    if (this.worded?.key !== key) this.worded = { key, lines: this.lines(body.width) };
    this.panes[0].arrange(body, body, this.worded.lines);
  }

  draw(): ReactElement {
    const { capture, filterText } = this.store;
    const title = `Report${capture.isReading ? ' so far' : this.isBusy ? ' (working…)' : ''}${filterText ? ', without the filter' : ''}`;
    return <TextBox pane={this.panes[0]} title={title} />;
  }

  private lines(width: number): Line[] {
    const { answer, failure } = this.report;
    if (!answer) return paragraph(failure ? `The report cannot be made. ${failure}` : 'Working…', width);
    return screenLines(reportViewOf(answer, this.store.timeFormat), width - 2, REPORT_LINES).map((line) => [
      ' ',
      ...line,
    ]);
  }
}
