import { ReportBuilder } from '../answers/report/answer.js';
import { ANSWER_BYTES } from '../base/memory.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { TimelineEvent } from '../diagnosis/events.js';
import type { AnalysisOptions } from '../model/options.js';
import { EventStore } from './event-store.js';

const KEPT_ON_DROP = 0.95;

export type MakeAnalyser = (options: AnalysisOptions, listener: (event: TimelineEvent) => void) => Analyser;

export interface SourceInfo {
  readonly name: string;
  /** For a source that goes on until it is stopped: what is awaited. */
  readonly waitingFor?: string;
  /** The most events to keep. */
  readonly history: number;
}

/** What the UI shows: the analysis so far, and the state of its input. */
export class Capture {
  readonly analyser: Analyser;
  readonly store: EventStore;
  readonly reportBuilder = new ReportBuilder();
  isReading = true;
  progress: number | undefined = undefined;
  failure: string | undefined = undefined;
  private hasPackets = false;
  private historyTrimmedAt = 0;

  constructor(
    readonly source: SourceInfo,
    makeAnalyser: MakeAnalyser,
  ) {
    this.analyser = makeAnalyser({ keepHistory: true, answerBytesPerRule: ANSWER_BYTES.sorted }, (event) => {
      this.store.add(event);
      if (event.direction && event.direction.via !== 'text') this.hasPackets = true;
      this.reportBuilder.observe(event, this.analyser);
    });
    this.store = new EventStore(this.analyser.network.dialect);
  }

  /** Frame N of a text is its line N. */
  get frameWord(): 'frame' | 'line' {
    return this.analyser.reader.texts.length > 0 && !this.hasPackets ? 'line' : 'frame';
  }

  /** Whether the source is only tables, such as listings, which have no order in time. */
  get isListing(): boolean {
    return this.frameWord === 'line' && this.analyser.reader.texts.every(({ kind }) => kind !== 'log');
  }

  /** Drops the events beyond the history limit. Rules in force stay, however old. */
  trim(): void {
    const { store, source } = this;
    // In batches, because each drop makes the time strip start over.
    if (store.end - store.first > source.history)
      store.dropBefore(store.end - Math.ceil(source.history * KEPT_ON_DROP));
    if (store.first - this.historyTrimmedAt < source.history / 4) return;
    this.historyTrimmedAt = store.first;
    this.analyser.network.history?.forgetBefore(store.first);
    this.reportBuilder.forgetBefore(store.first);
  }
}
