import type { Peering } from '../../bgp/peering.js';
import { inOneConfederation, isLocalPath, leftmostAs } from '../../bgp/update/as-path.js';
import type { Update } from '../../bgp/update/update-model.js';

/** The attributes that validation compares (RFC 8955 s6, RFC 9117 s4). AS 0 stands for "none". */
export interface Path {
  /** Its place in its sender's list. */
  readonly number: number;
  readonly sender: string;
  readonly originator: string;
  readonly firstAs: number;
  readonly neighbourAs: number;
  readonly isEmpty: boolean;
  readonly isLocal: boolean;
  /** Whether it came from outside the AS, or outside the confederation. */
  readonly external: boolean;
  /** Marked NO_LLGR (RFC 9494 s3.3). */
  readonly isShortLived: boolean;
}

/** The different paths of one sender, each once, so that rules and routes share them. */
export class Paths {
  readonly all: Path[] = [];
  private readonly byOriginator = new Map<string, Map<number, Path[]>>();
  private last: Path | undefined = undefined;

  constructor(private readonly sender: string) {}

  of(update: Update, peering: Peering): Path {
    const { asPath = [], as4Path, originatorId, localPref, noLlgr } = update;
    const originator = originatorId ?? this.sender;
    const firstAs = leftmostAs(asPath, as4Path);
    const external =
      (peering.external ?? true) &&
      localPref === undefined &&
      (peering.external === true || firstAs !== 0) &&
      !inOneConfederation(peering, asPath);
    const neighbourAs = (external ? peering.senderAs : undefined) ?? firstAs;
    const [isEmpty, isLocal] = [asPath.length === 0, isLocalPath(asPath)];
    const { last, sender } = this;
    const isAlike = (path: Path): boolean =>
      path.neighbourAs === neighbourAs &&
      path.isEmpty === isEmpty &&
      path.isLocal === isLocal &&
      path.external === external &&
      path.isShortLived === noLlgr;
    if (last?.originator === originator && last.firstAs === firstAs && isAlike(last)) return last;
    const alike = this.listOf(originator, firstAs);
    this.last = alike.find(isAlike);
    if (this.last) return this.last;
    const number = this.all.length;
    this.last = { number, sender, originator, firstAs, neighbourAs, isEmpty, isLocal, external, isShortLived: noLlgr };
    this.all.push(this.last);
    this.byOriginator.get(originator)?.set(firstAs, alike.concat(this.last));
    return this.last;
  }

  private listOf(originator: string, firstAs: number): readonly Path[] {
    if (!this.byOriginator.has(originator)) this.byOriginator.set(originator, new Map());
    return this.byOriginator.get(originator)?.get(firstAs) ?? [];
  }
}
