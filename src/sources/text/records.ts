import { attributeOf, reachOf, twoOctets, updateAround } from '../../bgp/compose.js';
import { afiOf, type FamilyKey, safiOf } from '../../bgp/family.js';
import { ATTRIBUTE, FLAG } from '../../bgp/update/attribute-kinds.js';
import type { Operation } from '../../bgp/update/update-model.js';
import { Frame } from '../../capture/frame.js';
import type { FromText } from '../../flowspec/from-text.js';
import { actionOfCommunity } from '../../flowspec/notation/listings/actions.js';
import type { TableName } from '../../flowspec/notation/reader.js';
import type { Rule } from '../../flowspec/rule.js';
import {
  addressOctets,
  communitiesOf,
  communityAttributes,
  nextHopsOf,
  withPathId,
} from '../../flowspec/wire/encoder.js';
import { parseAddress } from '../../net/typed-address.js';
import type { Pasted } from './paste/pasted.js';

/** What a line of a log says about when and where something happened. Anything may be missing. */
export interface LineContext {
  /** It may lack its year or its date: see base/log-time.ts. */
  time?: number;
  /** An address, or the log's name for the peer or the connection. */
  peer?: string;
  /** The address of the router that wrote the log. */
  local?: string;
  /** Its name, as a syslog line has it. */
  host?: string;
  /** As that router sees it. In a dump of packets, `peer` is simply the sender. */
  direction?: 'received' | 'sent';
  /** The log says that this message caused a reset. It then comes after the reset's own line. */
  causedReset?: boolean;
}

/** A rule that a text gives in words, inside an UPDATE that we made for it. */
export interface RuleInWords {
  readonly kind: 'rule';
  readonly op: Operation;
  readonly update: Buffer;
  readonly hasPathId: boolean;
  /** Its extended communities that are no actions. */
  readonly others: readonly Buffer[] | undefined;
  readonly rule: NonNullable<FromText['rule']>;
  /** The router that holds it, where a text has the tables of several. */
  readonly receiver?: string;
}

export type Content =
  | { readonly kind: 'bytes'; readonly pasted: Pasted }
  | RuleInWords
  | { readonly kind: 'up' }
  /** `code`: a NOTIFICATION ended the session, and the log's words for its subcode are not known. */
  | { readonly kind: 'down'; readonly cause: string | undefined; readonly code?: number }
  | { readonly kind: 'unreadable'; readonly reason: string };

/** One thing that a text says. */
export interface TextRecord {
  readonly line: number;
  readonly content: Content;
  readonly context: LineContext;
}

/** What a text gives of a rule's UPDATE, besides the rule's own actions. */
interface Attributes {
  /** All its extended communities, where the text has their octets. The actions are then decoded from them. */
  readonly all?: readonly Buffer[];
  /** Else those that are no actions. */
  readonly others?: readonly Buffer[];
  readonly nextHop?: string;
}

function announcement(family: FamilyKey, routes: Buffer, communities: readonly Buffer[], nextHop = ''): Buffer {
  const hop = nextHop ? parseAddress(nextHop) : undefined;
  return Buffer.concat([reachOf(family, routes, hop && addressOctets(hop)), ...communityAttributes(communities)]);
}

const withdrawal = (family: FamilyKey, routes: Buffer): Buffer =>
  attributeOf(FLAG.optional, ATTRIBUTE.mpUnreach, twoOctets(afiOf(family)), Buffer.of(safiOf(family)), routes);

/** Makes the UPDATE that would announce or withdraw a rule which a notation has read. */
export function recordOfRule(op: Operation, rule: Rule, line: number, attributes: Attributes = {}): RuleInWords {
  const { family, bytes, offset, length, pathId, actions, written = { line } } = rule;
  const { all, others, nextHop = nextHopsOf(actions)[0] } = attributes;
  const nlri = bytes.subarray(offset, offset + length);
  const routes = withPathId(nlri, pathId);
  const communities = all ?? communitiesOf({ actions, others });
  return {
    kind: 'rule',
    op,
    update: updateAround(
      op === 'announce' ? announcement(family.key, routes, communities, nextHop) : withdrawal(family.key, routes),
    ),
    hasPathId: pathId !== undefined,
    others: all?.filter((each) => !actionOfCommunity(each)) ?? others,
    rule: { written, actions, hasCommunities: all !== undefined },
  };
}

/** What is known of a text as a whole. */
export interface TextHead {
  readonly name: string;
  readonly kind: 'listing' | 'configuration' | 'log';
  /** Such as "Junos listing". */
  readonly title: string;
  /** Whether the source may have the logs of several routers, which must then be named. */
  readonly namesHosts?: boolean;
  /** The tables that it shows: all of each, unless it has a gap. */
  readonly tables: readonly (TableName & { readonly key: FamilyKey })[];
  /** Why it shows only a part of them. */
  readonly gap: string | undefined;
}

/** One line of a text. It has no bytes. */
export class TextFrame extends Frame {
  override linkType = -3;
  records: readonly TextRecord[] = [];
  isLast = false;

  constructor(readonly head: TextHead) {
    super();
  }
}
