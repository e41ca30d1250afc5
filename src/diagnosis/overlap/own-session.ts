import { compareText } from '../../base/collections.js';
import { continuesEvaluation, discards, isLimitedToInterfaces } from '../../flowspec/actions.js';
import type { Match } from '../../flowspec/meaning/match.js';
import { FIELD, FRAGMENT } from '../../flowspec/meaning/packet-fields.js';
import { precedenceKey } from '../../flowspec/meaning/precedence.js';
import { type Probe, testProbe, UNKNOWN, unknownValues } from '../../flowspec/meaning/probe.js';
import type { Rule } from '../../flowspec/rule.js';
import { isListing } from '../../model/direction.js';
import type { HeldRule } from '../../model/rules/held-rule.js';
import type { Origin } from '../../model/rules/origin.js';
import { isUnspecified, prefixHas } from '../../net/address.js';
import { PROTOCOL, TCP_FLAG } from '../../net/packet.js';
import type { Endpoint } from '../../tcp/connection.js';

const CS6 = 48;
const MOST_EXEMPTIONS = 64;

/** A KEEPALIVE as the common stacks send it: with or without TCP timestamps, DF and a control DSCP. */
function keepalives(from: Endpoint, to: Endpoint): Probe[] {
  // A log or an archive may not give an address or a port.
  const [source, destination] = [from, to].map(({ address }) => (isUnspecified(address) ? undefined : address));
  const addressWords = (source ?? to.address).length;
  const bare = (addressWords === 1 ? 20 : 40) + 20 + 19;
  return [false, true].map((variant) => {
    const values = unknownValues();
    values[FIELD.protocol] = PROTOCOL.tcp;
    values[FIELD.sourcePort] = from.port || UNKNOWN;
    values[FIELD.destinationPort] = to.port || UNKNOWN;
    values[FIELD.tcpFlags] = TCP_FLAG.psh | TCP_FLAG.ack;
    values[FIELD.length] = variant ? bare + 12 : bare;
    values[FIELD.dscp] = variant ? CS6 : 0;
    values[FIELD.fragment] = variant && addressWords === 1 ? FRAGMENT.dontFragment : 0;
    return { addressWords, source, destination, values };
  });
}

function mayHitSession({ family, direction }: Origin, { destination, unknown }: Match): boolean {
  if (family.hasRd || unknown || isListing(direction) || direction.view === 'loc-rib') return false;
  const { from, to } = direction;
  return !destination || prefixHas(destination, to.address) || prefixHas(destination, from.address);
}

/** A rule that matches the session's packets, and whose packets those are. */
interface Matching {
  readonly rank: string;
  readonly ways: readonly Endpoint[];
}

/** Finds rules that would discard the session that carries them, unless an earlier rule exempts it. */
export class SessionGuard {
  private readonly exemptions = new Map<HeldRule, Matching>();
  /** Discarding rules that are harmless only because of an exemption. */
  private readonly shielded = new Map<HeldRule, Matching>();
  /** Whether an exemption has gone since `takeExposed`. */
  hasChanged = false;

  /** Returns the end whose packets the rule discards, if any. */
  add(held: HeldRule, rule: Rule, match: Match): Endpoint | undefined {
    return mayHitSession(held.origin, match) ? this.judge(held, rule, match) : undefined;
  }

  private judge(held: HeldRule, rule: Rule, match: Match): Endpoint | undefined {
    const { from, to } = held.origin.direction;
    const hits = (sender: Endpoint): boolean =>
      keepalives(sender, sender === from ? to : from).every((probe) => testProbe(match, probe) === true);
    const ways = [from, to].filter(hits);
    if (ways.length === 0) return undefined;
    const rank = precedenceKey(rule, held.origin.dialect.spec);
    if (discards(held.actions)) {
      const blocked = this.blockedEnd({ rank, ways });
      if (!blocked && this.shielded.size < MOST_EXEMPTIONS) this.shielded.set(held, { rank, ways });
      return blocked;
    }
    const exempts = !continuesEvaluation(held.actions) && !isLimitedToInterfaces(held.actions);
    if (exempts && this.exemptions.size < MOST_EXEMPTIONS) this.exemptions.set(held, { rank, ways });
    return undefined;
  }

  private blockedEnd({ rank, ways }: Matching): Endpoint | undefined {
    const earlier = [...this.exemptions.values()].filter((exemption) => compareText(exemption.rank, rank) < 0);
    return ways.find((way) => !earlier.some((exemption) => exemption.ways.includes(way)));
  }

  remove(held: HeldRule): void {
    if (this.exemptions.size > 0 && this.exemptions.delete(held)) this.hasChanged = true;
    if (this.shielded.size > 0) this.shielded.delete(held);
  }

  /** The rules that have lost their exemption. */
  takeExposed(): { held: HeldRule; blocked: Endpoint }[] {
    this.hasChanged = false;
    return [...this.shielded].flatMap(([held, matching]) => {
      const blocked = this.blockedEnd(matching);
      return blocked && this.shielded.delete(held) ? [{ held, blocked }] : [];
    });
  }
}
