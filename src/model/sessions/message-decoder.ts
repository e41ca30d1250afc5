import type { Finding } from '../../base/finding.js';
import type { FamilyKey } from '../../bgp/family.js';
import type { PeeringOverrides } from '../../bgp/negotiation.js';
import type { Peering } from '../../bgp/peering.js';
import type { Update } from '../../bgp/update/update-model.js';
import type { Dialect } from '../../flowspec/dialect.js';
import { Message } from '../../flowspec/wire/message.js';
import { RecentMessages } from '../../flowspec/wire/recent-messages.js';
import { type HabitName, habitFinding } from '../../sources/habits.js';
import type { Encoding } from '../../sources/peer-events.js';
import type { HalfSession } from './half-session.js';

/** What cannot be judged in a message that a monitor built from its tables. */
const REWRITTEN: Partial<Peering> = {
  external: undefined,
  senderAs: undefined,
  receiverAddress: undefined,
  ipv6NextHop: undefined,
  extendedMessages: undefined,
};

const errorCount = ({ findings }: Message): number => findings.filter(({ severity }) => severity === 'error').length;
const isBadPath = ({ id }: Finding): boolean => id === 'attribute.bad-as-path';

/** Whether a path from an external peer starts with the receiver's AS and goes on. No peer sends that. */
function startsWithReceiver({ asPath }: Update, { open, receiverOpen }: HalfSession): boolean {
  const numbers = asPath?.[0]?.numbers;
  if (!numbers || !open || numbers.length < 2) return false;
  return numbers[0] === receiverOpen?.as && numbers[0] !== open.as;
}

/** Decodes messages. Where a monitor's record misdescribes the message that it wraps, the peer is not blamed. */
export class MessageDecoder {
  private readonly recent: RecentMessages;

  constructor(
    private readonly dialect: Dialect,
    private readonly overrides: PeeringOverrides,
  ) {
    this.recent = new RecentMessages(dialect);
  }

  /** `mayRepeat`: other sessions may carry the same bytes. */
  decode(half: HalfSession, bytes: Buffer, encoding: Encoding | undefined, mayRepeat: boolean): Message {
    const peering = encoding ? (half.peerings.get(encoding) ?? this.addPeering(half, encoding)) : half.peering;
    const message = mayRepeat ? this.recent.decode(bytes, peering) : new Message(bytes, peering, this.dialect);
    return encoding?.mayBeWrong && message.bgp.update ? this.corrected(half, message, encoding) : message;
  }

  /** The UPDATE as the receiver holds it. */
  asHeld(half: HalfSession, { peering }: Message, update: Update): Update {
    if (!peering.isRewritten || half.direction.via !== 'bmp' || !startsWithReceiver(update, half)) return update;
    const [first, ...rest] = update.asPath ?? [];
    return Object.assign(Object.create(update), { asPath: [{ ...first, numbers: first.numbers.slice(1) }, ...rest] });
  }

  private corrected(half: HalfSession, stated: Message, encoding: Encoding): Message {
    const habits: HabitName[] = [];
    let message = stated;
    if (stated.findings.length > 0 && errorCount(stated) > 0) {
      const other = new Message(stated.bytes, this.inferring(half, stated.peering), this.dialect);
      if (errorCount(other) < errorCount(stated)) message = other;
      if (stated.findings.some(isBadPath) && !message.findings.some(isBadPath)) habits.push('as-size');
    }
    const { update } = message.bgp;
    if (update && this.asHeld(half, message, update) !== update) {
      message = new Message(message.bytes, { ...message.peering, senderAs: undefined }, this.dialect);
      habits.push('own-as');
    }
    if (typeof encoding.addPath === 'boolean' && this.overrides.addPath === undefined) {
      for (const { family, length } of update?.blocks ?? []) {
        const hasIds =
          message.peering.addPath(family) ?? message.inferred?.get(family) ?? half.peering.inferred.get(family);
        if (length > 0 && hasIds === !encoding.addPath) habits.push(hasIds ? 'unmarked-path-ids' : 'no-path-ids');
      }
    }
    const router = half.direction.ribView.observer.monitored?.router;
    for (const habit of habits) {
      const problem = router && habitFinding(router, habit);
      if (problem) message.findings.push(problem);
    }
    return message;
  }

  /** Leaves to inference what the user has not fixed, and on which the record and the OPENs do not both agree. */
  private inferring({ peering: agreed }: HalfSession, stated: Peering): Peering {
    const isSettled = (family: FamilyKey): boolean =>
      this.overrides.addPath !== undefined ||
      (stated.addPath(family) === agreed.addPath(family) && !stated.agreedAddPath?.(family));
    return {
      ...stated,
      fourOctetAs: stated.fourOctetAs === agreed.fourOctetAs ? stated.fourOctetAs : undefined,
      addPath: (family) => (isSettled(family) ? stated.addPath(family) : undefined),
    };
  }

  private addPeering(half: HalfSession, encoding: Encoding): Peering {
    const agreed = half.peering;
    const { addPath, fourOctetAs = agreed.fourOctetAs, isRewritten } = encoding;
    const peering: Peering = {
      ...agreed,
      ...(isRewritten ? REWRITTEN : {}),
      isRewritten,
      agreedAddPath:
        isRewritten === 'perhaps' ? agreed.addPath : !isRewritten && addPath === true ? () => true : undefined,
      fourOctetAs: this.overrides.asSize ? agreed.fourOctetAs : fourOctetAs,
      addPath: (family) => this.hasPathIds(agreed, encoding, family),
    };
    half.peerings.set(encoding, peering);
    return peering;
  }

  /** Nothing if it must be inferred from what parses. */
  private hasPathIds(agreed: Peering, { addPath, mayBeWrong }: Encoding, family: FamilyKey): boolean | undefined {
    if (this.overrides.addPath !== undefined || addPath === undefined) return agreed.addPath(family);
    if (addPath === 'either') return undefined;
    if (!mayBeWrong) return addPath;
    // Once a writer's subtype has been wrong for a family, it is no guide.
    if (agreed.inferred.get(family) === !addPath) return undefined;
    // ADD-PATH is agreed for each family (RFC 7911 s4), and a subtype is for the whole message.
    return addPath && agreed.addPath(family) !== false;
  }
}
