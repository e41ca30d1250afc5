import { type FamilyKey, IPV4_UNICAST } from '../../bgp/family.js';
import { familyAgreed } from '../../bgp/negotiation.js';
import { holdsAs } from '../../bgp/update/as-path.js';
import type { RouteBlock, Update } from '../../bgp/update/update-model.js';
import type { Rule } from '../../flowspec/rule.js';
import type { Message } from '../../flowspec/wire/message.js';
import type { Moment } from '../clock.js';
import type { Context } from '../context.js';
import type { Loop } from '../observer.js';
import { originAsOf, type Path } from '../routes/path.js';
import { unicastFamilyOf } from '../routes/route.js';
import { HeldRule } from '../rules/held-rule.js';
import type { Origin, RuleCaveat } from '../rules/origin.js';
import type { Rib } from '../rules/rib.js';
import { type HalfSession, RECENT_ORIGINS } from './half-session.js';
import { finishFamily } from './refreshes.js';

/** RFC 4271 s9.1.2 and RFC 4456 s8. */
function loopIn({ asPath, as4Path, originatorId }: Update, { receiverOpen }: HalfSession): Loop | undefined {
  if (!receiverOpen) return undefined;
  if (originatorId === receiverOpen.routerId) return 'originator';
  return holdsAs(asPath, receiverOpen.as) || holdsAs(as4Path, receiverOpen.as) ? 'as-path' : undefined;
}

/** RFC 4271 s6.3. */
function pointsAtReceiver(update: Update, block: RouteBlock, { direction: { to } }: HalfSession): boolean {
  const nextHop = block.family === IPV4_UNICAST ? update.nextHopOf(block) : undefined;
  return nextHop?.length === 1 && to.address.length === 1 && nextHop[0] === to.address[0];
}

const isStray = ({ family }: RouteBlock, { open, receiverOpen }: HalfSession): boolean =>
  familyAgreed(family, open, receiverOpen) === false;

/** Applies an UPDATE to the receiver's tables. A direction without a table only counts it. */
export function applyUpdate(
  context: Context,
  half: HalfSession,
  message: Message,
  update: Update,
  moment: Moment,
): void {
  const { observer } = context;
  const { rib } = half;
  const { verdict, rules } = message;
  let doubt: RuleCaveat | undefined =
    verdict === 'reset-or-disable' || verdict === 'session-reset' ? 'malformed' : undefined;
  if (verdict === 'reset-or-disable') noteDisabled(half, update, moment);
  const loop = message.peering.isRewritten ? undefined : loopIn(update, half);
  let hasRoutes = false;
  let hasStrays = false;
  for (let at = 0; at < update.blocks.length; at++) {
    const block = update.blocks[at];
    hasRoutes ||= block.routes !== undefined;
    if (half.direction.via) half.families.add(block.family);
    if (block.claimed) noteFlowFamily(half, message, block.family, moment);
    if (block.length === 0 || !isStray(block, half)) continue;
    hasStrays = true;
    observer.strayed(half, block);
    if (block.claimed) doubt ??= 'not-negotiated';
  }
  const path = rib?.paths.of(update, message.peering);
  if (hasRoutes) applyRoutes(half, update, verdict === 'treat-as-withdraw' ? undefined : path, loop, hasStrays, moment);
  context.revalidate(rib, moment);

  for (let index = 0; index < rules.length; index++)
    if (rules[index].op === 'withdraw') withdraw(context, half, message, index, moment);
  const before = half.counts.announced;
  const originAs = rules.length > 0 ? originAsOf(update) : 0;
  for (let index = 0; index < rules.length; index++) {
    const rule = rules[index];
    if (rule.op === 'withdraw') continue;
    half.counts.announced++;
    if (message.peering.isRewritten) withdrawWithoutId(rib, rule, moment);
    if (rib && path && verdict !== 'treat-as-withdraw') {
      const origin = originOf(half, rule, message, path, doubt ?? (rule.unusable ? 'unusable' : undefined));
      hold(context, half, rib, rule, index, origin, originAs, moment);
    } else {
      rib?.withdraw(rib.table(rule.family.name), rule, moment);
      observer.passedOver(rule, index);
    }
  }
  if (loop && half.counts.announced > before && !half.caveat('loop')) {
    half.addCaveat('loop', moment);
    observer.looped(half, loop);
  }
  if (update.endOfRib !== undefined) finishFamily(context, half, update.endOfRib, moment);
}

const isWithdrawal = ({ op, length }: RouteBlock): boolean => op === 'withdraw' && length > 0;

/**
 * GoBGP ends a post-policy view by withdrawing each route, stamped with the time of its announcement.
 * `isOld`: this UPDATE has such an old timestamp.
 */
export function followTeardown(half: HalfSession, { blocks }: Update, isOld: boolean, moment: Moment): void {
  if (isOld && blocks.length > 0 && blocks.every(isWithdrawal)) {
    half.teardown ??= { from: moment, last: moment, rules: [] };
    half.teardown.last = moment;
  } else {
    half.teardown = undefined;
  }
}

export function noteFlowFamily(half: HalfSession, { dialect }: Message, family: FamilyKey, { index }: Moment): void {
  const name = half.flowFamilies.has(family) ? undefined : dialect.family(family)?.name;
  if (!name) return;
  half.flowFamilies.set(family, name);
  half.flowFamiliesSince.set(family, index);
}

/** RFC 7606 s2: a receiver that stays up may ignore the family from here on. */
function noteDisabled(half: HalfSession, { blocks }: Update, moment: Moment): void {
  const known = half.caveat('disabled');
  const named = blocks.length > 0 ? blocks.map(({ family }) => family) : undefined;
  if (known) known.families = named && known.families && [...new Set([...known.families, ...named])];
  else if (half.rib) half.addCaveat('disabled', moment).families = named;
}

/** Without a path the announcements count as withdrawals. */
function applyRoutes(
  half: HalfSession,
  update: Update,
  path: Path | undefined,
  loop: Loop | undefined,
  hasStrays: boolean,
  moment: Moment,
): void {
  const { rib } = half;
  const { blocks } = update;
  // RFC 4271 s4.3: a prefix both withdrawn and announced counts as announced.
  for (let at = 0; at < blocks.length; at++) {
    const { op, routes } = blocks[at];
    half.counts.routes += routes?.length ?? 0;
    if (routes && op === 'withdraw') rib?.setRoutes(routes, undefined);
  }
  for (let at = 0; rib && at < blocks.length; at++) {
    const block = blocks[at];
    if (!block.routes || block.op === 'withdraw') continue;
    const isIgnored =
      loop !== undefined || (hasStrays && isStray(block, half)) || pointsAtReceiver(update, block, half);
    if (isIgnored) rib.noteIgnoredRoutes();
    rib.setRoutes(
      block.routes,
      path && !isIgnored
        ? { path: path.number, originAs: originAsOf(update), frame: moment.frame, index: moment.index }
        : undefined,
    );
  }
}

function withdraw({ observer }: Context, half: HalfSession, message: Message, index: number, moment: Moment): void {
  const { rib } = half;
  const rule = message.rules[index];
  half.counts.withdrawn++;
  if (!rib) return;
  const table = rib.table(rule.family.name);
  const held =
    rib.withdraw(table, rule, moment) ?? (message.peering.isRewritten && withdrawWithoutId(rib, rule, moment));
  if (held) half.teardown?.rules.push(held);
  else observer.missed(table, rule, index, !rib.joinedLate(rule.family.key) && !rib.hasLoss(rule.family.key));
}

/** A monitor may leave the path ids out of its first dump, and have them in all that follows. */
function withdrawWithoutId(rib: Rib | undefined, rule: Rule, moment: Moment): HeldRule | undefined {
  if (!rib || rule.pathId === undefined) return undefined;
  return rib.withdraw(rib.table(rule.family.name), Object.assign(Object.create(rule), { pathId: undefined }), moment);
}

function hold(
  context: Context,
  half: HalfSession,
  rib: Rib,
  rule: Rule,
  index: number,
  origin: Origin,
  originAs: number,
  moment: Moment,
): void {
  // A speaker without graceful restart may never send End-of-RIB. Rules after its routes are the best sign then.
  if (rib.routes.size > 0 && !half.open?.offer.gracefulRestart && rib.routes.has(unicastFamilyOf(rule.family))) {
    rib.settle(unicastFamilyOf(rule.family));
    context.revalidate(rib, moment);
  }
  const held = HeldRule.of(rule, origin, moment.index, half.arrival);
  const table = rib.table(rule.family.name);
  context.observer.held(table, held, rule, index, rib.hold(table, held, rule, originAs));
}

function originOf(
  half: HalfSession,
  { family, rd }: Rule,
  { dialect }: Message,
  path: Path,
  doubt: RuleCaveat | undefined,
): Origin {
  const { origins, direction, undelivered } = half;
  const slot = (2 * path.number + (family.addressWords & 1)) % RECENT_ORIGINS;
  const known = origins[slot];
  if (known?.family === family && known.rd === rd && known.path === path && known.doubt === doubt) return known;
  const origin = { direction, receiverId: half.rib?.receiver.identity, dialect, family, rd, path, doubt, undelivered };
  origins[slot] = origin;
  return origin;
}
