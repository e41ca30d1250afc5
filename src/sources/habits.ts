import { type Finding, finding } from '../base/finding.js';
import type { Router } from './peer-events.js';

interface Habit {
  readonly writers: string;
  readonly format: 'BMP' | 'MRT';
  /** What the writer does, as a clause without its subject. */
  readonly does: string;
  /** What flowspect makes of it. */
  readonly reading: string;
}

/** How the writers of BMP and MRT depart from the RFCs. The table in docs/reference/monitoring.md is made from this. */
export const HABITS = {
  'no-path-ids': {
    writers: 'FRR 8.4',
    format: 'MRT',
    does: 'uses an ADD-PATH subtype for families that have no path ids',
    reading: 'they are read without path ids',
  },
  'unmarked-path-ids': {
    writers: 'BIRD 1, FRR 7.5',
    format: 'MRT',
    does: 'keeps path ids in the subtypes that should have none',
    reading: 'they are read with path ids',
  },
  'as-size': {
    writers: 'FRR 8.4, older GoBGP',
    format: 'BMP',
    does: 'states the wrong size for AS numbers (the A flag)',
    reading: 'the path is read with the size that fits',
  },
  'own-as': {
    writers: 'FRR',
    format: 'BMP',
    does: 'puts its own AS in front of the paths that it monitors',
    reading: 'validation uses the path without it',
  },
  'swapped-ends': {
    writers: 'OpenBGPD',
    format: 'MRT',
    does: 'names itself as the peer in state changes and in the messages that it sends',
    reading: 'each record goes to the session between its two addresses',
  },
  'generic-without-family': {
    writers: 'GoBGP 4.0 to 4.8',
    format: 'MRT',
    does: 'leaves AFI and SAFI out of RIB_GENERIC records',
    reading: 'the family is taken to be the one in which the whole record parses',
  },
  'several-updates': {
    writers: 'Any',
    format: 'BMP',
    does: 'puts several UPDATEs in one Route Monitoring message',
    reading: 'all of them are read',
  },
  'views-without-path-ids': {
    writers: 'GoBGP',
    format: 'BMP',
    does: 'negotiates ADD-PATH, and leaves the path ids out of some views',
    reading: 'it is guessed for each message whether they are there',
  },
  'rebuilt-updates': {
    writers: 'GoBGP',
    format: 'BMP',
    does: 're-encodes UPDATEs, except live pre-policy ones',
    reading: 'their attribute flags and next hops are not judged',
  },
  'withdraws-before-peer-down': {
    writers: 'GoBGP',
    format: 'BMP',
    does: 'withdraws all post-policy routes just before a Peer Down, each with the time of its announcement',
    reading: 'they get the time of the Peer Down, and count as lost with the session',
  },
  'no-end-of-rib': {
    writers: 'GoBGP',
    format: 'BMP',
    does: 'sends End-of-RIB only after a dump, in which the routes are older than their Peer Up',
    reading: 'a feed that starts with newer routes is complete without it',
  },
  'mirroring-only': {
    writers: 'FRR',
    format: 'BMP',
    does: 'reports Flowspec only by mirroring, and may mirror an UPDATE after the Peer Down that it caused',
    reading: 'that UPDATE is shown in the ended session',
  },
  'no-state-changes': {
    writers: 'GoBGP',
    format: 'MRT',
    does: 'writes no state changes, so a peer that goes down does not show',
    reading: 'the tables are uncertain (`mrt.no-state-changes`)',
  },
  'mangled-table': {
    writers: 'BIRD',
    format: 'MRT',
    does: 'dumps a Flowspec table as IPv6 routes',
    reading: 'the rules cannot be recovered (`mrt.mangled-table`)',
  },
  'received-only': {
    writers: 'BIRD, FRR',
    format: 'MRT',
    does: 'records only what it receives',
    reading: 'checks that need both OPENs are skipped',
  },
} as const satisfies Record<string, Habit>;

export type HabitName = keyof typeof HABITS;

const reported = new WeakMap<Router, Set<HabitName>>();

/** A finding the first time that a router shows the habit, and nothing after that. */
export function habitFinding(router: Router, name: HabitName): Finding | undefined {
  const known = reported.get(router) ?? new Set();
  if (known.has(name)) return undefined;
  reported.set(router, known.add(name));
  const { writers, does, reading }: Habit = HABITS[name];
  const example = writers === 'Any' ? '' : ` (known from ${writers})`;
  return finding('monitor.writer-habit', `the router ${does}${example}; ${reading}`);
}
