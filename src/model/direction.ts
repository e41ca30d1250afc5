import type { Via } from '../sources/peer-events.js';
import type { Endpoint } from '../tcp/connection.js';

/** One way of one session. */
export interface Direction {
  readonly session: number;
  readonly from: Endpoint;
  readonly to: Endpoint;
  /** Absent for BGP that was captured on the wire. */
  readonly via?: Via;
  /** Which of a monitored router's tables this is. */
  readonly view?: string;
  /** Directions of different scopes have nothing to do with each other. */
  readonly scope?: string;
}

export function directionText({ from, to, view }: Direction): string {
  return `${from.text} → ${to.text}${view ? ` (${view})` : ''}`;
}

/** The same for all sessions in which one address sends to another. */
export function laneKey({ from, to, scope = '' }: Direction): string {
  return `${from.text} ${to.text} ${scope}`;
}
