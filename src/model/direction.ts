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
}

export function directionText({ from, to }: Direction): string {
  return `${from.text} → ${to.text}`;
}
