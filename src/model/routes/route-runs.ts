import { firstIndexWhere } from '../../base/collections.js';
import { routeOf, type StoredRoute } from './stored-route.js';

const CHUNK_RUNS = 1024;
const STRETCH_BITS = 7;

/**
 * The route that each of a series of numbered changes sets. The prefixes of one UPDATE share theirs, and so
 * form a run. An object for each would be most of the garbage collector's work on a full table.
 */
export class RouteRuns {
  private length = 0;
  /** Three numbers a run: its first change, and its route's frame and index. */
  private readonly chunks: Float64Array[] = [];
  /** For each stretch of changes, how many runs began before it. A search of them all is a string of cache misses. */
  private readonly runsBefore: number[] = [];
  /** From each of these changes on, the routes are like this one but for frame and index. */
  private readonly models: { readonly from: number; readonly route: StoredRoute | undefined }[] = [];
  /** So that a run which is taken out in one go shares its route again. */
  private lastMade: { readonly run: number; readonly route?: StoredRoute } = { run: -1 };

  /** The route has no path id. `undefined` stands for a withdrawal. */
  begin(change: number, route: StoredRoute | undefined): void {
    const { chunks, models } = this;
    const model = models.at(-1)?.route;
    if (!route || !model || model.path !== route.path || model.direction !== route.direction)
      models.push({ from: change, route });
    if (!route) return;
    while (this.runsBefore.length <= change >> STRETCH_BITS) this.runsBefore.push(this.length);
    const at = 3 * (this.length++ % CHUNK_RUNS);
    if (at === 0) chunks.push(new Float64Array(3 * CHUNK_RUNS));
    const numbers = chunks[chunks.length - 1];
    numbers[at] = change;
    numbers[at + 1] = route.frame;
    numbers[at + 2] = route.index;
  }

  routeAt(change: number): StoredRoute | undefined {
    const { models } = this;
    const model = models[firstIndexWhere(0, models.length, (at) => models[at].from > change) - 1]?.route;
    if (!model) return undefined;
    const first = this.runsBefore.at(change >> STRETCH_BITS) ?? this.length;
    const end = this.runsBefore.at((change >> STRETCH_BITS) + 1) ?? this.length;
    const run = firstIndexWhere(first, end, (at) => this.numberOf(at, 0) > change) - 1;
    if (run !== this.lastMade.run)
      this.lastMade = {
        run,
        route: routeOf(model.path, model.direction, this.numberOf(run, 1), this.numberOf(run, 2)),
      };
    return this.lastMade.route;
  }

  private numberOf(run: number, column: number): number {
    return this.chunks[Math.floor(run / CHUNK_RUNS)][3 * (run % CHUNK_RUNS) + column];
  }
}
