import { FindingsView } from './findings.js';
import { ReportView } from './report.js';
import { RulesView } from './rules.js';
import { SessionsView } from './sessions.js';
import { TimelineView } from './timeline.js';
import type { ViewClass } from './view.js';

/** A view listed here gets its tab, its number key and its lines in the help. */
export const VIEWS: readonly ViewClass[] = [TimelineView, RulesView, FindingsView, SessionsView, ReportView];
