import type { PeeringRow } from '../answers/report/peering-row.js';
import { printable } from '../base/text.js';
import { type Peering, POST_POLICY } from '../model/topology.js';
import { VIEWS, type ViewName } from '../sources/peer-events.js';
import type { Capture } from './capture.js';

/** One line of the time strip. */
export interface Lane {
  /** What the event store calls the peering. */
  readonly number: number;
  readonly row: PeeringRow;
  readonly label: readonly [peers: string, tables: string];
}

/** To save width, the views before and after policy share a name. */
const BOTH_POLICY_VIEWS: Partial<Record<ViewName, string>> = {
  'pre-policy': 'pre/post-policy',
  'out-pre-policy': 'out-pre/post-policy',
};

/** The peers. Then, from a monitor, the views and the routing instance in which it reports them. */
function labelOf({ ends, views, isLocRib, interfaceName }: Peering): Lane['label'] {
  const instances = views.flatMap(({ instance }) => (instance.name === undefined ? [] : `instance ${instance.name}`));
  const names = VIEWS.filter((name) => views.some((view) => view.name === name));
  const short = names.flatMap((name) => {
    const after = POST_POLICY[name];
    if (after && names.includes(after)) return BOTH_POLICY_VIEWS[name] ?? name;
    return names.some((other) => POST_POLICY[other] === name) ? [] : name;
  });
  const tables = [...short, ...new Set(instances), ...(interfaceName ? [interfaceName] : [])].join(', ');
  return [printable(` ${isLocRib ? ends[1] : ends.join(' ⇄ ')}`), tables && printable(` ${tables}`)];
}

/** The report's peerings, those with outages first. */
export function lanesOf({ reportBuilder, store }: Capture): Lane[] {
  return reportBuilder
    .lanes()
    .map((row) => ({ number: store.laneOf(row.direction), row, label: labelOf(row.peering) }));
}
