import { getOrCreate } from '../base/collections.js';
import type { Analyser } from '../diagnosis/analyser.js';
import type { Direction } from '../model/direction.js';
import type { HeldRule } from '../model/rules/held-rule.js';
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

/** As of event `index`; by default, the latest. */
export function* acceptanceOf(analyser: Analyser, index?: number): Work<Acceptance> {
  const { network } = analyser;
  const now = index ?? Number.MAX_SAFE_INTEGER;
  const postPolicy = new Set<RibView | undefined>();
  const latest = new Map<RibView | undefined, Direction>();
  for (const { opened, halves } of network.sessions.values()) {
    for (const { direction } of opened.index <= now ? halves : []) {
      if (!direction.view) continue;
      latest.set(direction.ribView, direction);
      postPolicy.add(direction.ribView.postPolicy);
    }
  }
  if (latest.size === 0) return () => undefined;
  const keys = new Map<RibView | undefined, Set<string>>();
  const { rules } = yield* takeSnapshot(analyser, { index, directions: ({ ribView }) => postPolicy.has(ribView) });
  for (const held of rules) {
    getOrCreate(keys, held.origin.direction.ribView, () => new Set()).add(ruleKey(held));
    if (isPauseDue()) yield;
  }
  return (held) => {
    const { direction, family } = held.origin;
    const after = latest.get(direction.ribView.postPolicy);
    if (!after) return undefined;
    if (keys.get(after.ribView)?.has(ruleKey(held))) return true;
    return network.isComplete(after, family.key, index) ? false : undefined;
  };
}
