import type { Open } from '../../bgp/open.js';
import { holdsAs } from '../../bgp/update/as-path.js';
import type { Update } from '../../bgp/update/update-model.js';
import type { Direction } from '../direction.js';

/* Well-formed announcements that a receiver still leaves unused. */

/** RFC 4271 s9.1.2 and RFC 4456 s8. Says how the UPDATE has come back to where it has been. */
export function loopIn({ asPath, as4Path, originatorId }: Update, receiver: Open | undefined): string | undefined {
  if (!receiver) return undefined;
  if (originatorId === receiver.routerId) return "ORIGINATOR_ID is the receiver's own";
  return holdsAs(asPath, receiver.as) || holdsAs(as4Path, receiver.as)
    ? `the path holds the receiver's AS ${receiver.as}`
    : undefined;
}

/** RFC 4271 s6.3. */
export function pointsAtReceiver({ nextHop }: Update, { to }: Direction): boolean {
  return nextHop !== undefined && to.address.length === 1 && nextHop[0] === to.address[0];
}
