import { note } from './kind.js';

export const PASTE_FINDINGS = {
  'paste.cut': note(
    'docs/decode.md',
    'The log shows only the start of the data. What is there is decoded; the sender is not at fault for the rest.',
    "Capture the session, or turn on the router's full message dump.",
  ),
};
