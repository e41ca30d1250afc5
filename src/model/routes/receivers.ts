import { getOrCreate } from '../../base/collections.js';
import type { RoutingInstance } from '../../sources/peer-events.js';
import type { Direction } from '../direction.js';
import { Receiver } from './receiver.js';

/** One receiver, and so one table of routes, for each routing instance and view. */
export class Receivers {
  private readonly byInstance = new WeakMap<RoutingInstance, Map<Direction['view'], Receiver>>();

  constructor(private readonly keepsHistory: boolean) {}

  of({ ribView: { instance }, view }: Direction): Receiver {
    const views = this.byInstance.get(instance) ?? new Map();
    this.byInstance.set(instance, views);
    return getOrCreate(views, view, () => new Receiver(instance, this.keepsHistory));
  }
}
