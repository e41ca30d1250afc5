import { note } from './kind.js';

export const EXTRACT_FINDINGS = {
  'capture.excerpt': note(
    'docs/reference/report.md',
    'The file is an extract, and these bytes are not in it. Neither speaker nor the capture is at fault.',
    'Read the capture that it was taken from for whole tables.',
  ),
};
