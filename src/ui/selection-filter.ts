import { findField } from '../filter/fields.js';
import { loneSubject } from '../filter/subject.js';
import { componentText, componentValueText } from '../flowspec/notation/rule-text.js';
import type { Rule } from '../flowspec/rule.js';
import type { Detail } from './detail.js';
import type { UiState } from './state.js';

/** Rows of the field tree that have a filter field, by how their label starts. Of two, the first with a value is taken. */
const FIELD_OF_LABEL = Object.entries({
  'My AS': 'bgp.open.myas',
  'Hold time': 'bgp.open.holdtime',
  'BGP identifier': 'bgp.open.identifier',
  'Error code': 'bgp.notify.major_error',
  ORIGINATOR_ID: 'bgp.update.path_attribute.originator_id',
  ORIGIN: 'bgp.update.path_attribute.origin',
  AS_PATH: 'bgp.update.path_attribute.as_path_segment.as2 bgp.update.path_attribute.as_path_segment.as4',
  NEXT_HOP: 'bgp.update.path_attribute.next_hop',
  LOCAL_PREF: 'bgp.update.path_attribute.local_pref',
  MULTI_EXIT_DISC: 'bgp.update.path_attribute.multi_exit_disc',
  EXTENDED_COMMUNITIES: 'flowspec.action',
  Action: 'flowspec.action',
});

const ruleFilter = ({ hex }: Rule): string => `flowspec.nlri == ${hex}`;

function fieldFilter({ event, rule, selected }: Detail): string | undefined {
  if (event.event !== 'message') return undefined;
  const component = event.message.rules
    .flatMap(({ components }) => components)
    .find(({ offset, length }) => selected.offset >= offset && selected.offset + selected.length <= offset + length);
  if (component?.form === 'prefix' && component.prefix.offset === 0)
    return `flowspec.${component.kind.name} == ${componentValueText(component)}`;
  if (component) return `flowspec.text contains "${componentText(component)} "`;
  const [, names = ''] = FIELD_OF_LABEL.find(([label]) => selected.label.startsWith(label)) ?? [];
  const subject = loneSubject(event.message, rule, []);
  for (const name of names.split(' ')) {
    const value = findField(name)?.type.values(subject).at(-1);
    if (value) return `${name} == ${value}`;
  }
  return undefined;
}

/** The filter for what is selected, or with `isSession` for its session. */
export function selectionFilter(state: UiState, isSession: boolean): string | undefined {
  const { view, pane, lists } = state;
  const held = view === 'rules' ? state.listedRule?.held : undefined;
  const detail = view === 'timeline' ? state.detail : undefined;
  const session =
    view === 'sessions'
      ? state.sessions[lists.sessions.index]?.id
      : (held?.origin ?? detail?.event)?.direction?.session;
  if (view === 'findings') {
    const group = state.findingGroups[lists.findings.index];
    return group && `finding == ${group.first.id}`;
  }
  const rule = held?.decode() ?? detail?.rule;
  const type = detail?.event.event === 'message' ? `bgp.type == ${detail.event.message.bytes[18]}` : undefined;
  const narrow = (detail && pane !== 'list' && fieldFilter(detail)) || (rule ? ruleFilter(rule) : type);
  return (!isSession && narrow) || (session === undefined ? undefined : `session == ${session}`);
}
