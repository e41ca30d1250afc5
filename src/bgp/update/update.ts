import { appended } from '../../base/collections.js';
import type { Field } from '../../base/field.js';
import { type Finding, finding, span } from '../../base/finding.js';
import type { Reader } from '../../base/reader.js';
import { count, listOf } from '../../base/text.js';
import type { Decoding } from '../decoding.js';
import { familyName, IPV4_UNICAST } from '../family.js';
import { ATTRIBUTE, attributeName } from './attribute-kinds.js';
import { decodeAttributes } from './attributes.js';
import { decodeRoutes } from './routes.js';
import { type Operation, type RouteBlock, Update } from './update-model.js';

export function decodeUpdate(body: Reader, decoding: Decoding, tree?: Field): Update {
  if (tree) return decodeAfresh(body, decoding, tree);
  const { knownUpdates, peering, findings } = decoding;
  const known = knownUpdates.find(body.bytes, peering);
  if (known) {
    decoding.decodeOtherFamilies(known);
    checkShape(known, findings);
    return known;
  }
  const update = decodeAfresh(body, decoding);
  if (findings.length === 0 && !decoding.inferred) knownUpdates.offer(body.bytes, peering, update);
  return update;
}

function decodeAfresh(body: Reader, decoding: Decoding, tree?: Field): Update {
  const update = new Update();
  const withdrawn = countedField(body, 'withdrawn routes', 2, decoding.findings, tree);
  if (!withdrawn) return update;
  classicRoutes('withdraw', withdrawn, update, decoding, tree);
  const attributes = countedField(body, 'path attributes', 0, decoding.findings, tree);
  if (!attributes) return update;

  update.attributeBlock = span(attributes.pos - 2, attributes.end);
  const hasClassicNlri = body.remaining > 0;
  const field =
    attributes.remaining > 0
      ? tree?.add('Path attributes', attributes.pos, attributes.remaining, 'attributes')
      : undefined;
  const readToEnd = decodeAttributes(attributes, update, hasClassicNlri, decoding, field);
  classicRoutes('announce', body, update, decoding, tree);
  decoding.decodeOtherFamilies(update);
  if (readToEnd) checkMandatory(update, hasClassicNlri, decoding);
  checkShape(update, decoding.findings);
  if (tree) describeRest(update, tree);
  return update;
}

/** A field with a two-octet length before it, which must leave `reserve` octets of the message. */
function countedField(
  body: Reader,
  name: string,
  reserve: number,
  findings: Finding[],
  tree?: Field,
): Reader | undefined {
  const start = body.pos;
  const length = body.u16();
  tree?.add(`Length of ${name}: ${length}`, start, 2);
  if (body.has(length + reserve)) return body.child(length);
  const message = `the ${name} claim ${count(length, 'octet')} and ${body.remaining - reserve} are left`;
  findings.push(finding('update.bad-lengths', message, span(start, start + 2)));
  return undefined;
}

function classicRoutes(op: Operation, reader: Reader, update: Update, decoding: Decoding, tree?: Field): void {
  if (reader.remaining === 0) return;
  const { pos: offset, remaining: length } = reader;
  const field = tree?.add(op === 'announce' ? 'NLRI' : 'Withdrawn routes', offset, length);
  const block: RouteBlock = {
    offset,
    length,
    field,
    op,
    family: IPV4_UNICAST,
    nextHop: undefined,
    routes: undefined,
    claimed: false,
  };
  update.blocks = appended(update.blocks, block);
  decodeRoutes(reader.bytes, block, decoding, 'update.bad-prefix');
}

function announces({ blocks }: Update): boolean {
  for (let at = 0; at < blocks.length; at++) if (blocks[at].op === 'announce' && blocks[at].length > 0) return true;
  return false;
}

const withdraws = ({ blocks }: Update): boolean => blocks.length > 0 && blocks[0].length > 0;

/** RFC 7606 s3(d), RFC 4760 s3. */
function checkMandatory(update: Update, hasClassicNlri: boolean, { peering, findings }: Decoding): void {
  if (!announces(update)) return;
  const missing: string[] = [];
  if (!update.hasAttribute(ATTRIBUTE.origin)) missing.push(attributeName(ATTRIBUTE.origin));
  // RFC 8205 s3: BGPsec_PATH takes the place of AS_PATH.
  if (!update.hasAttribute(ATTRIBUTE.asPath) && !update.hasAttribute(ATTRIBUTE.bgpsecPath))
    missing.push(attributeName(ATTRIBUTE.asPath));
  if (hasClassicNlri && !update.hasAttribute(ATTRIBUTE.nextHop)) missing.push(attributeName(ATTRIBUTE.nextHop));
  if (peering.external === false && !update.hasAttribute(ATTRIBUTE.localPref)) missing.push('LOCAL_PREF (iBGP)');
  if (missing.length > 0)
    findings.push(finding('attribute.missing', `the announcement lacks ${listOf(missing)}`, update.attributeBlock));
}

/** The RFC 4271 s6.3 subcode for an error that RFC 7606 would otherwise have handled without a reset. */
export const CLASSIC_CODES: Readonly<Record<string, string | undefined>> = {
  'attribute.bad-flags': '3/4',
  'attribute.bad-length': '3/5',
  'attribute.bad-origin': '3/6',
  'attribute.bad-as-path': '3/11',
};

/** RFC 7606 s5.1 and s5.2: which NLRI fields are used together, and UPDATEs that announce nothing. */
function checkShape(update: Update, findings: Finding[]): void {
  const { blocks, attributeTypes, attributeBlock: where } = update;
  if (blocks.length > 1) {
    findings.push(
      finding(
        'update.several-nlri-fields',
        `${blocks.length} fields of this UPDATE carry routes`,
        blocks[1].length > 0 ? blocks[1] : where,
      ),
    );
  }
  if (announces(update) || (findings.length === 0 && withdraws(update))) return;
  // Chosen by verdict, so that the order of the attributes makes no difference.
  const [serious] = (['session-reset', 'treat-as-withdraw', 'reset-or-disable'] as const).flatMap(
    (wanted) => findings.find(({ verdict }) => verdict === wanted) ?? [],
  );
  const onlyUnreach = attributeTypes.every((type) => type === ATTRIBUTE.mpUnreach);
  const isEmpty = blocks.every((block) => block.length === 0);
  if (!serious) {
    if (isEmpty && onlyUnreach) update.endOfRib = blocks[0]?.family ?? IPV4_UNICAST;
    else if (isEmpty)
      findings.push(finding('update.no-routes', `${count(attributeTypes.length, 'attribute')} and no routes`, where));
    return;
  }
  // A broken MP_REACH has its own verdict: its routes are known to be there, though not readable.
  const reachIsBroken = update.hasAttribute(ATTRIBUTE.mpReach) && serious.verdict !== 'treat-as-withdraw';
  if (
    serious.verdict === 'session-reset' ||
    reachIsBroken ||
    (onlyUnreach && blocks.length + attributeTypes.length > 0)
  )
    return;
  const notification = serious.notification ?? CLASSIC_CODES[serious.id];
  findings.push(
    finding('update.no-routes-to-withdraw', `${serious.id} in an UPDATE with no reachable NLRI`, where, {
      notification,
    }),
  );
}

function describeRest(update: Update, tree: Field): void {
  const where = update.attributeBlock;
  if (update.endOfRib !== undefined) tree.add(`End-of-RIB: ${familyName(update.endOfRib)}`, where.offset, where.length);
  for (const { routes, claimed, field, offset, length } of update.blocks) {
    if (!routes && !claimed && length > 0) field?.add(`NLRI: ${count(length, 'octet')}, not decoded`, offset, length);
  }
}
