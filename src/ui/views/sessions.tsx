import { isListing } from '../../model/direction.js';
import type { Ending, Session } from '../../model/sessions/session.js';
import { sessionHeading, sessionLines, sessionState } from '../../output/sessions-report.js';
import { type Line, styled } from '../../output/style.js';
import type { Binding } from '../binding.js';
import { clamp } from '../lines.js';
import type { Position } from '../row-index.js';
import { ListView } from './list-view.js';
import type { Selection } from './view.js';

/** The row of a session's end. A NOTIFICATION is the event just before the end that it causes. */
export function positionOfEnding({ index, notification }: Pick<Ending, 'index'> & Partial<Ending>): Position {
  return { event: notification ? index - 1 : index, rule: undefined };
}

/** Each session: how it ended and why, and its two OPENs side by side. */
export class SessionsView extends ListView {
  static readonly title = 'Sessions';
  static readonly keys: readonly Binding<SessionsView>[] = [
    {
      keys: [['Enter', 'Space']],
      help: "Go to the session's end, or to its start if it has not ended",
      hint: () => ['Enter', 'message'],
      run({ store, session }) {
        if (!session) return;
        const { ending, opened } = session;
        store.showInTimeline(ending ? positionOfEnding(ending) : { event: opened.index, rule: undefined });
      },
    },
  ];

  private sessions: readonly Session[] = [];

  get session(): Session | undefined {
    return this.sessions[this.list.index];
  }

  override get selection(): Selection {
    return { direction: this.session?.halves[0].direction };
  }

  get listTitle(): string {
    return 'Sessions';
  }

  get textTitle(): string {
    return `Session ${this.session?.id}`;
  }

  whyEmpty(): string[] {
    if (this.store.capture.isListing) return ['A listing or a configuration shows no sessions.'];
    return [this.store.filterText ? 'No session has a row that passes the filter.' : 'No BGP session has been seen.'];
  }

  row(index: number): Line {
    const { text, style } = sessionState(this.sessions[index]);
    return [...sessionHeading(this.sessions[index]), '  ', styled(text, style)];
  }

  protected refresh(): number {
    const { capture, filter, rows } = this.store;
    this.sessions = [...capture.analyser.network.sessions.values()].filter(
      ({ id, halves }) => !isListing(halves[0].direction) && (!filter || rows.sessions.has(id)),
    );
    return this.sessions.length;
  }

  protected textLines(width: number): Line[] {
    const { session, store } = this;
    if (!session) return [];
    const cause = store.capture.analyser.causes.of(session);
    return sessionLines(session, cause, store.clock, Math.min(width - 2, 140)).map((line) => [' ', ...line]);
  }

  protected listHeight(bodyHeight: number): number {
    return clamp(this.sessions.length + 1, 2, Math.round(bodyHeight * 0.28));
  }
}
