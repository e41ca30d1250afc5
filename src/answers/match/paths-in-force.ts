import { firstIndexWhere, groupBy } from '../../base/collections.js';
import { timeKnown } from '../../base/log-time.js';
import { actionsKey } from '../../flowspec/notation/action-text.js';
import type { HeldRule } from '../../model/rules/held-rule.js';

interface Announcement {
  readonly held: HeldRule;
}

/** One announcement for each different set of actions; a sound one rather than a doubtful one. */
function distinct<T extends Announcement>(announcements: readonly T[]): readonly T[] {
  if (announcements.length <= 1) return announcements;
  const groups = groupBy(announcements, ({ held }) => actionsKey(held.actions));
  return Array.from(groups.values(), (group) => group.find(({ held }) => !held.caveatAt()) ?? group[0]);
}

/** Which announcements of one rule were in force when. */
export class PathsInForce<T extends Announcement> {
  readonly ever: readonly T[];
  /** Each time at which the set changed, with the set from then on. */
  private changes: { readonly time: number; readonly paths: readonly T[] }[] | undefined = undefined;

  constructor(private readonly announcements: readonly T[]) {
    this.ever = distinct(announcements);
  }

  at(time: number): readonly T[] {
    this.changes ??= this.sweep();
    const { changes } = this;
    const after = firstIndexWhere(0, changes.length, (index) => changes[index].time > time);
    return after > 0 ? changes[after - 1].paths : [];
  }

  private sweep(): NonNullable<typeof this.changes> {
    const edges = this.announcements.flatMap((announcement) => {
      const { time, ended } = announcement.held;
      // A rule from a text without times is in force throughout.
      const start = { time: timeKnown(time) === 'none' ? Number.NEGATIVE_INFINITY : time, announcement, starts: true };
      if (!ended) return [start];
      return ended.time > time ? [start, { time: ended.time, announcement, starts: false }] : [];
    });
    const inForce = new Set<T>();
    return edges
      .sort((a, b) => a.time - b.time)
      .map(({ time, announcement, starts }) => {
        if (starts) inForce.add(announcement);
        else inForce.delete(announcement);
        return { time, paths: distinct([...inForce]) };
      });
  }
}
