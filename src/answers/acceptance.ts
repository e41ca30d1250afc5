import { getOrCreate } from '../base/collections.js';
import { SECOND } from '../base/time.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { Moment } from '../model/clock.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { HalfSession } from '../model/sessions/half-session.js';
import { POST_POLICY, type RibView } from '../model/topology.js';
import type { ViewName } from '../sources/peer-events.js';
import { takeSnapshot } from './snapshot.js';
import { isPauseDue, type Work } from './work.js';

/** Whether the router's policy let a pre-policy rule through. Undefined if the post-policy view cannot tell. */
export type Acceptance = (held: HeldRule) => boolean | undefined;

/** A pre-policy view is judged against its post-policy view, so both are read. */
export const viewsNeededFor = (view: ViewName | undefined): ViewName[] | undefined =>
  view && [view, POST_POLICY[view] ?? view];

/** Path ids play no part: a monitor may give them in one view and not in the other. */
const ruleKey = ({ origin, key }: HeldRule): string => `${origin.family.key} ${key.slice(key.indexOf('\u0100') + 1)}`;

const isCutAtFrame = ({ untilFrame, frames, messages, network }: Analyser): boolean =>
  untilFrame < frames || messages === network.options.maxMessages;

/** As of event `index`, which has the time `time`; by default, the latest. */
export function* acceptanceOf(analyser: Analyser, index?: number, time?: number): Work<Acceptance> {
  const { network } = analyser;
  const now = index ?? Number.MAX_SAFE_INTEGER;
  const postPolicy = new Set<RibView | undefined>();
  const latest = new Map<RibView | undefined, HalfSession>();
  for (const { opened, halves } of network.sessions.values()) {
    for (const half of opened.index <= now ? halves : []) {
      const { direction } = half;
      if (!direction.view) continue;
      latest.set(direction.ribView, half);
      postPolicy.add(direction.ribView.postPolicy);
    }
  }
  if (latest.size === 0) return () => undefined;
  const keys = new Map<RibView | undefined, Set<string>>();
  const newest = new Map<RibView | undefined, number>();
  const { rules } = yield* takeSnapshot(analyser, { index, directions: ({ ribView }) => postPolicy.has(ribView) });
  for (const held of rules) {
    const { ribView } = held.origin.direction;
    getOrCreate(keys, ribView, () => new Set()).add(ruleKey(held));
    newest.set(ribView, Math.max(held.index, newest.get(ribView) ?? 0));
    if (isPauseDue()) yield;
  }
  // Where reading stops between two records, the post-policy copy of a rule may be the next one.
  const stoppedAt = time ?? (isCutAtFrame(analyser) ? network.clock.lastTime : undefined);
  const isRecent = (moment: Moment): boolean =>
    stoppedAt !== undefined && moment.index <= now && stoppedAt - moment.time < SECOND;
  return (held) => {
    const { direction, family } = held.origin;
    const after = latest.get(direction.ribView.postPolicy);
    if (!after) return undefined;
    const { ribView } = after.direction;
    if (keys.get(ribView)?.has(ruleKey(held))) return true;
    if (isRecent(held) && (newest.get(ribView) ?? 0) < held.index) return undefined;
    // The router may be emptying the view, just before it reports the session's end.
    if (after.teardown && isRecent(after.teardown.from)) return undefined;
    return network.isComplete(after.direction, family.key, index) ? false : undefined;
  };
}
