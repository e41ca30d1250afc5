import type { Peering } from '../../bgp/peering.js';
import { isLocalPath, leftmostAs } from '../../bgp/update/as-path.js';
import type { Update } from '../../bgp/update/update-model.js';
import type { Direction } from '../direction.js';

/** The attributes that validation compares (RFC 8955 s6, RFC 9117 s4). AS 0 stands for "none". */
export interface Path {
  readonly originator: string;
  readonly firstAs: number;
  readonly neighbourAs: number;
  readonly isLocal: boolean;
  readonly external: boolean;
}

/** Returns `previous` when nothing differs, so that rules and routes share one object. */
export function pathOf(update: Update, { from }: Direction, peering: Peering, previous: Path | undefined): Path {
  const { asPath = [], as4Path, originatorId, localPref } = update;
  const originator = originatorId ?? from.text;
  const firstAs = leftmostAs(asPath, as4Path);
  const external =
    (peering.external ?? true) && localPref === undefined && (peering.external === true || firstAs !== 0);
  const neighbourAs = (external ? peering.senderAs : undefined) ?? firstAs;
  const isLocal = isLocalPath(asPath);
  const same =
    previous?.originator === originator && previous.firstAs === firstAs && previous.neighbourAs === neighbourAs;
  return same && previous.isLocal === isLocal && previous.external === external
    ? previous
    : { originator, firstAs, neighbourAs, isLocal, external };
}

/** One path to a prefix. Without ADD-PATH, all prefixes of an UPDATE share it. */
export interface StoredRoute {
  readonly path: Path;
  readonly direction: Direction;
  readonly frame: number;
  readonly index: number;
  readonly pathId: number | undefined;
  /** The prefix's other paths. */
  readonly next: StoredRoute | undefined;
}

export function routeOf(path: Path, direction: Direction, frame: number, index: number): StoredRoute {
  return { path, direction, frame, index, pathId: undefined, next: undefined };
}

export function pathsOf(first: StoredRoute | undefined): StoredRoute[] {
  const routes: StoredRoute[] = [];
  for (let route = first; route; route = route.next) routes.push(route);
  return routes;
}

export function chain(routes: readonly StoredRoute[]): StoredRoute | undefined {
  return routes.reduce<StoredRoute | undefined>((next, route) => ({ ...route, next }), undefined);
}

/** The trie keeps 0 and -1 for itself. AS 0 and the last two AS numbers are reserved or private. */
export const neighbourTag = ({ neighbourAs }: Path): number =>
  neighbourAs === 0 || neighbourAs === 0xffffffff ? -2 : neighbourAs | 0;

export function tagOf(route: StoredRoute): number {
  const tag = neighbourTag(route.path);
  for (let other = route.next; other; other = other.next) if (neighbourTag(other.path) !== tag) return -1;
  return tag;
}
