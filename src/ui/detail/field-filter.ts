import type { FieldKind } from '../../base/field.js';
import { findField } from '../../filter/fields.js';
import { loneSubject } from '../../filter/subject.js';
import { componentText, componentValueText } from '../../flowspec/notation/rule-text.js';
import type { Detail } from './detail.js';

/** The filter field for a row of the tree. Of two names, the first that has a value is taken. */
const FIELDS_OF_KIND: Partial<Record<FieldKind, readonly string[]>> = {
  'my-as': ['bgp.open.myas'],
  'hold-time': ['bgp.open.holdtime'],
  identifier: ['bgp.open.identifier'],
  'error-code': ['bgp.notify.major_error'],
  action: ['flowspec.action'],
};

/** The same for a path attribute, by its type code. */
const FIELDS_OF_ATTRIBUTE: Partial<Record<number, readonly string[]>> = {
  1: ['bgp.update.path_attribute.origin'],
  2: ['bgp.update.path_attribute.as_path_segment.as2', 'bgp.update.path_attribute.as_path_segment.as4'],
  3: ['bgp.update.path_attribute.next_hop'],
  4: ['bgp.update.path_attribute.multi_exit_disc'],
  5: ['bgp.update.path_attribute.local_pref'],
  9: ['bgp.update.path_attribute.originator_id'],
  16: ['flowspec.action'],
};

/** A display filter for the field that is selected in the tree, if there is one for it. */
export function fieldFilter({ event, rule, selected }: Detail): string | undefined {
  if (selected.evidence?.nlri) return `flowspec.nlri == ${selected.evidence.nlri}`;
  if (event.event !== 'message') return undefined;
  const component = event.message.rules
    .flatMap(({ components }) => components)
    .find(({ offset, length }) => selected.offset >= offset && selected.offset + selected.length <= offset + length);
  if (component?.form === 'prefix' && component.prefix.offset === 0)
    return `flowspec.${component.kind.name} == ${componentValueText(component)}`;
  if (component) return `flowspec.text contains "${componentText(component)} "`;
  const { kind, code } = selected;
  const subject = loneSubject(event.message, rule, []);
  for (const name of (code === undefined ? kind && FIELDS_OF_KIND[kind] : FIELDS_OF_ATTRIBUTE[code]) ?? []) {
    const value = findField(name)?.type.values(subject).at(-1);
    if (value) return `${name} == ${value}`;
  }
  return undefined;
}
