import type { Field } from '../base/field.js';
import type { Finding } from '../base/finding.js';
import { updateAround } from '../bgp/compose.js';
import { HEADER_BYTES, hasMarker } from '../bgp/header.js';
import { NOTIFICATION } from '../bgp/notification.js';
import { quotedAttribute } from '../bgp/notification-data.js';
import { FLAG } from '../bgp/update/attribute-kinds.js';
import { matchOf } from '../flowspec/meaning/match.js';
import type { Rule } from '../flowspec/rule.js';
import { isDueToCut } from '../flowspec/wire/cut.js';
import { Message } from '../flowspec/wire/message.js';
import { lintRule } from './lint/lint.js';

/** What a NOTIFICATION's data holds of the UPDATE that it objects to. Byte offsets are within the NOTIFICATION. */
export interface Quotation {
  readonly rules: readonly Rule[];
  readonly findings: readonly Finding[];
  /** Whether the data stops before the attribute does. */
  readonly isCut: boolean;
}

/** Where the attributes of an UPDATE without withdrawn routes start. */
const ATTRIBUTES_AT = HEADER_BYTES + 4;

function shifted(problem: Finding, by: number): Finding {
  const message = problem.message.replace(/\bbyte (\d+)/g, (_, at) => `byte ${Number(at) + by}`);
  return { ...problem, message, offset: problem.offset === undefined ? undefined : Math.max(0, problem.offset + by) };
}

function quotedUpdate({
  bgp,
  bytes,
  dialect,
  peering,
}: Message): { message: Message; shift: number; isCut: boolean } | undefined {
  const { code, data } = bgp.notification?.inner ?? bgp.notification ?? {};
  if (code !== NOTIFICATION.update || !data || data.length > 0xffff - ATTRIBUTES_AT) return undefined;
  const dataAt = bytes.length - data.length;
  // The quoted bytes came the other way, so ADD-PATH is inferred from what parses.
  const other = {
    ...peering,
    addPath: () => dialect.options.addPath,
    senderAs: undefined,
    receiverAddress: undefined,
    ipv6NextHop: undefined,
  };
  if (data.length >= ATTRIBUTES_AT && hasMarker(data, 0) && data[18] === 2)
    return { message: new Message(data, other, dialect), shift: dataAt, isCut: false };
  const header = quotedAttribute(data);
  if (!header) return undefined;
  const isCut = header.length + (header.flags & FLAG.extendedLength ? 4 : 3) > data.length;
  return { message: new Message(updateAround(data), other, dialect), shift: dataAt - ATTRIBUTES_AT, isCut };
}

export function quotationIn(notification: Message): Quotation | undefined {
  const quoted = quotedUpdate(notification);
  if (!quoted) return undefined;
  const { message, shift, isCut } = quoted;
  const { rules, findings, bytes } = message;
  for (const [index, rule] of rules.entries()) lintRule(rule, matchOf(rule), index, findings);
  // The rest of the UPDATE is not quoted, so nothing can be missing from it.
  const own = findings.filter((problem) => !isDueToCut(problem, isCut ? bytes.length : Number.POSITIVE_INFINITY));
  return { rules, findings: own.map((problem) => shifted(problem, shift)), isCut };
}

/** A message's field tree, with the fields of what it quotes under its data. */
export function fieldTreeOf(message: Message): Field {
  const tree = message.fieldTree();
  const quoted = quotedUpdate(message);
  const data = tree.children.find(({ kind }) => kind === 'error-data');
  const graft = (parent: Field, { label, offset, length, kind, children }: Field): void => {
    const field = parent.add(label, offset + (quoted?.shift ?? 0), length, kind);
    for (const child of children) graft(field, child);
  };
  const attributes = quoted?.message.fieldTree().children.find(({ kind }) => kind === 'attributes');
  if (data) for (const field of attributes?.children ?? []) graft(data, field);
  return tree;
}
