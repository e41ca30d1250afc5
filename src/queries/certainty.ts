import { listOf } from '../base/text.js';
import type { FamilyKey } from '../bgp/family.js';
import { familyAgreed } from '../bgp/negotiation.js';
import type { FlowFamily } from '../flowspec/rule.js';
import type { Caveat, CaveatKind } from '../model/certainty.js';
import type { Direction } from '../model/direction.js';
import type { Network } from '../model/network.js';
import type { Doubt } from '../model/rules/origin.js';
import type { Feed } from '../model/sessions/feed.js';
import type { Session } from '../model/sessions/session.js';

/** Why a table may be wrong, in words. */
export interface Uncertainty {
  readonly kind: CaveatKind;
  readonly direction: Direction;
  readonly reason: string;
  /** What would complete the table. */
  readonly remedy: string | undefined;
  /** Whether the receiver may hold rules that are not listed, and whether it may lack some that are. */
  readonly hidesRules: boolean;
  readonly doubtsRules: boolean;
  appliesTo(family: FamilyKey): boolean;
}

interface Wording {
  readonly reason: (frame: number) => string;
  readonly remedy?: string;
  readonly hidesRules: boolean;
  readonly doubtsRules: boolean;
}

const REFRESH = 'a route refresh during the capture would complete it';
const LISTING = "the router's own listing would settle it";

const WORDINGS: Readonly<Record<CaveatKind, Wording>> = {
  late: {
    reason: () => 'the capture began after the session did, so the table may be incomplete',
    remedy: REFRESH,
    hidesRules: true,
    doubtsRules: false,
  },
  loss: {
    reason: (frame) => `the capture lost bytes at frame ${frame}, so the table may be incomplete`,
    remedy: REFRESH,
    hidesRules: true,
    doubtsRules: true,
  },
  unacknowledged: {
    reason: (frame) => `what was sent from frame ${frame} on is not acknowledged, so the receiver may not have it`,
    remedy: 'a capture at the receiver would settle it',
    hidesRules: true,
    doubtsRules: true,
  },
  stalled: {
    reason: (frame) =>
      `the receiver's TCP window is closed since frame ${frame}, so it may not have read the last UPDATEs`,
    remedy: LISTING,
    hidesRules: true,
    doubtsRules: true,
  },
  disabled: {
    reason: (frame) =>
      `the UPDATE in frame ${frame} is malformed: a receiver that stays up may have disabled the family`,
    remedy: LISTING,
    hidesRules: false,
    doubtsRules: true,
  },
  superseded: {
    reason: (frame) =>
      `another session came up between the same addresses at frame ${frame}, so this one may have ended unseen`,
    hidesRules: false,
    doubtsRules: true,
  },
  loop: {
    reason: (frame) =>
      `the receiver normally ignores some of these rules: from frame ${frame} on, some have a path that loops`,
    hidesRules: false,
    doubtsRules: true,
  },
  restart: {
    reason: (frame) =>
      `the capture does not show what the receiver keeps in a graceful restart at frame ${frame}, so the table may be incomplete`,
    remedy: "the next session's End-of-RIB would complete it",
    hidesRules: true,
    doubtsRules: true,
  },
  gap: {
    reason: (frame) => `the source has a gap at frame ${frame}, so later changes may be missing`,
    hidesRules: true,
    doubtsRules: true,
  },
  'unfinished-dump': {
    reason: () => 'the router had not finished sending this table (no End-of-RIB), so it may be incomplete',
    hidesRules: true,
    doubtsRules: false,
  },
  silent: {
    reason: (frame) =>
      `nothing came from the peer for longer than the hold time (frame ${frame}), so the session has probably ended`,
    hidesRules: false,
    doubtsRules: true,
  },
  'stale-timer': {
    reason: () =>
      'no End-of-RIB came within 180 s of the restart, so the receiver has probably removed the stale rules (RFC 8538 s4.1)',
    hidesRules: false,
    doubtsRules: true,
  },
  source: { reason: () => 'the source is incomplete', hidesRules: true, doubtsRules: true },
};

export const DOUBT_WORDS: Readonly<Record<Doubt, string>> = {
  malformed: 'its UPDATE is malformed, so a conforming receiver resets the session or disables the family',
  'not-negotiated': 'its family was not negotiated',
  silent: 'its sender was silent for longer than the hold time, so the session has probably ended',
  'stale-timer': 'it is stale, and the stale timer has probably run out',
  unusable: 'it has an unknown component, so this text has it passed on but not used',
  unacknowledged: 'the receiver has not acknowledged its UPDATE, although data was sent again',
};

export function uncertaintyText({ reason, remedy }: Uncertainty): string {
  return remedy ? `${reason}; ${remedy}` : reason;
}

export interface Question {
  /** As of this event; by default, now. */
  readonly index?: number;
  /** The families that are asked about; by default, all that are in use. */
  readonly families?: (family: FlowFamily) => boolean;
  /** Also for a direction that is silent while the other carries Flowspec. */
  readonly includesSilent?: boolean;
}

/** The families that a caveat matters to. A whole table in one family speaks for those not seen in use. */
function familiesInQuestion(
  { dialect }: Network,
  feed: Feed,
  caveat: Caveat,
  { index, families }: Question,
): FlowFamily[] {
  const possible = dialect.flowFamilies.filter(
    (family) =>
      (families?.(family) ?? true) &&
      (feed.flowFamilies.has(family.key) || familyAgreed(family.key, feed.open, feed.receiverOpen) !== false),
  );
  const open = possible.filter(({ key }) => caveat.appliesAt(index, key));
  const isSomeWhole = !caveat.families && open.length < possible.length;
  return isSomeWhole ? open.filter(({ key }) => feed.flowFamilies.has(key)) : open;
}

function uncertaintiesOf(network: Network, session: Session, feed: Feed, question: Question = {}): Uncertainty[] {
  const isSideshow =
    feed.flowFamilies.size === 0 && session.otherFeed(feed).flowFamilies.size > 0 && !question.includesSilent;
  // A monitor reports on one direction only.
  if (feed.direction.via && feed === session.feeds[1] && feed.flowFamilies.size === 0) return [];
  return feed.caveats.flatMap((caveat) => {
    if (!caveat.appliesAt(question.index) || (isSideshow && caveat.kind !== 'loss')) return [];
    const families = familiesInQuestion(network, feed, caveat, question);
    if (families.length === 0) return [];
    const wording = WORDINGS[caveat.kind];
    const reason = caveat.words?.reason ?? wording.reason(caveat.frame);
    const names = [...new Set(families.map(({ name }) => name))];
    const isForSome =
      !caveat.families && [...feed.flowFamilies.keys()].some((key) => !caveat.appliesAt(question.index, key));
    return {
      ...wording,
      kind: caveat.kind,
      direction: feed.direction,
      reason: isForSome ? `for ${listOf(names)}, ${reason}` : reason,
      remedy: caveat.words ? caveat.words.remedy : wording.remedy,
      appliesTo: (family: FamilyKey) => caveat.appliesAt(question.index, family),
    };
  });
}

/** Every reason why the tables may be wrong. With none, they are complete. */
export function uncertainties(network: Network, question: Question = {}): Uncertainty[] {
  return [...network.sessions.values()].flatMap((session) =>
    session.feeds.flatMap((feed) => uncertaintiesOf(network, session, feed, question)),
  );
}

/** The same for one direction. */
export function uncertaintiesIn(network: Network, direction: Direction, question: Question = {}): Uncertainty[] {
  const session = network.sessions.get(direction.session);
  const feed = session?.feeds.find((each) => each.direction === direction);
  return session && feed ? uncertaintiesOf(network, session, feed, question) : [];
}
