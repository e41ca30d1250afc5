import { error, note, warning } from './kind.js';

export const PASTE_FINDINGS = {
  'paste.cut': note(
    'docs/reference/decode.md',
    'The log shows only the start of the data. What is there is decoded; the sender is not at fault for the rest.',
    "Capture the session, or turn on the router's full message dump.",
  ),
  'text.skipped': warning(
    'docs/reference/listings.md',
    'A file has a log of sessions beside a listing, and only the listing is read.',
    'Save the log as a file of its own.',
  ),
  'text.unreadable': error(
    'docs/reference/decode.md',
    'A line looks like a rule and cannot be read. The table may lack that rule, so it is uncertain.',
    'Check the line for a typing error, or for damage by a mail program or a terminal. If the notation was guessed wrongly, name it with --notation.',
  ),
};
