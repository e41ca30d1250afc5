import { printable } from '../base/text.js';
import { NO_SENDER, type Via, type ViewName } from '../sources/peer-events.js';
import type { Endpoint } from '../tcp/connection.js';
import type { RibView } from './topology.js';

/** One way of one session. */
export interface Direction {
  readonly session: number;
  readonly from: Endpoint;
  readonly to: Endpoint;
  /** Absent for BGP that was captured on the wire. */
  readonly via?: Via;
  /** Which of a monitored router's tables this is. */
  readonly view?: ViewName;
  /** The same object for all sessions in which one observer sees `from` send to `to`. */
  readonly ribView: RibView;
}

/** What tells a table from others between the same addresses, such as " (loc-rib, instance red)". */
export function tableQualifier({ view, ribView: { instance, peering } }: Direction): string {
  const parts = [
    view,
    instance.name !== undefined && `instance ${printable(instance.name)}`,
    peering.interfaceName !== undefined && `interface ${peering.interfaceName}`,
  ].filter(Boolean);
  return parts.length > 0 ? ` (${parts.join(', ')})` : '';
}

export function directionText(direction: Direction): string {
  return `${direction.from.text} → ${direction.to.text}${tableQualifier(direction)}`;
}

/** A listing or a configuration names no sender. */
export const isListing = ({ from }: Direction): boolean => from === NO_SENDER;
