import type { Peering } from '../../bgp/peering.js';
import { inOneConfederation, isLocalPath, leftmostAs } from '../../bgp/update/as-path.js';
import type { AsPath, Update } from '../../bgp/update/update-model.js';
import { mixHash } from '../../structures/hash.js';
import { ABSENT, HashIndex } from '../../structures/hash-index.js';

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

/** Origins that are no AS number. The last is AS_TRANS, which stands for any four-octet number (RFC 6793). */
export const ORIGIN_AS = { local: 0, set: 0xffffffff, unknown: 23_456 } as const;

const NO_PATH: AsPath = [];

const SEGMENT = { set: 1, sequence: 2, confederationSet: 4 } as const;

/** The AS that an UPDATE started from. It is no part of `Path`, since a full table has tens of thousands. */
export function originAsOf({ asPath, as4Path }: Pick<Update, 'asPath' | 'as4Path'>): number {
  let origin: number = asPath ? ORIGIN_AS.local : ORIGIN_AS.unknown;
  for (const { type, numbers } of asPath ?? []) {
    if (type === SEGMENT.set || type === SEGMENT.confederationSet) return ORIGIN_AS.set;
    if (type === SEGMENT.sequence) origin = numbers[numbers.length - 1];
  }
  return origin === ORIGIN_AS.unknown && as4Path?.length ? originAsOf({ asPath: as4Path, as4Path: undefined }) : origin;
}

/** The different paths of one sender, each once, so that rules and routes share them. */
export class Paths {
  readonly all: Path[] = [];
  private readonly index = new HashIndex<Path>((number, path) => isSame(this.all[number], path));

  constructor(private readonly sender: string) {}

  of(update: Update, peering: Peering): Path {
    const { asPath = NO_PATH, as4Path, originatorId, localPref, noLlgr } = update;
    const originator = originatorId ?? this.sender;
    const firstAs = leftmostAs(asPath, as4Path);
    const external =
      (peering.external ?? true) &&
      localPref === undefined &&
      (peering.external === true || firstAs !== 0) &&
      !inOneConfederation(peering, asPath);
    const neighbourAs = (external ? peering.senderAs : undefined) ?? firstAs;
    const isEmpty = asPath.length === 0;
    const isLocal = isLocalPath(asPath);
    const { all, sender } = this;
    const path = {
      number: all.length,
      sender,
      originator,
      firstAs,
      neighbourAs,
      isEmpty,
      isLocal,
      external,
      isShortLived: noLlgr,
    };
    const traits = (isEmpty ? 1 : 0) | (isLocal ? 2 : 0) | (external ? 4 : 0) | (noLlgr ? 8 : 0);
    const hash = mixHash(mixHash(update.originatorWord, firstAs | 0), traits);
    const known = this.index.get(hash, path);
    if (known !== ABSENT) return all[known];
    this.index.add(hash, all.push(path) - 1);
    return path;
  }
}

const isSame = (a: Path, b: Path): boolean =>
  a.originator === b.originator &&
  a.firstAs === b.firstAs &&
  a.neighbourAs === b.neighbourAs &&
  a.isEmpty === b.isEmpty &&
  a.isLocal === b.isLocal &&
  a.external === b.external &&
  a.isShortLived === b.isShortLived;
