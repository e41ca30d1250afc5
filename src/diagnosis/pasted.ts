import { type Finding, finding } from '../base/finding.js';
import { uint16 } from '../base/reader.js';
import { count } from '../base/text.js';
import { attributeOf, updateAround } from '../bgp/compose.js';
import { declaredLength, HEADER_BYTES, MARKER_BYTES, typeAt } from '../bgp/header.js';
import { UNKNOWN_PEERING } from '../bgp/peering.js';
import { FLAG } from '../bgp/update/attribute-kinds.js';
import { type ActionSet, UNSEEN_ACTIONS } from '../flowspec/actions.js';
import type { Dialect } from '../flowspec/dialect.js';
import { decodeActions } from '../flowspec/wire/action-decoder.js';
import { isDueToCut } from '../flowspec/wire/cut.js';
import { Message } from '../flowspec/wire/message.js';
import type { DecodeOptions } from '../model/options.js';
import type { Pasted } from '../sources/paste/extract.js';
import { quotationIn } from './quotation.js';
import { decodeLoneMessage } from './standalone.js';

/* Pasted bytes may be only a part of a message. What they lack is nobody's error. */

/** The start of a message, with its lengths lowered to what is there. */
function closedOff(start: Buffer): Buffer {
  const bytes = Buffer.from(start);
  bytes.writeUInt16BE(bytes.length, MARKER_BYTES);
  const lengthAt = HEADER_BYTES + 2 + uint16(bytes, HEADER_BYTES);
  if (typeAt(bytes, 0) === 'UPDATE' && lengthAt + 2 <= bytes.length)
    bytes.writeUInt16BE(Math.min(uint16(bytes, lengthAt), bytes.length - lengthAt - 2), lengthAt);
  return bytes;
}

function cutFinding({ reading, bytes, statedOctets }: Pasted): Finding {
  const [shown, stated] =
    reading === 'message' ? [bytes.length, declaredLength(bytes, 0)] : [bytes.length - HEADER_BYTES - 2, statedOctets];
  const extent =
    stated && stated > shown
      ? `${count(shown, 'octet')} of ${stated} are there`
      : 'the last attribute is not all there';
  return finding('paste.cut', `the log cut this short: ${extent}, and nothing is known of the rest`);
}

export function decodePastedMessage(pasted: Pasted, options: DecodeOptions, dialect: Dialect): Message {
  const { reading, bytes } = pasted;
  const message = decodeLoneMessage(pasted.isCut && reading === 'message' ? closedOff(bytes) : bytes, options, dialect);
  const isCut = pasted.isCut || (pasted.isReported && quotationIn(message)?.isCut);
  if (!isCut && reading !== 'attributes' && !reading.startsWith('mp-')) return message;
  const end = isCut ? bytes.length : Number.POSITIVE_INFINITY;
  const isShortHeader = ({ id }: Finding): boolean =>
    isCut === true && (id === 'message.bad-length' || id === 'update.bad-lengths');
  message.excuse((problem) => isDueToCut(problem, end) || isShortHeader(problem));
  if (!message.bgp.update?.extendedCommunities)
    for (const rule of message.rules) if (rule.op === 'announce') rule.actions = UNSEEN_ACTIONS;
  if (isCut) message.findings.push(cutFinding(pasted));
  return message;
}

const [EXTENDED_COMMUNITIES, IPV6_EXTENDED_COMMUNITIES] = [16, 25];

/** Offsets count from the first community. */
export function decodePastedCommunities(bytes: Buffer, dialect: Dialect): ActionSet & { findings: Finding[] } {
  const type = bytes.length % 8 === 0 ? EXTENDED_COMMUNITIES : IPV6_EXTENDED_COMMUNITIES;
  const message = new Message(
    updateAround(attributeOf(FLAG.optional | FLAG.transitive, type, bytes)),
    UNKNOWN_PEERING,
    dialect,
  );
  const findings: Finding[] = [];
  const { update } = message.bgp;
  const { actions, others } = update
    ? decodeActions(message.bytes, update, undefined, dialect, findings)
    : { actions: [], others: undefined };
  const own = findings.filter(({ id }) => id !== 'action.missing-next-hop');
  return {
    actions,
    others,
    findings: own.map((each) => ({ ...each, offset: (each.offset ?? 0) - message.bytes.length + bytes.length })),
  };
}
