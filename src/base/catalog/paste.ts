export const PASTE_FINDINGS = {};
