import type { Room } from '../../base/memory.js';
import type { Open } from '../../bgp/open.js';
import type { Direction } from '../direction.js';
import { Receiver } from './receiver.js';

/** The routers that receive, under each address and each identity that one is known by. */
export class Receivers {
  private readonly byName = new Map<string, Receiver>();

  constructor(
    private readonly keepsHistory: boolean,
    private readonly room: Room,
  ) {}

  /** A router has one BGP identifier and AS on all its sessions, whatever their addresses. */
  of({ to, scope = '' }: Direction, open: Open | undefined): Receiver {
    const identity = open && `${open.routerId} AS${open.as}`;
    const names = [to.text, identity ?? to.text].map((name) => `${name} ${scope}`);
    const atAddress = this.byName.get(names[0]);
    const fits = atAddress && (identity === undefined || atAddress.identity === undefined);
    const receiver =
      this.byName.get(names[1]) ?? (fits ? atAddress : new Receiver(identity, this.keepsHistory, this.room));
    receiver.identity ??= identity;
    for (const name of names) {
      this.byName.set(name, receiver);
      receiver.keys.add(name);
    }
    return receiver;
  }

  forgetIfIdle(receiver: Receiver): void {
    if (receiver.senders.length > 0) return;
    for (const name of receiver.keys) if (this.byName.get(name) === receiver) this.byName.delete(name);
  }
}
