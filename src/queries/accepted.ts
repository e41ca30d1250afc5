import type { Direction } from '../model/direction.js';
import type { Network } from '../model/network.js';
import type { HeldRule } from '../model/rules/held-rule.js';
import type { View } from '../sources/bmp/messages.js';
import { uncertaintiesIn } from './certainty.js';

/** Whether the router's policy let a pre-policy rule through. Nothing if the post-policy view cannot tell. */
export type Acceptance = (held: HeldRule) => boolean | undefined;

const AFTER_POLICY: Readonly<Record<string, View | undefined>> = {
  'pre-policy': 'post-policy',
  'out-pre-policy': 'out-post-policy',
};

/** The views that must be read to tell of this one. */
export function viewsFor(view: View | undefined): View[] | undefined {
  return view && [view, AFTER_POLICY[view] ?? view];
}

const tableKey = ({ from, to, scope = '' }: Direction, view: string | undefined): string =>
  `${from.text} ${to.text} ${scope.slice(0, scope.lastIndexOf(' '))} ${view}`;

/** Path ids play no part: a monitor may give them in one view and not in the other. */
const ruleKey = ({ origin, key }: HeldRule): string => `${origin.family.key} ${key.slice(key.indexOf('\u0100') + 1)}`;

export function acceptance(network: Network): Acceptance {
  const views = Object.values(AFTER_POLICY);
  const tables = new Map(
    [...network.ribs]
      .filter(({ direction }) => views.some((view) => view === direction.view))
      .map((rib) => [
        tableKey(rib.direction, rib.direction.view),
        { keys: new Set(Array.from(rib.rules(), ruleKey)), doubts: uncertaintiesIn(network, rib.direction) },
      ]),
  );
  return (held) => {
    const { direction, family } = held.origin;
    const after = direction.view && tables.get(tableKey(direction, AFTER_POLICY[direction.view]));
    if (!after) return undefined;
    if (after.keys.has(ruleKey(held))) return true;
    // A feed that broke off did so in both views alike.
    return after.doubts.some((doubt) => doubt.kind !== 'source' && doubt.hidesRules && doubt.appliesTo(family.key))
      ? undefined
      : false;
  };
}
