export const EXTRACT_FINDINGS = {};
