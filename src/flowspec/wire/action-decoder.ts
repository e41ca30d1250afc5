import { appended } from '../../base/collections.js';
import type { Field } from '../../base/field.js';
import { type Finding, finding, type Span } from '../../base/finding.js';
import { int32, uint16 } from '../../base/reader.js';
import { grouped, hexNumber, listOf } from '../../base/text.js';
import { type CommunityKind, EXTENDED_COMMUNITY, IPV6_EXTENDED_COMMUNITY } from '../../bgp/update/communities.js';
import type { NextHop, Section, Update } from '../../bgp/update/update-model.js';
import { addressText, isUnspecified } from '../../net/address.js';
import type { ActionSet } from '../actions.js';
import {
  ACTION_KINDS,
  type Action,
  type ActionKind,
  IPV6_ACTION_KINDS,
  isRedirect,
  isUnknownAction,
  nearestActionCode,
  otherAction,
  UNREADABLE_ACTIONS,
} from '../actions.js';
import type { Dialect } from '../dialect.js';
import { actionText, byteRateText } from '../notation/action-text.js';
import type { Spec } from '../specs.js';

const EXTENDED_COMMUNITIES_TYPE = 16;
/** RFC 9012 s4.3. */
const COLOR = 0x030b;

/** Reads the actions out of an UPDATE's extended communities, and checks them. The next hop is the rules' own. */
export function decodeActions(
  bytes: Buffer,
  update: Update,
  mpNextHop: NextHop | undefined,
  { spec, actionSets }: Dialect,
  findings: Finding[],
): ActionSet {
  const { extendedCommunities: section, ipv6ExtendedCommunities } = update;
  if (!section && update.hasAttribute(EXTENDED_COMMUNITIES_TYPE))
    return { actions: UNREADABLE_ACTIONS, others: undefined };
  if (!section || section.field || ipv6ExtendedCommunities || mpNextHop || update.serviceSid)
    return new ActionDecoder(bytes, update, mpNextHop, spec, findings);
  const end = section.offset + section.length;
  const known = actionSets.find(undefined, bytes, section.offset, end);
  if (known) return known;
  const before = findings.length;
  const { actions, others } = new ActionDecoder(bytes, update, mpNextHop, spec, findings);
  if (findings.length === before) actionSets.offer(undefined, bytes, section.offset, end, { actions, others });
  return { actions, others };
}

class ActionDecoder implements ActionSet {
  actions: Action[] = [];
  others: string[] | undefined = undefined;
  private readonly places: Span[] = [];
  private nextHopUsed = false;
  private color: number | undefined = undefined;
  private readonly nextHop: string | null;

  constructor(
    private readonly bytes: Buffer,
    update: Update,
    mpNextHop: NextHop | undefined,
    private readonly spec: Spec,
    private readonly findings: Finding[],
  ) {
    const { extendedCommunities, ipv6ExtendedCommunities } = update;
    this.nextHop = mpNextHop?.address && !isUnspecified(mpNextHop.address) ? addressText(mpNextHop.address) : null;
    if (extendedCommunities) this.readAll(extendedCommunities, EXTENDED_COMMUNITY, ACTION_KINDS);
    if (ipv6ExtendedCommunities) this.readAll(ipv6ExtendedCommunities, IPV6_EXTENDED_COMMUNITY, IPV6_ACTION_KINDS);
    if (this.actions.length > 1) this.checkConflicts();
    const { color } = this;
    if (color !== undefined)
      this.actions = this.actions.map((action) =>
        action.type === 'redirect-ip'
          ? { ...action, color, ...(update.serviceSid && { sid: update.serviceSid }) }
          : action,
      );
    if (mpNextHop && !this.nextHopUsed) {
      const found = mpNextHop.address ? addressText(mpNextHop.address) : `of ${mpNextHop.length} octets`;
      findings.push(finding('nlri.unexpected-next-hop', `next hop ${found} is sent, and no action uses it`, mpNextHop));
    }
  }

  private readColor(at: number, field: Field | undefined): void {
    const color = this.bytes.readUInt32BE(at + 4);
    // RFC 9256 s8.4.1: of several colours the highest is preferred.
    this.color = Math.max(this.color ?? 0, color);
    this.others = [...(this.others ?? []), `color:${color}`];
    field?.children.find((child) => child.offset === at)?.add(`Color: ${color}`, at + 4, 4);
  }

  private readAll(
    { offset, length, field }: Section,
    community: CommunityKind,
    kinds: ReadonlyMap<number, ActionKind>,
  ): void {
    for (let at = offset; at < offset + length; at += community.size) {
      const code = uint16(this.bytes, at);
      const kind = kinds.get(code);
      const place = { offset: at, length: community.size };
      if (code === COLOR && community === EXTENDED_COMMUNITY) {
        this.readColor(at, field);
        continue;
      }
      const other = kind ? undefined : otherAction(this.bytes, at, community.size);
      if (other) {
        this.addOther(other, kinds, place, field);
        continue;
      }
      if (!kind || this.spec.unknownActions.includes(code)) {
        this.others = [...(this.others ?? []), community.text(this.bytes, at)];
        if (kind)
          this.findings.push(
            finding(
              'action.not-in-spec',
              `${this.spec.title} has no action ${hexNumber(code, 4)} (${actionText(kind.read(this.bytes, at + 2, null))}), so it is ignored`,
              place,
            ),
          );
        continue;
      }
      const action = kind.read(this.bytes, at + 2, this.nextHop);
      this.actions = appended(this.actions, action);
      this.places.push(place);
      this.check(action, kind, code, place);
      const row = field?.children.find((child) => child.offset === at);
      if (row) describe(row, action, kind, code, this.bytes);
    }
  }

  private addOther(action: Action, kinds: ReadonlyMap<number, ActionKind>, place: Span, field?: Field): void {
    this.actions = appended(this.actions, action);
    this.places.push(place);
    field?.children.find((child) => child.offset === place.offset)?.close(`Action: ${actionText(action)}`);
    if (!isUnknownAction(action)) return;
    const code = uint16(this.bytes, place.offset);
    const near = nearestActionCode(code, place.length) ?? 0;
    const meant = kinds.get(near)?.read(this.bytes, place.offset + 2, this.nextHop);
    const message = meant
      ? `community type ${hexNumber(code, 4)} is not an action, but it is close to ${hexNumber(near, 4)}, which would mean "${actionText(meant)}"`
      : `community type ${hexNumber(code, 4)} is in a range for Flowspec actions, and its meaning is unknown`;
    this.findings.push(finding('action.unknown', message, place));
  }

  private check(action: Action, kind: ActionKind, code: number, place: Span): void {
    const { bytes, findings } = this;
    const at = place.offset;
    if ('rate' in action) this.checkRate(action.type, at + 4, kind);
    if (kind.meaningfulBits && (int32(bytes, at + 2) || uint16(bytes, at + 6) & ~kind.meaningfulBits)) {
      const message = `${action.type} 0x${bytes.toString('hex', at + 2, at + 8)} has reserved bits set; it reads as "${actionText(action)}"`;
      findings.push(finding('action.reserved-bits', message, place, { ref: kind.source }));
    }
    if (kind.isLegacy)
      findings.push(
        finding(
          'action.legacy-code-point',
          `the IPv6 redirect is sent as ${hexNumber(code, 4)}; RFC 8956 says 0x000d`,
          place,
        ),
      );
    if (kind.usesNextHop) {
      this.nextHopUsed = true;
      if (!this.nextHop)
        findings.push(
          finding('action.missing-next-hop', 'action 0x0800 points at the MP_REACH next hop, and there is none', place),
        );
    }
    if (action.type === 'interface-set' && !action.inbound && !action.outbound) {
      findings.push(
        finding(
          'action.no-direction',
          `interface-set ${action.as}:${action.group} is neither inbound nor outbound`,
          place,
        ),
      );
    }
  }

  private checkRate(type: 'rate-bytes' | 'rate-packets', at: number, { source: ref }: ActionKind): void {
    const sent = this.bytes.readFloatBE(at);
    const place = { offset: at, length: 4 };
    if (sent < 0) {
      this.findings.push(
        finding(
          'action.negative-rate',
          `the rate is ${Number(sent.toPrecision(7))}, which reads as 0 and discards everything`,
          place,
          { ref },
        ),
      );
    } else if (!Number.isFinite(sent)) {
      this.findings.push(
        finding(
          'action.suspicious-rate',
          `the rate is ${sent}; no specification says what a receiver does with that`,
          place,
          {
            ref,
          },
        ),
      );
    } else if (sent > 0 && sent < (type === 'rate-bytes' ? 1 : 0.01)) {
      const integer = int32(this.bytes, at);
      const meant =
        type === 'rate-bytes' ? `${integer} bytes/s, ${byteRateText(integer)}` : `${grouped(integer)} packets/s`;
      const message = `the rate is ${sent.toExponential(2)}, which drops nearly everything; if an integer was written into the float, ${meant} was meant`;
      this.findings.push(finding('action.suspicious-rate', message, place, { ref }));
    }
  }

  /** RFC 8955 s7.7. Several redirects to IP share the load, and may follow a redirect to a VRF. */
  private checkConflicts(): void {
    const { redirectsCancelRef } = this.spec;
    const redirects = this.actions.filter(isRedirect);
    const cancelled = redirectsCancelRef !== undefined && redirects.length > 1;
    if (cancelled) this.conflict(redirects, 'several redirects mean no redirect', redirectsCancelRef);
    for (const type of ['rate-bytes', 'rate-packets', 'traffic-action', 'redirect-vrf', 'mark']) {
      const same = this.actions.filter((action) => action.type === type);
      if (new Set(same.map(actionText)).size < 2 || (cancelled && type === 'redirect-vrf')) continue;
      this.conflict(
        same,
        `the receiver chooses${type === 'redirect-vrf' ? ' (5575bis-00 would not redirect at all)' : ''}`,
      );
    }
    const rates = this.actions.filter((action) => 'rate' in action);
    const discard = rates.find((action) => action.rate === 0);
    const otherUnit = rates.find((action) => action.type !== (discard ?? rates[0]).type && action.rate !== 0);
    if (otherUnit)
      this.conflict([discard ?? rates[0], otherUnit], 'a receiver may be unable to apply both', 'RFC 8955 s7.1');
    if (discard && redirects.length > 0 && !cancelled)
      this.conflict([discard, redirects[0]], 'receivers differ in which of the two wins');
    if (cancelled) this.actions = this.actions.filter((action) => !isRedirect(action));
  }

  private conflict(actions: readonly Action[], outcome: string, ref?: string): void {
    const last = Math.max(...actions.map((action) => this.actions.indexOf(action)));
    const message = `${listOf(actions.slice(0, 4).map((action) => `"${actionText(action)}"`))} interfere; ${outcome}`;
    this.findings.push(finding('action.conflict', message, this.places[last], { ref }));
  }
}

function describe(row: Field, action: Action, kind: ActionKind, code: number, bytes: Buffer): void {
  const { offset, length } = row;
  const last = offset + length - 1;
  row.close(`Action: ${actionText(action)}`);
  row.kind = 'action';
  row.add(`Type: ${hexNumber(code, 4)} (${action.type}; ${kind.source})`, offset, 2);
  if ('rate' in action) {
    row.add(`AS, for information only: ${uint16(bytes, offset + 2)}`, offset + 2, 2);
    row.add(
      `Rate: ${bytes.readFloatBE(offset + 4)} ${action.type === 'rate-bytes' ? 'bytes' : 'packets'} per second`,
      offset + 4,
      4,
    );
  } else if (action.type === 'traffic-action') {
    row.addBits(bytes[last], 2, action.sample ? 'sample and log' : 'no sampling', last);
    row.addBits(
      bytes[last],
      1,
      `terminal bit ${action.terminal ? 'set: evaluation continues with later rules' : 'clear: evaluation stops here'}`,
      last,
    );
  } else if (action.type === 'mark') {
    row.addBits(bytes[last], 0x3f, `DSCP ${action.dscp}`, last);
  } else if (action.type === 'redirect-vrf') {
    row.add(`Route target: ${action.target} (it names a VRF, not a next hop)`, offset + 2, length - 2);
  } else if (action.type === 'redirect-ip') {
    if (!kind.usesNextHop) row.add(`Target: ${action.address}`, offset + 2, length - 4);
    row.addBits(bytes[last], 1, action.copy ? 'copy the traffic' : 'redirect the traffic', last);
  } else if (action.type === 'interface-set') {
    row.add(`AS: ${action.as}`, offset + 2, 4);
    row.addBits(bytes[last - 1], 0x80, `outbound: ${action.outbound ? 'yes' : 'no'}`, last - 1);
    row.addBits(bytes[last - 1], 0x40, `inbound: ${action.inbound ? 'yes' : 'no'}`, last - 1);
    row.add(`Group: ${action.group}`, last - 1, 2);
  }
}
